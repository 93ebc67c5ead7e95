"""Lets the site limit how often a visitor may start a costly search."""

from django.dispatch import Signal
from django.http import HttpRequest

from imagesearch.search.query import ResolvedRequest
from sparsesearch.errors import SparseSearchError

# Sent with `request` before a way runs its network on a sentence. A receiver may refuse by raising.
costly_search = Signal()


class TooManySearchesError(SparseSearchError):
    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after


def check_limit(request: HttpRequest, resolved: ResolvedRequest) -> None:
    """Count a costly search against the visitor's limit. Raises TooManySearchesError."""
    way, query = resolved.way, resolved.query
    if query and way.is_costly(query) and not way.unavailable():
        costly_search.send(type(way), request=request)
