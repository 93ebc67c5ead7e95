"""The responses that send a download, or say why it cannot be had."""

from collections.abc import Iterable

from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header

from imagesearch.downloads.names import safe_name
from imagesearch.downloads.originals import (
    CACHE_CONTROL,
    OriginalError,
    StorageOutageError,
)
from imagesearch.models.viewer import current_viewer, iterate_as

RETRY_SECONDS = 10


def zip_response(request: HttpRequest, content: Iterable[bytes], name: str) -> HttpResponseBase:
    # The last header asks nginx to pass the ZIP on as it comes, not to collect it on disk.
    headers = {**save_as(f"{name}.zip"), "Cache-Control": CACHE_CONTROL, "X-Accel-Buffering": "no"}
    # It is written after the view has returned, and must still hold only what this viewer may see.
    content = () if request.method == "HEAD" else iterate_as(current_viewer(), content)
    return StreamingHttpResponse(content, content_type="application/zip", headers=headers)


def save_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": content_disposition_header(True, safe_name(name)) or ""}


def failure_page(request: HttpRequest, error: OriginalError) -> HttpResponse:
    is_outage = isinstance(error, StorageOutageError)
    context = {"message": error, "is_outage": is_outage}
    status = 503 if is_outage else 404
    response = render(request, "imagesearch/boards/no_original.html", context, status=status)
    if is_outage:
        response["Retry-After"] = RETRY_SECONDS
    return response
