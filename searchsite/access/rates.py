"""Rate limits, counted in the database so that every process and host shares them."""

import math
from datetime import timedelta
from ipaddress import IPv6Address, IPv6Network, ip_address
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from searchsite.access.models import RateWindow
from searchsite.errors import error_response

WINDOW = timedelta(minutes=1)
# The views that check a password.
LOGIN_VIEWS = ("login", "admin:login", "password_change", "admin:password_change")


def client_address(request: HttpRequest) -> str:
    """The last address in the chain that is not a trusted proxy. Earlier ones can be forged."""
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    hops = [hop.strip() for hop in forwarded if hop.strip()] + [request.META.get("REMOTE_ADDR", "")]
    hop = hops[max(0, len(hops) - 1 - settings.SPARSESEARCH_TRUSTED_PROXIES)]
    if hop.startswith("[") or hop.count(":") == 1:  # Some proxies add the port.
        hop = hop.removeprefix("[").partition("]" if hop.startswith("[") else ":")[0]
    try:
        address = ip_address(hop)
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):
        # One subscriber holds a whole /64.
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return str(address)


def seconds_to_wait(key: str, limit: int) -> int:
    """Count an attempt and return 0, or, past the limit, say when the next is allowed."""
    with transaction.atomic():
        windows = RateWindow.objects.select_for_update()
        window, _ = windows.get_or_create(key=key, defaults={"ends_at": timezone.now() + WINDOW})
        now = timezone.now()
        if window.ends_at <= now:
            window.attempts, window.ends_at = 0, now + WINDOW
        if window.attempts >= limit:
            return math.ceil((window.ends_at - now).total_seconds())
        window.attempts += 1
        window.save()
    return 0


def forget_old_windows() -> None:
    RateWindow.objects.filter(ends_at__lt=timezone.now()).delete()


class RateLimitMiddleware(MiddlewareMixin):
    """Must come before the CSRF check, which reads the body."""

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if _is_login(request):
            action, limit = "logins", settings.SPARSESEARCH_LOGIN_RATE
        elif request.content_type == "multipart/form-data":
            action, limit = "uploads", settings.SPARSESEARCH_UPLOAD_RATE
        else:
            return None
        if wait := seconds_to_wait(f"{action} {client_address(request)}", limit):
            message = f"Too many {action}: the limit is {limit} a minute. Try again in {wait} s."
            return error_response(request, 429, message, retry_after=wait)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Counting first and refunding a success keeps parallel guesses within the limit.
        if _is_login(request) and response.status_code == 302:
            window = RateWindow.objects.filter(key=f"logins {client_address(request)}")
            window.update(attempts=F("attempts") - 1)
        return response


def _is_login(request: HttpRequest) -> bool:
    match = request.resolver_match
    # Django's login view takes PUT as well as POST.
    return bool(match and match.view_name in LOGIN_VIEWS and request.method in ("POST", "PUT"))
