"""The list of boards, one board's page, and the forms that change them."""

from typing import Any, cast

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Count, Sum
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_http_methods, require_POST

from imagesearch.boards import editing, find_board, parse_ids
from imagesearch.boards.like import board_palette, last_added_first, merge_palettes
from imagesearch.models import Image
from imagesearch.models.boards import MAX_NAME_LENGTH, Board
from imagesearch.search import Result
from imagesearch.views.cards import cards
from imagesearch.views.forms import Search
from sparsesearch.errors import InvalidInputError

PICTURES_A_PAGE = 240
BOARDS_A_PAGE = 48
COVER_PICTURES = 3
COVER_PALETTE_PICTURES = 30


def own_board(request: HttpRequest, key: int) -> Board:
    try:
        return find_board(request.user, key)
    except InvalidInputError as error:
        raise Http404(error) from None


@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def board_list(request: HttpRequest) -> HttpResponse:
    """POST makes a board."""
    problem = ""
    if request.method == "POST":
        try:
            return redirect(_url(_named(request)))
        except InvalidInputError as error:
            problem = str(error)
    boards = Board.objects.filter(owner=request.user.pk).annotate(count=Count("items"))
    ordered = boards.order_by("-changed_at", "-pk")
    page = Paginator(ordered, BOARDS_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "covers": [_cover(board) for board in page],
        "problem": problem,
        "longest_name": MAX_NAME_LENGTH,
    }
    return render(request, "imagesearch/boards/list.html", context, status=400 if problem else 200)


def _cover(board: Board) -> dict[str, Any]:
    rows = Image.objects.only("thumbnail", "palette")
    latest = list(last_added_first(board, rows)[:COVER_PALETTE_PICTURES])
    palette = merge_palettes([image.palette for image in latest])
    return {"board": board, "images": latest[:COVER_PICTURES], "palette": palette}


@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def board_page(request: HttpRequest, key: int) -> HttpResponse:
    """POST renames the board."""
    board, problem = own_board(request, key), ""
    if request.method == "POST":
        try:
            editing.rename(board, request.POST.get("name", ""))
            return redirect(_url(board))
        except InvalidInputError as error:
            problem = str(error)
    rows = Image.objects.filter(board_items__board=board).defer("hard", "layers")
    images = rows.order_by("board_items__position", "board_items__pk")
    page = Paginator(images, PICTURES_A_PAGE).get_page(request.GET.get("page"))
    sizes = images.aggregate(files=Sum("size", default=0), raw=Sum("raw_size", default=0))
    context = {
        "this_board": board,
        "page": page,
        "cards": cards([Result(image) for image in page], Search(board=board.pk)),
        "palette": board_palette(board),
        "bytes": sum(sizes.values()),
        "problem": problem,
        "longest_name": MAX_NAME_LENGTH,
    }
    return render(request, "imagesearch/boards/board.html", context, status=400 if problem else 200)


@require_POST
def add(request: HttpRequest) -> HttpResponse:
    """Put `ids` on the board `board`, or else on the one called `name`. Scripts ask for JSON."""
    wants_json = request.headers.get("Accept") == "application/json"
    try:
        if not request.user.is_authenticated:
            raise InvalidInputError("Log in to keep pictures on a board.")
        ids = parse_ids(request.POST.get("ids", ""))
        key = request.POST.get("board")
        board = find_board(request.user, key) if key else _named(request)
    except InvalidInputError as error:
        if wants_json:
            return JsonResponse({"message": str(error)}, status=400)
        raise
    added = editing.add_pictures(board, ids)
    if not wants_json:
        return _back(request, board)
    message = f"Added {added:,} picture{pluralize(added)} to" if added else "Already on"
    return JsonResponse(
        {"message": message, "id": board.pk, "name": board.name, "url": _url(board)}
    )


@require_POST
@login_required
def remove(request: HttpRequest, key: int) -> HttpResponse:
    board = own_board(request, key)
    editing.remove_pictures(board, parse_ids(request.POST.get("ids", "")))
    return _back(request, board)


@require_POST
@login_required
def delete(request: HttpRequest, key: int) -> HttpResponse:
    editing.delete(own_board(request, key))
    return redirect("imagesearch:boards")


def _named(request: HttpRequest) -> Board:
    return editing.board_named(cast(int, request.user.pk), request.POST.get("name", ""))


def _url(board: Board) -> str:
    return reverse("imagesearch:board", args=[board.pk])


def _back(request: HttpRequest, board: Board) -> HttpResponse:
    """To the page that the form was on."""
    url = request.POST.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return redirect(url if is_ours else _url(board))
