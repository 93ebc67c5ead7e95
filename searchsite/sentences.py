"""The rate limit on searches by description, each of which runs a network."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest

from imagesearch.search.limits import TooManySearchesError
from searchsite.access.keys import key_of
from searchsite.access.rates import client_address, seconds_to_wait


def limit_sentences(request: HttpRequest, **_: Any) -> None:
    """Allow anonymous visitors as many new sentences a minute as uploads."""
    if request.user.is_authenticated or key_of(request):
        return
    limit = settings.SPARSESEARCH_UPLOAD_RATE
    if wait := seconds_to_wait(f"sentences {client_address(request)}", limit):
        raise TooManySearchesError(
            f"Too many searches by description: the limit is {limit} a minute. "
            f"Try again in {wait} s.",
            wait,
        )
