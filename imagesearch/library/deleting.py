"""Taking pictures out of the library, and recording the files that scans leave out."""

from collections.abc import Iterable, Sequence

from django.db import transaction

from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.library import identity, inheritance, stand_ins
from imagesearch.library.absence import forget_files, mark_missing
from imagesearch.library.files import (
    remove_originals_later,
    remove_thumbnails_later,
    uploaded_digests,
)
from imagesearch.library.hidden import remember_decisions
from imagesearch.library.sources import lock_source
from imagesearch.matching import pictures_changed
from imagesearch.models import (
    Image,
    LeftOutFile,
    Source,
)
from sparsesearch.django.paging import chunks

_FILE_FIELDS = ("source_id", "path", "size", "stamp", "digest", "pixel_key")


@transaction.atomic
def leave_out(source_id: int, files: Sequence[LeftOutFile]) -> None:
    """Record files as not in the library. Pictures that were at their paths become missing."""
    if not lock_source(source_id):
        return
    for file in files:
        file.decoder_version = DECODER_VERSION
    here = {"source_id": source_id, "path__in": [file.path for file in files]}
    earlier = LeftOutFile.objects.filter(**here)
    pictures = dict(earlier.values_list("path", "damaged_picture"))
    pictures.update(Image.objects.filter(**here).values_list("path", "pk"))
    for file in files:
        if file.reason == LeftOutFile.Reason.UNREADABLE:
            file.damaged_picture_id = pictures.get(file.path)
    forget_files(earlier)
    LeftOutFile.objects.bulk_create({file.path: file for file in files}.values())
    mark_missing(Image.objects.filter(**here).values_list("pk", flat=True))


def delete_images(ids: Iterable[int]) -> int:
    """Delete pictures for a person, after passing their work to copies.

    Files in folders stay, and rescans leave them out.
    """
    deleted = 0
    for some in chunks(ids):
        rows = Image.objects.filter(pk__in=some)
        inheritance.pass_on_work(rows, Image.objects.exclude(pk__in=some))
        for source in Source.objects.filter(pk__in=rows.values("source")):
            own = rows.filter(source=source)
            is_on_disk = source.kind != Source.Kind.UPLOADS
            files = [_record_of_deletion(image) for image in own.all() if is_on_disk]
            with transaction.atomic():
                lock_source(source.pk)
                keys = list(own.values_list("pk", flat=True))
                deleted += drop_images(keys)
                leave_out(source.pk, files)
    stand_ins.update_stand_ins()
    return deleted


def _record_of_deletion(image: Image) -> LeftOutFile:
    return LeftOutFile(
        reason=LeftOutFile.Reason.DELETED,
        fingerprint=identity.fingerprint(image),
        **{name: getattr(image, name) for name in _FILE_FIELDS},
    )


@transaction.atomic
def merge_images(kept: Image, other: Image) -> None:
    """Remove `other`, and give `kept` its edits and board items. No note is dropped."""
    inheritance.bequeath([(other, kept)], longest_note=None)
    drop_images([other.pk])


def drop_images(ids: Iterable[int]) -> int:
    """Remove images and their work for good. Scans never do this: see `absence`."""
    dropped = 0
    for some in chunks(ids):
        with transaction.atomic():
            rows = Image.with_missing.filter(pk__in=some)
            remove_thumbnails_later(rows.values_list("digest", "thumbnail"))
            remove_originals_later(uploaded_digests(rows))
            remember_decisions(some)
            pictures_changed(some)
            stand_ins.release(rows.exclude(stand_in=None))
            dropped += rows.delete()[1].get(Image._meta.label, 0)
    return dropped
