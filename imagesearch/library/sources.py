"""The source of uploads, and the lock that a writer takes on a source."""

from imagesearch.models import (
    Source,
)


def uploads_source() -> Source:
    return Source.objects.get_or_create(kind=Source.Kind.UPLOADS, defaults={"name": "Uploads"})[0]


def lock_source(source_id: int) -> bool:
    """Keep other writers out of a source until the transaction ends. False if it is gone."""
    return bool(Source.objects.select_for_update().filter(pk=source_id, removed=False).values("pk"))
