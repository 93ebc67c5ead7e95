"""The views that send a file: an original, a selection's ZIP, a palette or the sidecars."""

from django.contrib.admin.views.decorators import staff_member_required
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from imagesearch.downloads import archive, sidecars
from imagesearch.downloads.originals import (
    Original,
    OriginalError,
    StorageOutageError,
    attachment,
    may_download,
)
from imagesearch.downloads.responses import failure_page, save_as, zip_response
from imagesearch.ids import parse_ids
from imagesearch.models import Image
from imagesearch.palette.export import FORMATS
from imagesearch.palette.parse import parse_palette
from sparsesearch.errors import InvalidInputError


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
        return failure_page(request, error)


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
        return failure_page(request, error)
    return zip_response(request, archive.stream_zip(ids), "pictures")


@require_safe
def palette_file(request: HttpRequest, suffix: str) -> HttpResponse:
    write, content_type = FORMATS[suffix]
    content = write(parse_palette(request.GET.get("colors", "")))
    return HttpResponse(content, content_type, headers=save_as(f"palette.{suffix}"))


@require_safe
@staff_member_required
def export_edits(request: HttpRequest) -> HttpResponse:
    context = {"count": sidecars.edited_pictures().count()}
    return render(request, "imagesearch/editing/export.html", context)


@require_safe
@staff_member_required
def sidecars_zip(request: HttpRequest) -> HttpResponseBase:
    asked = request.GET.get("names", "")
    names = next((name for name in sidecars.NAMES if name == asked), None)
    if asked and not names:
        raise InvalidInputError("names must be full or stem.")
    if not sidecars.edited_pictures().exists():
        return redirect("imagesearch:export_edits")
    return zip_response(request, sidecars.stream_zip(names), "sidecars")
