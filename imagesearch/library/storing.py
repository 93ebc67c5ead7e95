"""Adding decoded pictures to the library, or updating the known pictures that they are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.core.files.base import ContentFile
from django.db import transaction

from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.features import Features
from imagesearch.histogram import pack
from imagesearch.library import audiences, edit_log, layers, stand_ins
from imagesearch.library.absence import forget_files
from imagesearch.library.files import digest_of, remove_thumbnails_later, store_file
from imagesearch.library.hidden import follow_new_content
from imagesearch.library.moving import move_pictures
from imagesearch.library.recognition import recognise
from imagesearch.library.sources import lock_source
from imagesearch.matching import describe_picture, pictures_changed, pictures_stored
from imagesearch.metadata import Metadata
from imagesearch.models import (
    Image,
    LeftOutFile,
    thumbnail_name,
)
from imagesearch.pixels import pixel_key
from sparsesearch.django.paging import chunks

RAW_FIELDS = ("raw_path", "raw_size", "raw_stamp")
_STORED_FIELDS = (
    *("name", "size", "stamp", "digest", "thumbnail", "decoder_version", "needs_upgrade"),
    *("width", "height", "soft", "hard", "palette", "monochrome", "tones", "pixel_key"),
    "missing_since",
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


def store_images(source_id: int, new: Sequence[NewImage]) -> tuple[int, int]:
    """Add pictures, or update the known ones that they are. Returns how many of each.

    One that an earlier scan reported as removed counts as added.
    """
    new = list({image.path: image for image in new}.values())
    for image in new:
        store_file(image.thumbnail, ContentFile(image.features.thumbnail))
    with transaction.atomic():
        if not lock_source(source_id):
            remove_thumbnails_later((image.digest, image.thumbnail) for image in new)
            return 0, 0
        paths = [image.path for image in new]
        partners = {image.partner for image in new} - {"", *paths}
        known = Image.objects.filter(source=source_id, path__in=[*paths, *partners])
        old = {image.path: image for image in known}
        at_paths = {
            image.path: row
            for image in new
            if (
                row := old.get(image.path) or (image.partner in partners and old.get(image.partner))
            )
        }
        fresh = [_fill(Image(source_id=source_id), image) for image in new]
        found, new_versions = recognise(fresh, at_paths)
        remove_thumbnails_later((row.digest, row.thumbnail) for row in found.values())
        returned = sum(map(_was_reported_missing, found.values()))
        moved = {r.pk: p for p, r in found.items() if (r.source_id, r.path) != (source_id, p)}
        move_pictures(source_id, moved)
        for image in new:
            if row := found.get(image.path):
                row.source_id, row.missing_since = source_id, None
                _fill(row, image).save(update_fields=_STORED_FIELDS)
        edit_log.refresh_keywords(found.values())
        if new_versions:
            stand_ins.release(Image.with_missing.filter(stand_in__in=new_versions))
        added = Image.objects.bulk_create(row for row in fresh if row.path not in found)
        forget_files(LeftOutFile.objects.filter(source=source_id, path__in=paths))
        ids = {row.path: row.pk for row in (*added, *found.values())}
        audiences.settle(row.pk for row in added)
        for some in chunks(ids.values()):
            pictures_changed(follow_new_content(some))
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
    row.tones = " ".join(new.features.tones)
    row.pixel_key = new.pixel_key
    row.metadata_stamp, row.sidecar_orientation = new.metadata_stamp, new.metadata.orientation
    layers.set_metadata(row, new.metadata)
    if new.credit:
        layers.set_credit(row, layers.layer(row, layers.CREDIT) | new.credit, new.path)
    return row
