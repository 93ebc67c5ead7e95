"""A board as a contact sheet, for its owner to print."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from imagesearch.boards.views import own_board, page_of, palettes
from imagesearch.library.boards import shown_on
from imagesearch.models.boards import Board, ShareLink

PICTURES_A_SHEET = 500


@require_safe
@login_required
def contact_sheet(request: HttpRequest, key: int) -> HttpResponse:
    context = sheet_context(request, own_board(request, key))
    return render(request, "imagesearch/boards/sheet.html", context)


def sheet_context(
    request: HttpRequest, board: Board, link: ShareLink | None = None
) -> dict[str, Any]:
    shown = shown_on(board, link)
    page = page_of(request, shown, PICTURES_A_SHEET)
    return {"board": board, "page": page, **palettes(board, shown)}
