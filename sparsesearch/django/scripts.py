"""Tells the requests of the pages' own scripts from those of a browser that wants a page."""

from django.http import HttpRequest


def is_from_script(request: HttpRequest) -> bool:
    """Whether the request has the header that static/sparsesearch/requests.js sends."""
    return request.META.get("HTTP_ACCEPT") == "application/json"


def treat_as_script(request: HttpRequest) -> None:
    """Have a request without that header answered as if it had it."""
    request.META["HTTP_ACCEPT"] = "application/json"
