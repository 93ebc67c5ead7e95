"""The list of boards, one board's page, and the forms that change them."""

from typing import Any, cast

from django.contrib.auth.decorators import login_required
from django.core.paginator import Page, Paginator
from django.db.models import Count, F, Q, Sum
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from imagesearch.boards import editing, removals
from imagesearch.ids import MAX_SELECTION, is_id, parse_ids
from imagesearch.library.boards import Shown, latest_ids, load, shown_on
from imagesearch.models import Image
from imagesearch.models.boards import MAX_NAME_LENGTH, Board, find_board
from imagesearch.models.viewer import current_viewer
from imagesearch.palette.merge import merge_palettes
from imagesearch.palette.parse import parse_palette
from imagesearch.search import Result, SearchRequest
from imagesearch.search.parameters import MAX_EXAMPLES
from imagesearch.views.along_board import PICTURES_A_BOARD_PAGE, details_url
from imagesearch.views.cards import cards
from sparsesearch.django.paging import chunks
from sparsesearch.django.scripts import is_from_script
from sparsesearch.errors import InvalidInputError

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
    """List the user's boards. POST makes a new one."""
    problem = ""
    if request.method == "POST":
        try:
            return redirect(_url(_get_or_make_board(request)))
        except InvalidInputError as error:
            problem = str(error)
    seen = Count("items", filter=Q(items__image__audience__lte=current_viewer().audience))
    boards = Board.objects.filter(owner=request.user.pk).annotate(count=seen)
    ordered = boards.select_related("link").order_by("-changed_at", "-pk")
    page = Paginator(ordered, BOARDS_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "covers": [_cover(board) for board in page],
        "problem": problem,
        "longest_name": MAX_NAME_LENGTH,
    }
    return render(request, "imagesearch/boards/list.html", context, status=400 if problem else 200)


def _cover(board: Board) -> dict[str, Any]:
    items = board.items_in_order().select_related("image")
    first = items.only("board", "image__thumbnail", "image__palette")[:COVER_PALETTE_PICTURES]
    images = [item.image for item in first]
    palette = merge_palettes([image.palette for image in images])
    return {"board": board, "images": images[:COVER_PICTURES], "palette": palette}


def page_of(request: HttpRequest, shown: list[Shown], size: int) -> "Page[Any]":
    """Get the page of a board that the request asks for, with its pictures loaded."""
    page: Page[Any] = Paginator(shown, size).get_page(request.GET.get("page"))
    page.object_list = list(load(page.object_list))
    return page


def palettes(board: Board, shown: list[Shown]) -> dict[str, Any]:
    """Get the kept palette, and that of the pictures that "more like these" searches by."""
    ids = latest_ids(shown, MAX_EXAMPLES)
    found = dict(Image.with_missing.filter(pk__in=ids).values_list("pk", "palette"))
    kept = parse_palette(board.kept_palette) if board.kept_palette else []
    palette = merge_palettes([found[key] for key in ids if key in found])
    return {"palette": palette, "kept_palette": kept}


@never_cache  # Back must not show an order or notes that have changed since.
@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def board_page(request: HttpRequest, key: int) -> HttpResponse:
    """Show a board. POST changes its name, description or kept palette."""
    board, problem = own_board(request, key), ""
    typed = {"name": board.name, "description": board.description, "palette": board.kept_palette}
    if request.method == "POST":
        given = {field: request.POST.get(field, "") for field in typed if field in request.POST}
        try:
            editing.update(board, given)
            return redirect(_url(board))
        except InvalidInputError as error:
            problem, typed = str(error), typed | given
    shown = shown_on(board)
    page = page_of(request, shown, PICTURES_A_BOARD_PAGE)
    present = [each.image_id for each in shown if not each.is_missing]
    size = Sum(F("size") + F("raw_size"), default=0)
    sizes = (Image.objects.filter(pk__in=some).aggregate(n=size)["n"] for some in chunks(present))
    page_cards = cards([Result(item.image) for item in page], SearchRequest(board=board.pk))
    for card, item in zip(page_cards, page, strict=True):
        card.details_url = details_url(card.image.pk, board.pk)
        if card.image.missing_since:
            card.caption = "The file is missing"
        elif item.is_withheld:
            card.caption = "Not on the share link"
    context = {
        "this_board": board,
        "page": page,
        "cards": list(zip(page_cards, page, strict=True)),
        "missing": len(shown) - len(present),
        "bytes": sum(sizes),
        "withheld": [e.image_id for e in shown if e.is_withheld and not e.is_missing][
            :MAX_SELECTION
        ],
        "removals": removals.undoable(board).defer("items"),
        "typed": typed,
        "problem": problem,
        **palettes(board, shown),
    }
    return render(request, "imagesearch/boards/board.html", context, status=400 if problem else 200)


@require_POST
def add(request: HttpRequest) -> HttpResponse:
    """Put `ids` on the board `board`, or else on the one called `name`, and keep any `palette`."""
    if not request.user.is_authenticated:
        raise InvalidInputError("Log in to keep pictures on a board.")
    asked = parse_ids(request.POST.get("ids", ""))
    gone = len(asked) - Image.objects.filter(pk__in=asked).count()
    if gone == len(asked):
        subject = "That picture is" if gone == 1 else "Those pictures are"
        raise InvalidInputError(f"{subject} no longer in the library.")
    palette = editing.clean_palette(request.POST.get("palette", ""))
    key = request.POST.get("board")
    board = find_board(request.user, key) if key else _get_or_make_board(request)
    added = editing.add_pictures(board, asked)
    if palette:
        editing.update(board, {"palette": palette})
    if not is_from_script(request):
        return _back(request, board)
    message = _added_message(added, gone)
    return JsonResponse(
        {"message": message, "id": board.pk, "name": board.name, "url": _url(board)}
    )


def _added_message(added: int, gone: int) -> str:
    """Say what was added, in words that the page follows with the board's name."""
    message = f"Added {added:,} picture{pluralize(added)} to" if added else "Already on"
    if not gone:
        return message
    lost = f"{gone:,} picture{pluralize(gone, ' is,s are')} no longer in the library."
    return f"{lost} {message if added else 'The rest were already on'}"


@require_POST
@login_required
def move(request: HttpRequest, key: int) -> HttpResponse:
    """Move the picture `id` to the index `to`, counted from 0."""
    board = own_board(request, key)
    editing.move_picture(board, _number(request, "id"), _number(request, "to"))
    return _saved(request, board)


@require_POST
@login_required
def note(request: HttpRequest, key: int) -> HttpResponse:
    board = own_board(request, key)
    editing.set_note(board, _number(request, "id"), request.POST.get("note", ""))
    return _saved(request, board)


@require_POST
@login_required
def remove(request: HttpRequest, key: int) -> HttpResponse:
    board = own_board(request, key)
    if removal := removals.remove(board, parse_ids(request.POST.get("ids", ""))):
        request.session[removals.JUST_REMOVED] = removal.pk
    return _back(request, board)


@require_POST
@login_required
def undo_removal(request: HttpRequest, key: int, removal: int) -> HttpResponse:
    board = own_board(request, key)
    removals.undo(board, removal)
    return _back(request, board)


@require_POST
@login_required
def delete(request: HttpRequest, key: int) -> HttpResponse:
    editing.delete(own_board(request, key))
    return redirect("imagesearch:boards")


def _get_or_make_board(request: HttpRequest) -> Board:
    return editing.board_named(cast(int, request.user.pk), request.POST.get("name", ""))


def _number(request: HttpRequest, name: str) -> int:
    if not is_id(text := request.POST.get(name, "")):
        raise InvalidInputError(f"“{name}” must be a whole number, 0 or more.")
    return int(text)


def _saved(request: HttpRequest, board: Board) -> HttpResponse:
    return JsonResponse({"message": "Saved"}) if is_from_script(request) else _back(request, board)


def _url(board: Board) -> str:
    return reverse("imagesearch:board", args=[board.pk])


def _back(request: HttpRequest, board: Board) -> HttpResponse:
    """Redirect to the page that the form was on."""
    url = request.POST.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return redirect(url if is_ours else _url(board))
