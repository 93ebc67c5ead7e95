"""Shows times in the viewer's zone, which static/timezone.js puts in a cookie.

Templates need do nothing: Django's `date` filter uses the active zone. The API stays in UTC.
"""

from functools import cache
from zoneinfo import available_timezones

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from searchsite.csp import Handler
from searchsite.errors import is_api

COOKIE = "sparsesearch-timezone"

_known_zones = cache(available_timezones)


def viewer_timezone(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        name = request.COOKIES.get(COOKIE)
        if not name or is_api(request) or name not in _known_zones():
            return get_response(request)
        with timezone.override(name):
            return get_response(request)

    return middleware
