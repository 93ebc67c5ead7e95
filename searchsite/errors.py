"""Error responses: a page, JSON for the API, or JSON for the pages' own scripts."""

import logging
import sys
from http import HTTPStatus

from django.core.exceptions import (
    DisallowedHost,
    RequestDataTooBig,
    TooManyFieldsSent,
    TooManyFilesSent,
)
from django.db import DataError, InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from imagesearch.editing.values import BadValueError
from sparsesearch.django.errors import IndexUnavailableError, outage, storage_outage
from sparsesearch.django.scripts import is_from_script
from sparsesearch.errors import EngineUnavailableError, InvalidInputError, SparseSearchError

logger = logging.getLogger(__name__)

# Spelt out, since Python renames statuses between versions and clients depend on these.
CODES = {
    400: "invalid_input",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    413: "too_large",
    429: "rate_limited",
    500: "server_error",
    503: "unavailable",
}
PAGES = {403: "403.html", 429: "429.html", 503: "503.html"}
OUTAGE_RETRY_SECONDS = 10
LOGGED_OUT = "You have been logged out. Reload the page to log in again."


def is_api(request: HttpRequest) -> bool:
    """Whether the answer must be JSON. The API's documentation is a page like any other."""
    return request.path_info.startswith("/api/") and request.path_info != "/api/v1/docs"


def error_response(
    request: HttpRequest,
    status: int,
    message: str,
    *,
    retry_after: int | None = None,
    field: str | None = None,
) -> HttpResponse:
    """Refuse a request in the form that its sender reads. A script is told the `field` at fault."""
    response: HttpResponse
    if is_api(request):
        error = {"code": CODES[status], "message": message}
        response = JsonResponse({"error": error}, status=status)
    elif is_from_script(request):
        body = {"message": message} | ({"field": field} if field else {})
        response = JsonResponse(body, status=status)
    elif status == HTTPStatus.SERVICE_UNAVAILABLE:
        # Without the request nothing looks up the user, so this works with the database down.
        response = HttpResponse(render_to_string(PAGES[status], {"message": message}), status=503)
    else:
        response = render(
            request, PAGES.get(status, "400.html"), {"message": message}, status=status
        )
    if retry_after is not None:
        response["Retry-After"] = retry_after
    if status == HTTPStatus.UNAUTHORIZED:
        response["WWW-Authenticate"] = "Bearer"
    return response


class ErrorMiddleware(MiddlewareMixin):
    """Turns the errors that views may leave uncaught into responses."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if problem := storage_outage(error):
            logger.warning("%s", problem)
            return unavailable(request, error)
        if isinstance(error, BadValueError) and is_from_script(request) and not is_api(request):
            return error_response(request, 400, error.cause, field=error.field)
        if isinstance(error, Http404) and is_from_script(request) and str(error):
            return error_response(request, 404, str(error))
        if isinstance(error, InvalidInputError):
            return error_response(request, 400, str(error))
        if isinstance(error, DataError) and "NUL" in str(error):  # PostgreSQL takes none.
            return error_response(request, 400, "The request holds a NUL character.")
        if isinstance(error, SparseSearchError):
            logger.warning("%s", error)
            return unavailable(request, error)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if response.status_code == HTTPStatus.METHOD_NOT_ALLOWED and is_api(request):
            allowed = response["Allow"]
            response = error_response(request, 405, f"This address takes only {allowed}.")
            response["Allow"] = allowed
        elif is_from_script(request) and _leads_to_login(response):
            response = error_response(request, 401, LOGGED_OUT)
        return response


def _leads_to_login(response: HttpResponse) -> bool:
    path = response.get("Location", "").partition("?")[0]
    return bool(path) and path in (reverse("login"), reverse("admin:login"))


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        message = "This site does not answer to that name. Add it to SPARSESEARCH_ALLOWED_HOSTS."
        return error_response(request, 400, message)
    if isinstance(exception, RequestDataTooBig):
        return error_response(request, 413, "The request holds too much text.")
    if isinstance(exception, TooManyFieldsSent | TooManyFilesSent):
        return error_response(request, 413, "The request holds too many fields or files.")
    return error_response(request, 400, "The request is malformed.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_from_script(request):
        return error_response(request, 403, str(exception) or "Your login may not do that.")
    return defaults.permission_denied(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_api(request):
        return error_response(
            request, 404, f"No such address. {reverse('api-docs')} lists them all."
        )
    if is_from_script(request):
        return error_response(request, 404, "That is no longer there. Reload the page.")
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    # Django calls this while handling the exception, even one raised in middleware.
    if (error := sys.exception()) and outage(error):
        return unavailable(request, error)
    if is_api(request) or is_from_script(request):
        return error_response(request, 500, "Something went wrong. The server's log has the cause.")
    return defaults.server_error(request)


def _is_staff(request: HttpRequest) -> bool:
    return hasattr(request, "user") and request.user.is_staff


def unavailable(request: HttpRequest, error: BaseException) -> HttpResponse:
    """A 503. Most errors' messages go only to the log: they name folders and internal hosts."""
    if storage_outage(error):
        message = "The file storage is unavailable. Try again shortly."
    elif isinstance(error, IndexUnavailableError) and not (is_api(request) or _is_staff(request)):
        # Its own message may advise a command.
        message = "The search index is not ready. Try again shortly."
    elif isinstance(error, IndexUnavailableError | EngineUnavailableError):
        message = str(error)
    elif isinstance(error, SparseSearchError):
        message = "The search index cannot be used just now. Try again shortly."
    elif isinstance(error, OperationalError | InterfaceError):
        message = "The database is unavailable. Try again shortly."
    else:
        message = "The server's disk is full."
    return error_response(request, 503, message, retry_after=OUTAGE_RETRY_SECONDS)
