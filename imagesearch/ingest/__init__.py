"""Adding and removing pictures: database rows and stored files (here), scans and imports."""

import hashlib
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any, NamedTuple

from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from imagesearch.decode.formats import read_bytes
from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.features import Features, describe_untrusted
from imagesearch.hidden import remember_decisions
from imagesearch.histogram import pack
from imagesearch.ingest import layers
from imagesearch.ingest.absence import forget_files, mark_missing
from imagesearch.ingest.credits import clean_credit, clean_text
from imagesearch.ingest.metadata import Metadata, read_metadata
from imagesearch.ingest.recognition import recognise
from imagesearch.matching import describe_picture, pictures_changed, pictures_stored
from imagesearch.models import (
    Image,
    LeftOutFile,
    Source,
    preview_name,
    rendition_of,
    thumbnail_name,
    upload_name,
)
from imagesearch.pixels import pixel_key
from sparsesearch.django.paging import chunks, pages

RAW_FIELDS = ("raw_path", "raw_size", "raw_stamp")
_STORED_FIELDS = (
    *("path", "name", "size", "stamp", "digest", "thumbnail", "decoder_version", "needs_upgrade"),
    *("width", "height", "soft", "hard", "palette", "monochrome", "pixel_key"),
    *("source", "missing_since"),
    *("metadata_stamp", "sidecar_orientation", *RAW_FIELDS, *layers.STORED_FIELDS),
)


class FoundFile(NamedTuple):
    path: str
    size: int
    stamp: str


NO_FILE = FoundFile("", 0, "")


@dataclass
class NewImage:
    """A decoded picture, ready to store. The names are those of `Image`'s fields."""

    path: str
    name: str
    size: int
    stamp: str
    digest: str
    features: Features
    credit: layers.Layer = field(default_factory=dict)
    metadata: Metadata = field(default_factory=Metadata)
    metadata_stamp: str | None = ""
    raw: FoundFile = NO_FILE
    # The other file of a RAW+JPEG pair. If the picture is known by that path, it keeps its id.
    partner: str = ""
    # The same content has a thumbnail that may look different.
    remade: bool = False

    def __post_init__(self) -> None:
        self.descriptors = describe_picture(self.features)

    @cached_property
    def pixel_key(self) -> str:
        made = self.features
        return pixel_key(made.width, made.height, pack(made.soft), pack(made.hard), made.palette)

    @property
    def thumbnail(self) -> str:
        rendition = self.digest
        # Browsers keep a thumbnail for ever, so one that looks different needs another name.
        if self.remade or self.metadata.orientation:
            variant = f"{self.digest} {DECODER_VERSION} {self.metadata.orientation}"
            rendition = digest_of(variant.encode())
        return thumbnail_name(rendition, self.features.thumbnail_suffix)


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def add_upload(file: IO[bytes], name: str, **credit: Any) -> Image:
    """Decode and add one picture now. `credit` wins over the file's own metadata.

    Adding the same content again updates that image. Raises UnreadableImageError.
    """
    data = read_bytes(file, name)
    features, digest = describe_untrusted(data, name), digest_of(data)
    store_file(upload_name(digest), ContentFile(data))
    given = layers.to_layer(clean_credit({key: value for key, value in credit.items() if value}))
    source = uploads_source()
    new = NewImage(digest, clean_text(name), len(data), "", digest, features, given)
    new.metadata = read_metadata(io.BytesIO(data), name=new.name, places=source.places_from_gps)
    if known := source.images.filter(digest=digest).first():
        new.path, new.raw = known.path, FoundFile(known.raw_path, known.raw_size, known.raw_stamp)
        new.remade = known.rendition != digest or known.decoder_version < DECODER_VERSION
    store_images(source.pk, [new])
    return source.images.get(path=new.path)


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
    """Add pictures, or update the known ones that they are. Returns how many of each.

    One that an earlier scan reported as removed counts as added.
    """
    new = list({image.path: image for image in new}.values())
    for image in new:
        store_file(image.thumbnail, ContentFile(image.features.thumbnail))
    with transaction.atomic():
        if not lock_source(source_id):
            _remove_thumbnails_later((image.digest, image.thumbnail) for image in new)
            return 0, 0
        paths = [image.path for image in new]
        partners = {image.partner for image in new} - {"", *paths}
        known = Image.objects.filter(source=source_id, path__in=[*paths, *partners])
        old = {image.path: image for image in known}
        in_place = {
            image.path: row
            for image in new
            if (
                row := old.get(image.path) or (image.partner in partners and old.get(image.partner))
            )
        }
        fresh = [_fill(Image(source_id=source_id), image) for image in new]
        found = recognise(fresh, in_place)
        _remove_thumbnails_later((row.digest, row.thumbnail) for row in found.values())
        returned = sum(map(_was_reported_missing, found.values()))
        for image in new:
            if row := found.get(image.path):
                row.source_id, row.missing_since = source_id, None
                _fill(row, image).save(update_fields=_STORED_FIELDS)
        added = Image.objects.bulk_create(row for row in fresh if row.path not in found)
        forget_files(LeftOutFile.objects.filter(source=source_id, path__in=paths))
        ids = {row.path: row.pk for row in (*added, *found.values())}
        pictures_stored({ids[image.path]: image.descriptors for image in new})
    return len(added) + returned, len(found) - returned


def _was_reported_missing(row: Image) -> bool:
    if row.missing_since is None or row.source.scanned_at is None:
        return False
    return row.missing_since <= row.source.scanned_at


def _fill(row: Image, new: NewImage) -> Image:
    row.path, row.name, row.size, row.stamp = new.path, new.name, new.size, new.stamp
    row.raw_path, row.raw_size, row.raw_stamp = new.raw
    row.digest, row.thumbnail = new.digest, new.thumbnail
    row.decoder_version, row.needs_upgrade = DECODER_VERSION, False
    row.width, row.height = new.features.width, new.features.height
    row.soft, row.hard = pack(new.features.soft), pack(new.features.hard)
    row.palette, row.monochrome = new.features.palette, new.features.monochrome
    row.pixel_key = new.pixel_key
    row.metadata_stamp, row.sidecar_orientation = new.metadata_stamp, new.metadata.orientation
    layers.set_metadata(row, new.metadata)
    if new.credit:
        layers.set_credit(row, layers.layer(row, layers.CREDIT) | new.credit, new.path)
    return row


def update_credits(
    source: Source,
    find: Callable[[str], Mapping[str, Any]],
    is_removed: Callable[[str], bool] = lambda path: False,
) -> int:
    """Give a source's images the credits that `find` has for their paths.

    Where it has none, `is_removed` says whether the row that matched that path is surely gone.
    A renamed picture keeps its credit. Returns how many images changed.
    """
    updated = 0
    rows = source.images.values_list("pk", "path", "layers", named=True)
    for page in pages(rows, 2000):
        credits: dict[int, Mapping[str, Any]] = {}
        for row in page:
            was_credited = row.layers.get(layers.CREDITED_PATH) == row.path
            if credit := find(row.path):
                if not was_credited or layers.to_layer(credit) != row.layers.get(layers.CREDIT, {}):
                    credits[row.pk] = credit
            elif was_credited and is_removed(row.path):
                credits[row.pk] = {}
        if credits:
            updated += _store_credits(source, credits)
    return updated


@transaction.atomic
def _store_credits(source: Source, credits: Mapping[int, Mapping[str, Any]]) -> int:
    lock_source(source.pk)
    changed = []
    for row in Image.objects.filter(pk__in=credits).only("path", *layers.STORED_FIELDS):
        if layers.set_credit(row, credits[row.pk], row.path if credits[row.pk] else None):
            changed.append(row.pk)
        row.save(update_fields=layers.STORED_FIELDS)
    pictures_changed(changed)
    return len(changed)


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
            _remove_thumbnails_later(rows.values_list("digest", "thumbnail"))
            remove_originals_later(_uploaded_digests(rows))
            remember_decisions(some)
            pictures_changed(some)
            dropped += rows.delete()[1].get(Image._meta.label, 0)
    return dropped


def _uploaded_digests(rows: QuerySet[Image]) -> set[str]:
    """The originals that these images keep in storage, RAW files included."""
    uploads = rows.filter(source__kind=Source.Kind.UPLOADS).values_list("digest", "raw_path")
    return {name.partition("/")[0] for pair in uploads for name in pair if name}


def remove_originals_later(digests: set[str]) -> None:
    """After the commit, delete these uploaded files unless an image still uses them."""

    def remove() -> None:
        users = Image.objects.filter(Q(digest__in=digests) | ~Q(raw_path=""))
        for digest in digests - _uploaded_digests(users):
            default_storage.delete(upload_name(digest))

    if digests:
        transaction.on_commit(remove, robust=True)


def _remove_thumbnails_later(thumbnails: Iterable[tuple[str, str]]) -> None:
    """After the commit, delete the (digest, thumbnail)s that no image uses, and their previews."""
    digests = {thumbnail: digest for digest, thumbnail in thumbnails}

    def remove() -> None:
        users = Image.with_missing.filter(digest__in=set(digests.values()))
        for thumbnail in digests.keys() - set(users.values_list("thumbnail", flat=True)):
            default_storage.delete(thumbnail)
            default_storage.delete(preview_name(rendition_of(thumbnail)))

    if digests:
        transaction.on_commit(remove, robust=True)
