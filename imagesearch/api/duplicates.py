"""The API's operations on duplicates."""

from django.http import HttpRequest
from ninja import Router

router = Router(tags=["Pictures"])


def staff_login(request: HttpRequest) -> bool:
    """What the site accepts in place of a key."""
    return bool(request.user.is_staff)
