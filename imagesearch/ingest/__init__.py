"""Adding and removing pictures: database rows and stored files (here), scans and imports."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import IO

from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.db import transaction

from imagesearch.decode.formats import read_bytes
from imagesearch.features import Features, describe
from imagesearch.histogram import pack
from imagesearch.ingest.credits import FIELDS, Credit, clean_credit, clean_text
from imagesearch.matching import describe_picture, pictures_changed, pictures_stored
from imagesearch.models import (
    COLLECTION,
    Image,
    LeftOutFile,
    Source,
    preview_name,
    thumbnail_name,
    upload_name,
)
from sparsesearch.django.paging import chunks, pages

_CONTENT_FIELDS = [
    *("name", "size", "stamp", "digest", "thumbnail"),
    *("width", "height", "soft", "hard", "palette"),
]


@dataclass(frozen=True)
class NewImage:
    path: str
    name: str
    size: int
    stamp: str
    digest: str
    features: Features
    credit: Credit = field(default_factory=dict)
    descriptors: dict[str, bytes] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "descriptors", describe_picture(self.features))

    @property
    def thumbnail(self) -> str:
        return thumbnail_name(self.digest, self.features.thumbnail_suffix)


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def add_upload(file: IO[bytes], name: str, **credit: str) -> Image:
    """Decode and add one picture now; `credit` takes the fields in `credits.FIELDS`.

    Adding the same content again updates that image. Raises UnreadableImageError.
    """
    data = read_bytes(file, name)
    features, digest = describe(data, name), digest_of(data)
    store_file(upload_name(digest), ContentFile(data))
    given = clean_credit({key: value for key, value in credit.items() if value})
    new = NewImage(digest, clean_text(name), len(data), "", digest, features, given)
    source = uploads_source()
    store_images(source.pk, [new])
    return source.images.get(path=digest)


def uploads_source() -> Source:
    return Source.objects.get_or_create(kind=Source.Kind.UPLOADS, defaults={"name": "Uploads"})[0]


def store_file(name: str, content: "File[bytes]") -> None:
    """Save under a name that was made from the content, so a whole file there is this one."""
    if default_storage.exists(name):
        if default_storage.size(name) == content.size:
            return
        default_storage.delete(name)  # cut short by a crash or a full disk
    if (saved := default_storage.save(name, content)) != name:
        default_storage.delete(saved)  # another process has just written the same


def lock_source(source_id: int) -> bool:
    """Keep other writers out of a source until the transaction ends. False if it is gone."""
    return bool(Source.objects.select_for_update().filter(pk=source_id, removed=False).values("pk"))


def store_images(source_id: int, new: Sequence[NewImage]) -> tuple[int, int]:
    """Add images or replace those at the same paths, and say how many were added and replaced."""
    for image in new:
        store_file(image.thumbnail, ContentFile(image.features.thumbnail))
    with transaction.atomic():
        if not lock_source(source_id):
            _remove_files_later((image.digest, image.thumbnail) for image in new)
            return 0, 0
        here = {"source_id": source_id, "path__in": [image.path for image in new]}
        old = {image.path: image for image in Image.objects.filter(**here)}
        _remove_files_later((image.digest, image.thumbnail) for image in old.values())
        rows = [_fill(old.get(image.path) or Image(source_id=source_id), image) for image in new]
        added = Image.objects.bulk_create(row for row in rows if row.path not in old)
        Image.objects.bulk_update(old.values(), [*_CONTENT_FIELDS, *FIELDS])
        LeftOutFile.objects.filter(**here).delete()
        pictures_stored({row.pk: image.descriptors for row, image in zip(rows, new, strict=True)})
    return len(added), len(old)


def _fill(row: Image, new: NewImage) -> Image:
    row.path, row.name, row.size, row.stamp = new.path, new.name, new.size, new.stamp
    row.digest, row.thumbnail = new.digest, new.thumbnail
    row.width, row.height = new.features.width, new.features.height
    row.soft, row.hard = pack(new.features.soft), pack(new.features.hard)
    row.palette = new.features.palette
    if not row.edited:
        for key, value in new.credit.items():
            setattr(row, key, value)
    return row


@transaction.atomic
def leave_out(source_id: int, files: Sequence[LeftOutFile]) -> int:
    """Remember files as not in the collection, and say how many images they displace."""
    if not lock_source(source_id):
        return 0
    here = {"source_id": source_id, "path__in": [file.path for file in files]}
    LeftOutFile.objects.filter(**here).delete()
    LeftOutFile.objects.bulk_create(files)
    return drop_images(Image.objects.filter(**here).values_list("pk", flat=True))


def delete_images(ids: Iterable[int]) -> int:
    """Delete images at a user's wish. Files in folders stay, and rescans leave them out."""
    deleted = 0
    for some in chunks(ids):
        rows = Image.objects.filter(pk__in=some)
        for source in Source.objects.filter(pk__in=rows.values("source")):
            own = rows.filter(source=source)
            if source.kind == Source.Kind.UPLOADS:
                deleted += drop_images(own.values_list("pk", flat=True))
            else:
                files = [
                    LeftOutFile(source=source, reason=LeftOutFile.Reason.DELETED, **values)
                    for values in own.values("path", "size", "stamp", "digest")
                ]
                deleted += leave_out(source.pk, files)
    return deleted


def drop_images(ids: Iterable[int]) -> int:
    """Remove images from the database, the index and storage, leaving no memory of them."""
    dropped = 0
    for some in chunks(ids):
        with transaction.atomic():
            rows = Image.objects.filter(pk__in=some)
            _remove_files_later(rows.values_list("digest", "thumbnail"))
            for kind, path in rows.values_list("source__kind", "path"):
                if kind == Source.Kind.UPLOADS:
                    transaction.on_commit(partial(default_storage.delete, upload_name(path)))
            dropped += rows.delete()[1].get(Image._meta.label, 0)
            pictures_changed(some)
    return dropped


def _remove_files_later(thumbnails: Iterable[tuple[str, str]]) -> None:
    """Once the transaction is safe, remove the (digest, thumbnail)s that no image still uses."""
    names = dict(thumbnails)

    def remove() -> None:
        used = set(Image.objects.filter(digest__in=names).values_list("digest", flat=True))
        for digest in names.keys() - used:
            default_storage.delete(names[digest])
            default_storage.delete(preview_name(digest))

    if names:
        transaction.on_commit(remove, robust=True)


def update_credits(source: Source, find: Callable[[str], Credit]) -> int:
    """Give the source's images the credit that `find` has for their paths, without decoding."""
    updated = 0
    for page in pages(source.images.values_list("pk", "path", "edited", *FIELDS, named=True)):
        changes = {
            row.pk: credit
            for row in page
            if (credit := find(row.path))
            and not row.edited
            and any(getattr(row, key) != value for key, value in credit.items())
        }
        if changes:
            with transaction.atomic():
                for pk, credit in changes.items():
                    updated += Image.objects.filter(pk=pk, edited=False).update(**credit)
                pictures_changed(changes)
    return updated
