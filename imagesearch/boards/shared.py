"""What a share link opens, without a login and even on a private site.

Every view here is wrapped in `needs_link`, reaches pictures only through `library.boards`, and
names no source, folder or path.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from imagesearch import previews
from imagesearch.boards import moodboard
from imagesearch.boards.downloads import zip_of_board
from imagesearch.boards.sheet import PICTURES_A_SHEET, sheet_context
from imagesearch.decode import fit
from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.downloads.originals import Original, OriginalError, StorageOutageError, attachment
from imagesearch.downloads.responses import save_as
from imagesearch.features import PREVIEW_SIDE, THUMBNAIL_SIDE
from imagesearch.ids import is_id
from imagesearch.library.boards import Loaded, on_link, shown_on
from imagesearch.models import Image
from imagesearch.models.boards import ShareLink
from imagesearch.models.viewer import current_viewer, viewing_as
from imagesearch.palette.export import FORMATS, USES
from sparsesearch.django.errors import outage

View = Callable[..., HttpResponseBase]

HEADERS = {
    # A cached copy would outlive the link.
    "Cache-Control": "private, no-store",
    "Referrer-Policy": "no-referrer",
    "X-Robots-Tag": "noindex, nofollow, noarchive",
}


def needs_link(view: View) -> View:
    """Call the view with the live link in place of its token."""

    @require_safe
    @wraps(view)
    def checked(request: HttpRequest, token: str, **arguments: Any) -> HttpResponseBase:
        link = ShareLink.find(token)
        try:
            with viewing_as(link.viewer if link else current_viewer()):
                response = view(request, link, **arguments) if link else _refuse(request, None)
        # The messages of these errors name the picture's source, so they are not shown.
        except StorageOutageError:
            response = _refuse(request, link, status=503)
        except (Http404, OriginalError):
            response = _refuse(request, link)
        for name, value in HEADERS.items():
            response[name] = value
        return response

    return checked


@needs_link
def board(request: HttpRequest, link: ShareLink) -> HttpResponse:
    context = sheet_context(request, link.board, link)
    context |= {
        "link": link,
        "rows": moodboard.rows_of(context["page"], context["page"].start_index()),
        "thumbnail_side": THUMBNAIL_SIDE,
        "palette_files": USES,
    }
    return render(request, "imagesearch/boards/moodboard.html", context)


@needs_link
def palette_file(request: HttpRequest, link: ShareLink, suffix: str, kept: bool) -> HttpResponse:
    """Send the palette of the board's pictures, or the one that its owner kept."""
    palettes = sheet_context(request, link.board, link)
    if not (palette := palettes["kept_palette" if kept else "palette"]):
        raise Http404
    write, content_type = FORMATS[suffix]
    return HttpResponse(write(palette), content_type, headers=save_as(f"palette.{suffix}"))


@needs_link
def picture(request: HttpRequest, link: ShareLink, key: int) -> HttpResponse:
    ids = [each.image_id for each in shown_on(link.board, link)]
    if key not in ids:
        raise Http404
    index, item = ids.index(key), _item(link, key)
    context = {
        "link": link,
        "board": link.board,
        "item": item,
        "title": moodboard.real_title(item.image),
        # Small pictures are enlarged, but not to a blur.
        "size": fit((2 * item.image.width, 2 * item.image.height), PREVIEW_SIDE),
        "number": index + 1,
        "count": len(ids),
        "page_number": index // PICTURES_A_SHEET + 1,
        "previous": ids[index - 1] if index else None,
        "next": ids[index + 1] if index + 1 < len(ids) else None,
    }
    return render(request, "imagesearch/boards/shared_picture.html", context)


@needs_link
def thumbnail(request: HttpRequest, link: ShareLink, key: int) -> HttpResponse:
    return _picture_response(_read_thumbnail(_item(link, key).image))


@needs_link
def preview(request: HttpRequest, link: ShareLink, key: int) -> HttpResponse:
    """Send the preview. The thumbnail stands in for it, also when the server is busy."""
    image, content = _item(link, key).image, None
    with suppress(DecoderUnavailableError):
        if not image.missing_since:
            content = previews.larger_than_thumbnail(image, wait=False)
    return _picture_response(content or _read_thumbnail(image))


@needs_link
def original(request: HttpRequest, link: ShareLink, key: int) -> HttpResponseBase:
    image = _item(link, key).image
    if not link.allows_originals or image.missing_since:
        raise Http404
    return attachment(Original(image), request)


@needs_link
def web_zip(request: HttpRequest, link: ShareLink) -> HttpResponseBase:
    return zip_of_board(request, link.board, web_size=True, link=link)


@needs_link
def originals_zip(request: HttpRequest, link: ShareLink) -> HttpResponseBase:
    if not link.allows_originals:
        raise Http404
    return zip_of_board(request, link.board, web_size=False, link=link)


def _item(link: ShareLink, key: int) -> Loaded:
    if is_id(str(key)) and (item := on_link(link, key)):
        return item
    raise Http404


def _read_thumbnail(image: Image) -> bytes:
    try:
        return previews.read_stored(image.thumbnail)
    except FileNotFoundError as error:
        if outage(error):
            raise
        raise Http404 from None


def _picture_response(content: bytes) -> HttpResponse:
    return HttpResponse(content, "image/webp" if previews.is_webp(content) else "image/jpeg")


def _refuse(request: HttpRequest, link: ShareLink | None, status: int = 404) -> HttpResponse:
    """Show the page that refuses. It is the same whether a link never existed or has ended."""
    context = {"link": link, "is_outage": status == 503}
    return render(request, "imagesearch/boards/shared_refusal.html", context, status=status)
