"""URLs that every results page needs. `reverse` is too slow to call for each link."""

from functools import lru_cache

from django.conf import settings
from django.urls import get_script_prefix, get_urlconf, reverse


def url_of(name: str, *arguments: int | str) -> str:
    return _reversed(name, arguments, get_script_prefix(), get_urlconf() or settings.ROOT_URLCONF)


def details_root() -> str:
    """A picture's details are at this, then its id and a slash."""
    return url_of("imagesearch:detail", 0).removesuffix("0/")


@lru_cache(maxsize=256)
def _reversed(name: str, arguments: tuple[int | str, ...], prefix: str, urlconf: str) -> str:
    """`prefix` is only a part of the key: `reverse` reads it by itself."""
    return reverse(name, urlconf, arguments)
