"""Pictures that people search with. Only colours and a re-encoded copy are kept, briefly."""

import secrets
from datetime import timedelta
from typing import IO

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from imagesearch.features import describe_with_preview
from imagesearch.histogram import pack
from imagesearch.models import UploadedQuery


def lifetime_in_words() -> str:
    seconds = settings.SPARSESEARCH_UPLOAD_LIFETIME
    units = {"day": 24 * 60 * 60, "hour": 60 * 60, "minute": 60, "second": 1}
    unit = next(unit for unit, length in units.items() if seconds % length == 0)
    count = seconds // units[unit]
    return f"{count} {unit}{'s' * (count != 1)}"


def keep(file: IO[bytes], name: str) -> UploadedQuery:
    """Store a picture to search by. Raises UnreadableImageError, and then keeps nothing."""
    features, copy, suffix = describe_with_preview(file, name)
    token = secrets.token_urlsafe(24)
    # The row comes first, so that a crash cannot leave a file that nothing would delete.
    upload = UploadedQuery.objects.create(
        token=token,
        preview=f"queries/{token}{suffix}",
        expires_at=timezone.now() + timedelta(seconds=settings.SPARSESEARCH_UPLOAD_LIFETIME),
        width=features.width,
        height=features.height,
        soft=pack(features.soft),
        hard=pack(features.hard),
        palette=features.palette,
    )
    default_storage.save(upload.preview, ContentFile(copy))
    return upload


def find(token: str) -> UploadedQuery | None:
    return UploadedQuery.objects.filter(token=token, expires_at__gt=timezone.now()).first()


def delete_expired() -> None:
    for upload in UploadedQuery.objects.filter(expires_at__lte=timezone.now()).only("preview"):
        default_storage.delete(upload.preview)
        upload.delete()
