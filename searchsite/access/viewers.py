"""Names the viewer of each request, by which restricted pictures are left out of its answer."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import patch_cache_control

from imagesearch.models.viewer import Audience, Viewer, viewing_as
from searchsite.access.keys import key_of

Handler = Callable[[HttpRequest], HttpResponseBase]


def restrict_to_viewer(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        viewer = Viewer(lambda: _audience_of(request))
        with viewing_as(viewer):
            response = get_response(request)
        if viewer.may_have_seen_restricted:
            patch_cache_control(response, private=True)
        return response

    return middleware


def _audience_of(request: HttpRequest) -> Audience:
    return Audience.STAFF if key_of(request) else Audience.of_user(request.user)
