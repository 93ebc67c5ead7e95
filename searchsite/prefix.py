"""Serving under a sub-path, whether or not the proxy removes it from the address."""

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponseBase
from django.urls import is_valid_path

from searchsite.csp import Handler


def strip_prefix(request: HttpRequest) -> None:
    prefix, path = settings.FORCE_SCRIPT_NAME, request.path_info
    if not prefix or not f"{path}/".startswith(f"{prefix}/"):
        return
    rest = path.removeprefix(prefix) or "/"
    # Under /images, the path /images/12/ is a picture's page whose prefix is already gone.
    if is_valid_path(rest) or not is_valid_path(path):
        request.path_info = request.META["PATH_INFO"] = rest
        request.path = prefix + rest


def url_prefix(get_response: Handler) -> Handler:
    if not settings.FORCE_SCRIPT_NAME:
        raise MiddlewareNotUsed

    def middleware(request: HttpRequest) -> HttpResponseBase:
        strip_prefix(request)
        return get_response(request)

    return middleware
