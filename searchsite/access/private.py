"""Private mode. Everything is closed unless it is named here, so a new route cannot leak."""

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.urls import is_valid_path, reverse
from django.utils.cache import patch_cache_control
from django.utils.deprecation import MiddlewareMixin
from ninja.utils import check_csrf

from searchsite.access.keys import key_of
from searchsite.errors import error_response, is_api

OPEN_VIEWS = ("login", "admin:login", "healthz", "favicon", "logo")
# These views check a share link's token themselves.
OPEN_NAMESPACE = "imagesearch:shared"


class PrivateMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if not settings.SPARSESEARCH_PRIVATE or _is_open(request):
            return None
        # A key opens pages too, since the API's answers link to thumbnails.
        if key_of(request):
            return None
        if not request.user.is_authenticated:
            if is_api(request):
                return error_response(request, 401, "This site is private. Send a live API key.")
            return redirect_to_login(request.get_full_path())
        # API views are exempt from Django's own CSRF check.
        if is_api(request) and check_csrf(request):
            return error_response(request, 403, "Send an API key, or the X-CSRFToken header.")
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if settings.SPARSESEARCH_PRIVATE:
            patch_cache_control(response, private=True)
        return response


def _is_open(request: HttpRequest) -> bool:
    if request.path in map(reverse, OPEN_VIEWS):
        return True
    # A link that was pasted without its last slash is redirected, like any other address.
    match = is_valid_path(request.path_info) or is_valid_path(f"{request.path_info}/")
    return bool(match and match.namespace == OPEN_NAMESPACE)
