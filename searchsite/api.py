"""The JSON API: each app's operations behind one key check, with one shape for errors."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.functional import SimpleLazyObject
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, AuthorizationError, HttpError, ValidationError
from ninja.openapi.schema import OpenAPISchema
from ninja.security import HttpBearer

from imagesearch.api import duplicates, originals
from imagesearch.api.routes import router as pictures
from imagesearch.search.limits import TooManySearchesError
from searchsite.access.keys import key_of
from searchsite.access.models import ApiKey
from searchsite.errors import CODES, error_response
from sparsesearch.django.api.jobs import router as jobs

MOST_PROBLEMS_NAMED = 5

ERROR = {
    "title": "Error",
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["code", "message"],
            "properties": {
                "code": {"type": "string", "enum": list(CODES.values())},
                "message": {"type": "string", "description": "Fit to show to a person."},
            },
        }
    },
}


class Key(HttpBearer):
    openapi_description = "Make one with `sparsesearch api_key create NAME`, or in the admin."

    def authenticate(self, request: HttpRequest, token: str) -> ApiKey | None:
        key = key_of(request)
        if key and key.read_only and request.method != "GET":
            raise AuthorizationError(message="This key is read-only.")
        return key


class Api(NinjaAPI):
    def get_openapi_schema(self, *args: Any, **kwargs: Any) -> OpenAPISchema:
        schema = super().get_openapi_schema(*args, **kwargs)
        schema["components"]["schemas"]["Error"] = ERROR
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
        for operations in schema["paths"].values():
            for operation in operations.values():
                operation["responses"]["default"] = {"description": "Error", "content": content}
                if settings.SPARSESEARCH_PRIVATE:
                    operation["security"] = [{Key.__name__: []}]
                for parameter in operation["parameters"]:
                    _drop_null(parameter["schema"])
        return schema

    def get_openapi_operation_id(self, operation: Any) -> str:
        # The default holds the module's path, which generated clients must not depend on.
        return str(operation.view_func.__name__)


def _drop_null(schema: dict[str, Any]) -> None:
    """A URL cannot say null: an optional parameter is left out."""
    if choices := schema.pop("anyOf", None):
        schema.update(choices[0])


def _with_key(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Set `request.api_key`, for operations that need no key but show more to one."""

    @wraps(view)
    def keyed(request: HttpRequest, **arguments: Any) -> HttpResponse:
        request.api_key = SimpleLazyObject(lambda: key_of(request))  # type: ignore[attr-defined]
        return view(request, **arguments)

    return keyed


api = Api(title="sparsesearch", version="1", urls_namespace="api", docs_url=None, auth=Key())
api.add_decorator(_with_key, mode="view")
api.add_router("", pictures)
if settings.SPARSESEARCH_DAYS:
    api.add_router("", "dowsearch.api.router")  # By name, since its models need the app installed.
api.add_router("", jobs)
api.add_router("", originals.router, auth=[Key(), originals.login_or_public])
api.add_router("", duplicates.router, auth=[Key(), duplicates.staff_login])


@api.exception_handler(AuthenticationError)
def _no_key(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    return error_response(request, 401, "This needs a live API key: Authorization: Bearer KEY.")


@api.exception_handler(HttpError)
def _refused(request: HttpRequest, error: HttpError) -> HttpResponse:
    return error_response(request, error.status_code, str(error))


@api.exception_handler(TooManySearchesError)
def _too_many(request: HttpRequest, error: TooManySearchesError) -> HttpResponse:
    return error_response(request, 429, str(error), retry_after=error.retry_after)


@api.exception_handler(Http404)
def _not_found(request: HttpRequest, error: Http404) -> HttpResponse:
    return error_response(request, 404, str(error))


@api.exception_handler(ValidationError)
def _invalid(request: HttpRequest, error: ValidationError) -> HttpResponse:
    problems = (
        f"{_field_name(problem['loc'])}: {problem['msg'].removeprefix('Value error, ')}."
        for problem in error.errors[:MOST_PROBLEMS_NAMED]
    )
    return error_response(request, 400, " ".join(problems))


def _field_name(location: tuple[str | int, ...]) -> str:
    """A bad item of a list is named by the list, not by its position."""
    return next(part for part in reversed(location) if isinstance(part, str))


@api.exception_handler(Exception)
def _leave_to_django(request: HttpRequest, error: Exception) -> HttpResponse:
    # With DEBUG on, ninja would answer even a user's mistake with a traceback.
    raise error
