"""What `check` and `check --deploy` look for beyond Django's own list."""

from typing import Any

from django.conf import settings
from django.core import checks


def check_https(**options: Any) -> list[checks.CheckMessage]:
    if not settings.SPARSESEARCH_HTTPS:
        problem = "The site is set up for plain HTTP."
        hint = "Put it behind an HTTPS proxy and set SPARSESEARCH_HTTPS=true."
        return [checks.Warning(problem, hint, id="searchsite.W001")]
    if not settings.SPARSESEARCH_TRUSTED_PROXIES:
        problem = "HTTPS is required but no proxy is trusted to report it: redirects will loop."
        hint = "Set SPARSESEARCH_TRUSTED_PROXIES to the number of proxies in front of the site."
        return [checks.Warning(problem, hint, id="searchsite.W002")]
    return []


def check_logo(**options: Any) -> list[checks.CheckMessage]:
    """Warn without stopping, since a worker's host does not need the file."""
    file = settings.SPARSESEARCH_SITE_LOGO
    if file is None or file.is_file():
        return []
    hint = "Correct SPARSESEARCH_SITE_LOGO."
    return [checks.Warning(f"The logo {file} is not a file.", hint, id="searchsite.W004")]


def check_library_roots(**options: Any) -> list[checks.CheckMessage]:
    hint = "Mount it, or correct SPARSESEARCH_LIBRARY_ROOTS."
    return [
        checks.Warning(f"The library root {root} is not a folder.", hint, id="searchsite.W003")
        for root in settings.SPARSESEARCH_LIBRARY_ROOTS
        if not root.is_dir()
    ]
