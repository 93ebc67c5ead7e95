"""Sessions that ignore a malformed cookie."""

from django.conf import settings
from django.contrib.sessions import middleware
from django.http import HttpRequest


class SessionMiddleware(middleware.SessionMiddleware):
    def process_request(self, request: HttpRequest) -> None:
        key = request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")
        # Looking up a key that holds NUL is an error on PostgreSQL.
        request.session = self.SessionStore(key if key.isascii() and key.isprintable() else None)
