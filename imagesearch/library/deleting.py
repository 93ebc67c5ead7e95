"""Taking pictures out of the library, and recording the files that scans leave out."""

from collections.abc import Iterable, Sequence

from django.db import transaction

from imagesearch.decode.versions import DECODER_VERSION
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


@transaction.atomic
def leave_out(source_id: int, files: Sequence[LeftOutFile]) -> None:
    """Record files as not in the library. Pictures that were at their paths become missing."""
    if not lock_source(source_id):
        return
    for file in files:
        file.decoder_version = DECODER_VERSION
    here = {"source_id": source_id, "path__in": [file.path for file in files]}
    forget_files(LeftOutFile.objects.filter(**here))
    LeftOutFile.objects.bulk_create({file.path: file for file in files}.values())
    mark_missing(Image.objects.filter(**here).values_list("pk", flat=True))


def delete_images(ids: Iterable[int]) -> int:
    """Delete images for a user. Files in folders stay, and rescans leave them out."""
    deleted = 0
    for some in chunks(ids):
        rows = Image.objects.filter(pk__in=some)
        for source in Source.objects.filter(pk__in=rows.values("source")):
            own = rows.filter(source=source)
            with transaction.atomic():
                lock_source(source.pk)
                keys = list(own.values_list("pk", flat=True))
                files = [
                    LeftOutFile(source=source, reason=LeftOutFile.Reason.DELETED, **values)
                    for values in own.values("path", "size", "stamp", "digest", "pixel_key")
                ]
                deleted += drop_images(keys)
                if source.kind != Source.Kind.UPLOADS:
                    leave_out(source.pk, files)
    return deleted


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
            dropped += rows.delete()[1].get(Image._meta.label, 0)
    return dropped
