"""What the views that scripts call have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

from imagesearch.editing import PERMISSION
from sparsesearch.django.scripts import treat_as_script

View = Callable[..., HttpResponse]


def for_editors(view: View) -> View:
    """Require the permission to edit. Refusals are JSON, unless a browser asks for a page."""

    @wraps(view)
    def wrapper(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if "text/html" not in request.headers.get("Accept", ""):
            treat_as_script(request)
        if not request.user.has_perm(PERMISSION):
            raise PermissionDenied("Log in as someone who may edit pictures.")
        return view(request, **arguments)

    return wrapper
