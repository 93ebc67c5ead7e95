"""Tells the requests of the pages' own scripts from those of a browser that wants a page."""

from django.http import HttpRequest


def is_from_script(request: HttpRequest) -> bool:
    """Whether the request has the header that static/sparsesearch/requests.js sends."""
    return request.headers.get("Accept") == "application/json"
