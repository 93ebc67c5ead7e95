"""How large a request may be, and how its text is encoded."""

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from imagesearch.decode.formats import MAX_BYTES as MAX_BYTES
from searchsite.errors import error_response

ROOM_FOR_FIELDS = 2**20
ADMIN_MAX_BYTES = 10 * MAX_BYTES  # Its upload form takes many pictures at once.


def body_limit(request: HttpRequest) -> int:
    """The limit as stated to users. It is larger only for logged-in staff, in the admin."""
    if request.path_info.startswith("/admin/imagesearch/") and request.user.is_staff:
        return ADMIN_MAX_BYTES
    return MAX_BYTES


class BodyMiddleware(MiddlewareMixin):
    """Refuses an oversize request by its headers, before anything reads the body."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        # Django would decode with any codec that the client names, even one that is not for text.
        request.encoding = "utf-8"
        length = str(request.META.get("CONTENT_LENGTH") or "0")
        if length.isdecimal() and int(length) > MAX_BYTES + ROOM_FOR_FIELDS:
            limit = body_limit(request)
            if int(length) > limit + ROOM_FOR_FIELDS:
                message = f"The upload is larger than the limit of {limit // 10**6:,} MB."
                return error_response(request, 413, message)
        return None
