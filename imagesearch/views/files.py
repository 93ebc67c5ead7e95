"""Pictures are served by views, so that private mode covers them and any storage will do."""

from contextlib import suppress

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch import previews
from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.models import Image
from imagesearch.search import uploads
from sparsesearch.django.errors import outage

YEAR = 365 * 24 * 60 * 60


@require_safe
def thumbnail(request: HttpRequest, name: str) -> HttpResponse:
    return _immutable(_read(name))


@require_safe
def preview(request: HttpRequest, key: int, rendition: str) -> HttpResponse:
    image = Image.objects.select_related("source").defer("source__folders").filter(pk=key).first()
    if image is None or image.rendition != rendition:
        raise Http404
    with suppress(DecoderUnavailableError):
        if content := previews.larger_than_thumbnail(image, wait=False):
            return _immutable(content)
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


def _immutable(content: bytes) -> HttpResponse:
    """For URLs that hold a hash of the content."""
    audience = "private" if settings.SPARSESEARCH_PRIVATE else "public"
    return _respond(content, f"{audience}, max-age={YEAR}, immutable")


def _respond(content: bytes, caching: str) -> HttpResponse:
    kind = "image/webp" if previews.is_webp(content) else "image/jpeg"
    return HttpResponse(content, content_type=kind, headers={"Cache-Control": caching})
