"""A board as a ZIP."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.http import require_safe

from imagesearch.boards.views import own_board
from imagesearch.downloads import archive
from imagesearch.downloads.originals import StorageOutageError
from imagesearch.downloads.responses import failure_page, zip_response
from imagesearch.library.boards import shown_on
from imagesearch.models.boards import Board, ShareLink


@require_safe
@login_required
def board_zip(request: HttpRequest, key: int) -> HttpResponseBase:
    board = own_board(request, key)
    web_size = request.GET.get("size") == "web"
    try:
        return zip_of_board(request, board, web_size=web_size)
    except StorageOutageError as error:
        return failure_page(request, error)


def zip_of_board(
    request: HttpRequest, board: Board, *, web_size: bool, link: ShareLink | None = None
) -> HttpResponseBase:
    """Send what a board or its link shows. Raises StorageOutageError if no source answers."""
    items = {each.image_id: each.note for each in shown_on(board, link)}
    if not web_size:
        archive.check_storage(list(items))
    notes = {image_id: note for image_id, note in items.items() if note}
    content = archive.stream_zip(items, notes=notes, web_size=web_size, link=link)
    return zip_response(request, content, f"{board} (web size)" if web_size else board.name)
