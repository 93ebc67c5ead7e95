"""The API's download of a picture's own file."""

from django.http import Http404, HttpRequest, HttpResponseBase
from ninja import Router
from ninja.errors import HttpError

from imagesearch.downloads.originals import (
    Original,
    OriginalMissingError,
    StorageOutageError,
    attachment,
    may_download,
)
from imagesearch.models import Image

router = Router(tags=["Pictures"])

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


def login_or_public(request: HttpRequest) -> bool:
    """What the site accepts in place of a key."""
    return may_download(request)


@router.get(
    "/images/{int:id}/original",
    summary="Download the original",
    openapi_extra={
        "responses": {
            200: {"description": "The file's own bytes", "content": _BYTES},
            206: {"description": "The part that a `Range` header asked for", "content": _BYTES},
            416: {"description": "The range starts past the end of the file"},
        }
    },
)
def get_original(request: HttpRequest, id: int, raw: bool = False) -> HttpResponseBase:
    """Needs a key or a login unless originals are public. `raw` asks for a pair's RAW file."""
    image = Image.objects.select_related("source").filter(pk=id).first()
    if image is None:
        raise Http404(f"There is no image {id}.")
    try:
        return attachment(Original(image, raw), request)
    except OriginalMissingError as error:
        raise Http404(str(error)) from None
    except StorageOutageError as error:
        raise HttpError(503, str(error)) from None
