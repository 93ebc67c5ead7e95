"""Who may add pictures, and who is invited to."""

from django.conf import settings
from django.http import HttpRequest

from imagesearch.models import Image, Source


def may_add(request: HttpRequest) -> bool:
    user = request.user
    return user.is_staff and (
        user.has_perm("imagesearch.add_source") or user.has_perm("imagesearch.add_image")
    )


def invites(request: HttpRequest) -> bool:
    """Say whether the visitor is an owner with no pictures yet, whom the home page invites."""
    # On a site that only this machine can reach, the visitor is the owner, logged in or not.
    is_owner = settings.SPARSESEARCH_LOCAL_ONLY and not request.user.is_authenticated
    if not (is_owner or may_add(request)):
        return False
    own = Source.objects.exclude(kind=Source.Kind.DEMO)
    return not Image.objects.filter(source__in=own).exists()
