"""Compresses pages and JSON, except where that could leak a secret.

In a BREACH attack, another site makes a logged-in browser request a page again and again with
guesses in the address, and learns what else the page holds from the compressed length.
"""

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.middleware.gzip import GZipMiddleware

TYPES = ("text/html", "application/json")


class CompressionMiddleware(GZipMiddleware):
    """Django's own class also pads each response to a random length, and masks CSRF tokens."""

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        is_text = response.get("Content-Type", "").startswith(TYPES) and not response.streaming
        # The admin and the login forms, which show keys and settings, are all marked no-store.
        is_sensitive = "no-store" in response.get("Cache-Control", "")
        if not is_text or is_sensitive or _may_be_forged(request):
            return response
        return super().process_response(request, response)


def _may_be_forged(request: HttpRequest) -> bool:
    """Whether another site may have sent this request with the user's login."""
    if settings.SESSION_COOKIE_NAME not in request.COOKIES:
        return False
    if (origin := request.headers.get("Sec-Fetch-Site")) is not None:
        return origin not in ("same-origin", "none")
    # Browsers send that header only over HTTPS. Plain HTTP has no secrecy to protect.
    return request.is_secure()
