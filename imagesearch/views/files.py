"""Pictures are served by views, so that private mode covers them and any storage will do."""

from contextlib import suppress

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.cache import get_conditional_response
from django.views.decorators.http import require_safe

from imagesearch import previews
from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.models import Image
from imagesearch.models.viewer import SEES_ALL, Audience, current_viewer, viewing_as
from imagesearch.search import uploads
from sparsesearch.django.errors import outage

YEAR = 365 * 24 * 60 * 60
# One tag will do, since the content at an address never changes.
_ETAG = '"1"'


@require_safe
def thumbnail(request: HttpRequest, name: str) -> HttpResponse:
    # Identical files share a thumbnail. The viewer is not looked up for a public one.
    with viewing_as(SEES_ALL):
        audiences = list(
            Image.with_missing.filter(thumbnail=name).values_list("audience", flat=True)
        )
    audience = min(audiences, default=Audience.STAFF)
    if audience != Audience.EVERYONE and audience > current_viewer().audience:
        raise Http404
    return _immutable(request, _read(name), audience)


@require_safe
def preview(request: HttpRequest, key: int, rendition: str) -> HttpResponse:
    image = Image.objects.select_related("source").defer("source__folders").filter(pk=key).first()
    if image is None or image.rendition != rendition:
        raise Http404
    with suppress(DecoderUnavailableError):
        if content := previews.larger_than_thumbnail(image, wait=False):
            return _immutable(request, content, image.audience)
    # Not cached: a busy server, or a drive that is unplugged today, may do better tomorrow.
    return redirect(reverse("home") + image.thumbnail)


@require_safe
def uploaded(request: HttpRequest, token: str) -> HttpResponse:
    upload = uploads.find(token)
    if upload is None:
        raise Http404
    return _respond(_read(upload.preview), "private, no-store")


def _read(name: str) -> bytes:
    try:
        return previews.read_stored(name)
    except FileNotFoundError as error:
        if outage(error):
            raise
        raise Http404 from None


def _immutable(request: HttpRequest, content: bytes, audience: int) -> HttpResponse:
    """Answer for a URL that holds a hash of the content.

    A browser keeps a public picture for ever. A shared cache must ask each time, since the picture
    may have been restricted, and so must a browser for a picture that is.
    """
    if audience != Audience.EVERYONE:
        caching = "private, no-cache"
    elif settings.SPARSESEARCH_PRIVATE:
        caching = f"private, max-age={YEAR}, immutable"
    else:
        caching = f"public, max-age={YEAR}, s-maxage=0, immutable"
    response = _respond(content, caching)
    response["ETag"] = _ETAG
    return get_conditional_response(request, _ETAG, response=response) or response


def _respond(content: bytes, caching: str) -> HttpResponse:
    kind = "image/webp" if previews.is_webp(content) else "image/jpeg"
    return HttpResponse(content, content_type=kind, headers={"Cache-Control": caching})
