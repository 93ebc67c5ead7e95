"""What becomes of missing pictures: copies stand in, and the unwanted ones are deleted."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from imagesearch.library.deleting import drop_images
from imagesearch.library.inheritance import pass_on_work
from imagesearch.library.stand_ins import CARRIES_WORK, update_stand_ins
from imagesearch.library.versions import restore_versions
from imagesearch.models import Image, Source
from imagesearch.models.viewer import Audience
from sparsesearch.django.paging import chunks

KEEP_WITHOUT_WORK = timedelta(days=30)


def count_with_work(source: Source) -> int:
    """Count the pictures, missing ones too, with edits, board items or decisions."""
    return Image.with_missing.filter(CARRIES_WORK, source=source).count()


def describe_work(source: Source, count: int) -> str:
    """Word the warning to give before a source is removed."""
    pictures = (
        f"1 picture in {source} carries" if count == 1 else f"{count:,} pictures in {source} carry"
    )
    return (
        f"{pictures} work: edits, board items or decisions about duplicates. "
        "Edits and board items are lost, unless another source has a copy to inherit them."
    )


def reunite_work() -> None:
    """Bring stand-ins and earlier versions up to date. Call it once pictures have been added."""
    restore_versions()
    update_stand_ins()


def discard(ids: Iterable[int]) -> int:
    """Delete missing pictures, unless they have come back. Stand-ins inherit. Returns how many."""
    return _drop(Image.with_missing.missing(), ids)


def delete_expired() -> None:
    """Delete the pictures that have long been missing and carry no work."""
    expired = Image.with_missing.filter(missing_since__lt=timezone.now() - KEEP_WITHOUT_WORK)
    # A restricted one is kept, so that it is still restricted if its file turns up elsewhere.
    expired = expired.filter(audience=Audience.EVERYONE).exclude(CARRIES_WORK)
    _drop(expired, list(expired.values_list("pk", flat=True)))


def _drop(rows: QuerySet[Image], ids: Iterable[int]) -> int:
    dropped = 0
    for some in chunks(ids):
        with transaction.atomic():
            locked = rows.filter(pk__in=some).select_for_update().order_by("pk")
            keys = list(locked.values_list("pk", flat=True))
            pass_on_work(Image.with_missing.filter(pk__in=keys), Image.objects.all())
            dropped += drop_images(keys)
    return dropped
