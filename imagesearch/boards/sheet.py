"""A board as a contact sheet, for its owner to print."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from imagesearch.boards.views import items_with_pictures, own_board, palettes
from imagesearch.models.boards import Board

PICTURES_A_SHEET = 500


@require_safe
@login_required
def contact_sheet(request: HttpRequest, key: int) -> HttpResponse:
    context = sheet_context(request, own_board(request, key))
    return render(request, "imagesearch/boards/sheet.html", context)


def sheet_context(request: HttpRequest, board: Board) -> dict[str, Any]:
    page = Paginator(items_with_pictures(board), PICTURES_A_SHEET).get_page(request.GET.get("page"))
    return {"board": board, "page": page, **palettes(board)}
