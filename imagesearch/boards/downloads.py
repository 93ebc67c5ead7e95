"""The views that send a file: an original, a ZIP or a palette."""

from collections.abc import Iterable

from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_http_methods, require_safe

from imagesearch.boards import archive, parse_ids
from imagesearch.boards.names import safe_name
from imagesearch.boards.originals import (
    CACHE_CONTROL,
    Original,
    OriginalError,
    StorageOutageError,
    attachment,
    may_download,
)
from imagesearch.boards.views import own_board
from imagesearch.models import Image
from imagesearch.models.boards import Board, ShareLink
from imagesearch.palette.export import FORMATS
from imagesearch.palette.parse import parse_palette
from sparsesearch.errors import InvalidInputError

RETRY_SECONDS = 10


@require_safe
def original(request: HttpRequest, key: int, *, raw: bool = False) -> HttpResponseBase:
    if not may_download(request):
        # Back to the details: a download would leave the login form on the screen.
        return redirect_to_login(reverse("imagesearch:detail", args=[key]))
    image = Image.objects.select_related("source").filter(pk=key).first()
    if image is None:
        message = "That picture is not in the library. It may have been removed."
        return render(request, "404.html", {"message": message}, status=404)
    try:
        return attachment(Original(image, raw), request)
    except OriginalError as error:
        return _failure(request, error)


@require_safe
@login_required
def board_zip(request: HttpRequest, key: int) -> HttpResponseBase:
    board = own_board(request, key)
    web_size = request.GET.get("size") == "web"
    try:
        return zip_of_board(request, board, web_size=web_size)
    except StorageOutageError as error:
        return _failure(request, error)


def zip_of_board(
    request: HttpRequest, board: Board, *, web_size: bool, link: ShareLink | None = None
) -> HttpResponseBase:
    """Raises StorageOutageError if no original can be reached."""
    items = dict(board.items_in_order().values_list("image", "note"))
    if not web_size:
        archive.check_storage(list(items))
    notes = {image_id: note for image_id, note in items.items() if note}
    content = archive.stream_zip(items, notes=notes, web_size=web_size, link=link)
    return zip_response(request, content, f"{board} (web size)" if web_size else board.name)


@require_http_methods(["GET", "HEAD", "POST"])
def selection_zip(request: HttpRequest) -> HttpResponseBase:
    """Takes POST because a large selection does not fit in a URL."""
    if not may_download(request):
        return redirect_to_login(reverse("home"))
    ids = parse_ids((request.POST or request.GET).get("ids", ""))
    if not Image.objects.filter(pk__in=ids).exists():
        raise InvalidInputError("Those pictures are no longer in the library.")
    try:
        archive.check_storage(ids)
    except StorageOutageError as error:
        return _failure(request, error)
    return zip_response(request, archive.stream_zip(ids), "pictures")


@require_safe
def palette_file(request: HttpRequest, suffix: str) -> HttpResponse:
    write, content_type = FORMATS[suffix]
    content = write(parse_palette(request.GET.get("colors", "")))
    return HttpResponse(content, content_type, headers=_save_as(f"palette.{suffix}"))


def zip_response(request: HttpRequest, content: Iterable[bytes], name: str) -> HttpResponseBase:
    # The last header asks nginx to pass the ZIP on as it comes, not to collect it on disk.
    headers = {**_save_as(f"{name}.zip"), "Cache-Control": CACHE_CONTROL, "X-Accel-Buffering": "no"}
    content = () if request.method == "HEAD" else content
    return StreamingHttpResponse(content, content_type="application/zip", headers=headers)


def _save_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": content_disposition_header(True, safe_name(name)) or ""}


def _failure(request: HttpRequest, error: OriginalError) -> HttpResponse:
    is_outage = isinstance(error, StorageOutageError)
    context = {"message": error, "is_outage": is_outage}
    status = 503 if is_outage else 404
    response = render(request, "imagesearch/boards/no_original.html", context, status=status)
    if is_outage:
        response["Retry-After"] = RETRY_SECONDS
    return response
