"""Keeping a deleted picture out of the library after a tagging program has rewritten its file."""

from imagesearch.ingest.items import Item
from imagesearch.ingest.job import Outcome
from imagesearch.library.absence import is_really_gone
from imagesearch.library.identity import is_same_picture
from imagesearch.library.storing import NewImage
from imagesearch.models import Image, LeftOutFile
from sparsesearch.django.kinds import Work

Results = list[tuple[Item, list[Outcome]]]
DELETED = LeftOutFile.Reason.DELETED


def keep_deleted_out(work: Work, results: Results) -> Results:
    """Replace each new picture that has a deleted one's pixels with a record of its file."""
    keys = {new.pixel_key for _, made in results for new in made if isinstance(new, NewImage)}
    records = list(LeftOutFile.with_missing.filter(reason=DELETED, pixel_key__in=keys))
    if not records:
        return results

    def checked(item: Item, new: Outcome) -> Outcome:
        if not isinstance(new, NewImage) or not (record := _record_of(item, new, records)):
            return new
        records.remove(record)
        record.delete()
        if item.get("named"):
            return new
        work.count("deleted earlier")
        return LeftOutFile(
            source_id=item["source"],
            path=new.path,
            size=new.size,
            stamp=new.stamp,
            digest=new.digest,
            pixel_key=new.pixel_key,
            fingerprint=record.fingerprint,
            reason=DELETED,
        )

    return [(item, [checked(item, new) for new in made]) for item, made in results]


def _record_of(item: Item, new: NewImage, records: list[LeftOutFile]) -> LeftOutFile | None:
    alike = [record for record in records if is_same_picture(record, new)]
    if not alike or Image.objects.filter(source=item["source"], path=new.path).exists():
        return None
    for record in alike:
        if (record.source_id, record.path) == (item["source"], new.path):
            return record
    # Elsewhere the file may as well be that of an equal picture which was not deleted.
    missing = Image.with_missing.missing().filter(pixel_key=new.pixel_key)
    if any(is_same_picture(picture, new) for picture in missing):
        return None
    for record in alike:
        if record.missing_since or is_really_gone(record.source, record.path, record.stamp):
            return record
    return None
