"""For a details page that was opened from a board: its neighbours in the board's own order."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from imagesearch.library.boards import shown_on
from imagesearch.models import Image
from imagesearch.models.boards import find_board
from sparsesearch.errors import InvalidInputError

PICTURES_A_BOARD_PAGE = 240


def details_url(image_id: int, board_id: int) -> str:
    return f"{reverse('imagesearch:detail', args=[image_id])}?on_board={board_id}"


def along_board(request: HttpRequest, image: Image) -> dict[str, Any]:
    """Make the context for `detail.html`. It is empty unless this user's board holds `image`."""
    try:
        board = find_board(request.user, request.GET.get("on_board", ""))
    except InvalidInputError:
        return {}
    is_missing = {each.image_id: each.is_missing for each in shown_on(board)}
    if image.pk not in is_missing:
        return {}
    page = list(is_missing).index(image.pk) // PICTURES_A_BOARD_PAGE + 1
    present = [key for key, gone in is_missing.items() if not gone or key == image.pk]
    index = present.index(image.pk)
    return {
        "results_url": f"{reverse('imagesearch:board', args=[board.pk])}?page={page}#r{image.pk}",
        "results_name": "the board",
        "position": index + 1,
        "count": len(present),
        "previous_url": details_url(present[index - 1], board.pk) if index else None,
        "next_url": details_url(present[index + 1], board.pk) if present[index + 1 :] else None,
    }
