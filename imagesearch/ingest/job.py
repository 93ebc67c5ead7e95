"""What scans, imports and uploads share: read a file, decode it, store the outcome."""

import hashlib
import os
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.utils import timezone

from imagesearch.decode.versions import DECODER_VERSION, may_differ
from imagesearch.features import UnreadableImageError, describe, palette_from_thumbnail
from imagesearch.ingest.items import (
    MAX_PATH_BYTES,
    OUTDATED_STAMP,
    Item,
    file_name,
    item_stamp,
    sidecars_of,
)
from imagesearch.ingest.scan.files import open_in_source
from imagesearch.library.deleting import leave_out
from imagesearch.library.missing import reunite_work
from imagesearch.library.sources import update_folders
from imagesearch.library.storing import NO_FILE, FoundFile, NewImage, store_images
from imagesearch.library.updates import Update, apply_updates
from imagesearch.metadata import MAX_SIDECAR_BYTES, Metadata, read_metadata
from imagesearch.metadata.values import clean_text
from imagesearch.models import COLLECTION, Image, LeftOutFile, Source
from imagesearch.paths import to_readable
from sparsesearch.django.errors import outage
from sparsesearch.django.kinds import JobKind, Work

# A large file gets this much longer than `item_timeout`, as a slow network drive needs.
SECONDS_PER_GIGABYTE = 200

Outcome = NewImage | Update | LeftOutFile


class PictureJob(JobKind):
    collection: str | None = COLLECTION
    permission = "imagesearch.change_source"
    unit = "files"
    batch_size = 64

    @abstractmethod
    def open(self, item: Item) -> IO[bytes]:
        """Open the item's file, which must be seekable. May raise OSError."""

    def item_name(self, item: Item) -> str:
        return item.get("name") or to_readable(item["path"])

    def timeout_for(self, item: Item) -> float:
        return self.item_timeout + SECONDS_PER_GIGABYTE * item["size"] / 10**9

    def is_settled(self, item: Item) -> bool:
        """Say whether the file is fully written. Until then a failure proves nothing."""
        return True

    def may_decode_again(self, item: Item) -> bool:
        return True

    def raw_item(self, item: Item) -> Item:
        """Make the item for the RAW file of a pair, as a picture of its own."""
        alone = item.copy()
        alone["path"], alone["size"], alone["stamp"] = alone.pop("raw")
        return alone

    def report_unopened(self, work: Work, item: Item, error: OSError) -> None:
        work.skip(self.item_name(item), f"the file cannot be read ({error.strerror or error})")

    def process(self, work: Work, item: Item) -> list[Outcome]:
        if "image" in item:
            return self._refresh(work, item)
        outcomes = self._add(work, item)
        # If the JPEG is damaged, add the RAW file beside it instead.
        if "raw" in item and outcomes and isinstance(outcomes[0], LeftOutFile):
            for outcome in self._add(work, self.raw_item(item)):
                if isinstance(outcome, NewImage):
                    outcome.partner = item["path"]
                outcomes.append(outcome)
        return outcomes

    def _add(self, work: Work, item: Item) -> list[Outcome]:
        name, digest = self.item_name(item), ""
        if len(item["path"].encode()) > MAX_PATH_BYTES:
            work.skip(name, f"its path is over the limit of {MAX_PATH_BYTES:,} bytes")
            return []
        try:
            with self.open(item) as file:
                digest = _digest(file)
                return [self._decode(item, file, digest, *self._metadata(work, item, file))]
        except UnreadableImageError as error:
            work.skip(name, error.cause)
            if _is_content_fault(error) and self.is_settled(item):
                return [_unreadable(item, error.cause, digest)]
        except OSError as error:
            if outage(error):
                raise
            self.report_unopened(work, item, error)
        return []

    def _metadata(self, work: Work, item: Item, file: IO[bytes]) -> tuple[Metadata, str | None]:
        """Read the metadata, and the stamp to store: None if a sidecar must be tried again."""
        stamp: str | None = item_stamp(item)
        sidecars, json = [path for path, *_ in sidecars_of(item)], item.get("takeout", NO_FILE)[0]
        contents = dict.fromkeys([*sidecars, json], b"")
        for path in filter(None, contents):
            try:
                with open_in_source(item, path) as opened:
                    contents[path] = opened.read(MAX_SIDECAR_BYTES + 1)
            except OSError as error:
                work.warn(f"{to_readable(path)} cannot be read ({error.strerror or error}).")
                stamp = None
        metadata = read_metadata(
            file,
            *(contents[path] for path in sidecars),
            name=item.get("name") or file_name(item["path"]),
            takeout=contents[json],
            places=item.get("places", False),
        )
        if metadata.trashed:  # The next scan then looks at the picture, and leaves it out.
            stamp = OUTDATED_STAMP
        if metadata.warning:
            work.warn(f"{self.item_name(item)}: {metadata.warning}.")
        return replace(metadata, orientation=item.get("orientation", metadata.orientation)), stamp

    def _decode(
        self, item: Item, file: IO[bytes], digest: str, metadata: Metadata, stamp: str | None
    ) -> NewImage:
        file.seek(0)
        features = describe(
            file,
            self.item_name(item),
            orientation=metadata.orientation,
            max_bytes=settings.SPARSESEARCH_MAX_FILE_BYTES,
        )
        raw = FoundFile(*item.get("raw", NO_FILE))
        return NewImage(
            path=item["path"],
            name=item.get("name") or file_name(item["path"]),
            size=item["size"],
            stamp=item["stamp"],
            digest=digest,
            features=features,
            credit=item.get("credit", {}),
            metadata=metadata,
            metadata_stamp=stamp,
            raw=raw,
            partner=raw.path,
        )

    def _refresh(self, work: Work, item: Item) -> list[Outcome]:
        """Redo what is out of date in a known image. Whatever goes wrong, the image stays."""
        rows = Image.objects.only(
            *("digest", "thumbnail", "decoder_version", "needs_upgrade"),
            *("metadata_stamp", "sidecar_orientation"),
        )
        if not (row := rows.filter(pk=item["image"], path=item["path"]).first()):
            return []
        update = Update(row.pk, row.thumbnail, {"needs_upgrade": False})
        try:
            if new := self._read_again(work, item, row, update):
                return [new]
        except UnreadableImageError as error:
            work.skip(self.item_name(item), f"{error.cause}; the picture was kept as it was")
            if _is_content_fault(error):
                update.fields["decoder_version"] = DECODER_VERSION
        except OSError as error:
            if outage(error):
                raise
            self.report_unopened(work, item, error)
        if row.needs_upgrade and row.decoder_version == 0:  # Its palette is release 1.0.0's.
            with suppress(FileNotFoundError, UnreadableImageError):
                with default_storage.open(row.thumbnail) as file:
                    palette, monochrome = palette_from_thumbnail(file.read())
                update.fields |= {"palette": palette, "monochrome": monochrome}
        return [update]

    def _read_again(self, work: Work, item: Item, row: Image, update: Update) -> NewImage | None:
        """Decode the file only if its pixels can have changed; else fill in `update`."""
        is_lost = not default_storage.exists(row.thumbnail)
        is_old = row.decoder_version < DECODER_VERSION
        if not (is_lost or is_old or row.metadata_stamp != item_stamp(item)):
            return None
        with self.open(item) as file:
            metadata, stamp = self._metadata(work, item, file)
            if stamp is None and row.metadata_stamp:
                return None  # What the sidecar said last time still holds.
            update.metadata = metadata
            is_turned = metadata.orientation != row.sidecar_orientation
            differs = is_old and may_differ(file, row.decoder_version)
            if not is_turned:
                update.fields["metadata_stamp"] = stamp
            if not differs:
                update.fields["decoder_version"] = DECODER_VERSION
            if not ((is_lost or is_turned or differs) and self.may_decode_again(item)):
                return None
            new = self._decode(item, file, row.digest, metadata, stamp)
        new.remade = differs or row.rendition != row.digest
        return new

    def save(
        self,
        work: Work,
        results: list[tuple[Item, list[Outcome]]],
        failures: list[tuple[Item, str]],
    ) -> None:
        by_source: dict[int, list[Outcome]] = defaultdict(list)
        for item, outcomes in results:
            by_source[item["source"]] += outcomes
        for item, cause in failures:
            by_source[item["source"]] += self.after_failure(item, cause)
        counted = {item["image"] for item, _ in results if item.get("counted")}
        # In a fixed order, because each source gets locked.
        for source_id, outcomes in sorted(by_source.items()):
            if new := [each for each in outcomes if isinstance(each, NewImage)]:
                added, updated = store_images(source_id, new)
                count(work, added=added, updated=updated)
            if updates := [each for each in outcomes if isinstance(each, Update)]:
                changed = apply_updates(source_id, updates)
                same = {update.image_id for update in updates} - changed - counted
                count(work, updated=len(changed), unchanged=len(same))
            if files := [each for each in outcomes if isinstance(each, LeftOutFile)]:
                self.reject(work, source_id, files)

    def after_failure(self, item: Item, cause: str) -> list[Outcome]:
        """Return what to store for an item that crashed or hung its process."""
        if "image" not in item:
            return [_unreadable(item, cause)]
        done: dict[str, Any] = {"needs_upgrade": False, "decoder_version": DECODER_VERSION}
        done["metadata_stamp"] = item_stamp(item)
        rows = Image.objects.filter(pk=item["image"]).values_list("pk", "thumbnail")
        return [Update(pk, thumbnail, done) for pk, thumbnail in rows]

    def reject(self, work: Work, source_id: int, files: list[LeftOutFile]) -> None:
        leave_out(source_id, files)


def _digest(file: IO[bytes]) -> str:
    """Hash a file. Empty for one that is too large, which the decoder then refuses unread."""
    file.seek(0, os.SEEK_END)
    if file.tell() > settings.SPARSESEARCH_MAX_FILE_BYTES:
        return ""
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(2**20):
        digest.update(block)
    return digest.hexdigest()


def _is_content_fault(error: UnreadableImageError) -> bool:
    """Say whether the file is at fault, and not a failing disk or a lack of memory."""
    cause = error.__cause__
    is_disk_error = isinstance(cause, OSError) and cause.errno is not None
    return not (is_disk_error or error.transient)


def _unreadable(item: Item, cause: str, digest: str = "") -> LeftOutFile:
    return LeftOutFile(
        source_id=item["source"],
        path=item["path"],
        size=item["size"],
        stamp=item["stamp"],
        digest=digest,
        reason=LeftOutFile.Reason.UNREADABLE,
        cause=clean_text(cause),
    )


def count(work: Work, **outcomes: int) -> None:
    """Add to the job's totals, keeping those that are zero out of its summary."""
    for outcome, number in outcomes.items():
        if number:
            work.count(outcome, number)


def lane_of(source_ids: Iterable[int]) -> str:
    """Name the lane in which jobs on these sources take turns, so no file is decoded twice."""
    return f"images {sorted(source_ids)}"


def count_removed(work: Work, source_id: int) -> None:
    """Count what went missing in this job. Only at its end is it known which were just moved."""
    scanned = Source.objects.filter(pk=source_id).values_list("scanned_at", flat=True).first()
    since = max(work.started, scanned or work.started)
    count(
        work, removed=Image.with_missing.filter(source=source_id, missing_since__gte=since).count()
    )


def mark_scanned(source_id: int) -> None:
    reunite_work()
    update_folders(source_id)
    Source.objects.filter(pk=source_id).update(scanned_at=timezone.now())
