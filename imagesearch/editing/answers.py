"""What the views that scripts call have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse

from imagesearch.editing import PERMISSION
from imagesearch.editing.values import BadValueError
from sparsesearch.errors import InvalidInputError

View = Callable[..., HttpResponse]


def for_editors(view: View) -> View:
    """Require the permission to edit, and turn each refusal into JSON with a `message`."""

    @wraps(view)
    def wrapper(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not request.user.has_perm(PERMISSION):
            return JsonResponse({"message": "Log in as someone who may edit pictures."}, status=403)
        try:
            return view(request, **arguments)
        except BadValueError as error:
            return JsonResponse({"message": error.cause, "field": error.field}, status=400)
        except InvalidInputError as error:
            return JsonResponse({"message": str(error)}, status=400)
        except Http404 as error:
            return JsonResponse({"message": str(error)}, status=404)

    return wrapper
