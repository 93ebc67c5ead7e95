"""How large a request may be, and how its text is encoded."""

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from imagesearch.decode.formats import MAX_BYTES
from searchsite.errors import error_response

ROOM_FOR_FIELDS = 2**20
ADMIN_MAX_BYTES = 10 * MAX_BYTES  # Its upload form takes many pictures at once.


def is_too_large(path: str, size: int) -> bool:
    return size > _stated_limit(path) + ROOM_FOR_FIELDS


def _stated_limit(path: str) -> int:
    return ADMIN_MAX_BYTES if path.startswith("/admin/imagesearch/") else MAX_BYTES


class BodyMiddleware(MiddlewareMixin):
    """Refuses an oversize request by its headers, before anything reads the body."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        # Django would decode with any codec that the client names, even one that is not for text.
        request.encoding = "utf-8"
        length = request.META.get("CONTENT_LENGTH") or "0"
        if str(length).isdecimal() and is_too_large(request.path, int(length)):
            megabytes = _stated_limit(request.path) // 10**6
            message = f"The upload is larger than the limit of {megabytes:,} MB."
            return error_response(request, 413, message)
        return None
