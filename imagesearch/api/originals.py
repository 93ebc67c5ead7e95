"""The API's operations on originals."""

from django.conf import settings
from django.http import HttpRequest
from ninja import Router

router = Router(tags=["Pictures"])


def login_or_public(request: HttpRequest) -> bool:
    """What the site accepts in place of a key."""
    return bool(settings.SPARSESEARCH_PUBLIC_ORIGINALS or request.user.is_authenticated)
