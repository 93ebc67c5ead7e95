"""Comparing a source's folder with the database, to find the files that must be read."""

import json
from array import array
from collections.abc import Iterator
from itertools import chain
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from django.conf import settings
from django.db.models import Max

from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.ingest.catalogue import applying
from imagesearch.ingest.catalogue.credits import Credits
from imagesearch.ingest.catalogue.table import may_hold_credits
from imagesearch.ingest.items import MAX_PATH_BYTES, Item, metadata_stamp
from imagesearch.ingest.job import count
from imagesearch.ingest.scan.files import PDFS_ARE_OFF, has_picture_suffix, reason_to_leave_out
from imagesearch.ingest.scan.ignored import is_in_android_bin
from imagesearch.ingest.scan.moves import follow_files, record_as_gone
from imagesearch.ingest.scan.neighbours import Neighbours
from imagesearch.ingest.scan.renames import MODELS, KnownFile, known_files
from imagesearch.ingest.scan.sources import new_walk
from imagesearch.ingest.thumbnails import StoredThumbnails
from imagesearch.library import layers
from imagesearch.library.deleting import leave_out, merge_images
from imagesearch.library.storing import NO_FILE, RAW_FIELDS, FoundFile
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import is_within, to_readable, to_real, to_stored
from sparsesearch.django.kinds import Work
from sparsesearch.django.paging import chunks

Reason = LeftOutFile.Reason
_CHUNK = 900


def plan_scan(work: Work, source: Source, targets: list[str], retry: bool) -> Iterator[Item]:
    """Apply renames, deletions and credits under `targets`, and yield the files to read."""
    # Files wait on disk until the walk has shown which known ones are missing.
    with (
        TemporaryFile("w+", dir=settings.SPARSESEARCH_DATA_DIR) as fresh,
        TemporaryFile("w+", dir=settings.SPARSESEARCH_DATA_DIR) as outdated,
    ):
        yield from _Scan(work, source, targets, retry, fresh, outdated).run()


class _Scan:
    """A *fresh* file is new or changed. A *stale* row's file is gone or changed."""

    def __init__(
        self,
        work: Work,
        source: Source,
        targets: list[str],
        retry: bool,
        fresh: IO[str],
        outdated: IO[str],
    ) -> None:
        self.work, self.source, self.retry = work, source, retry
        self.fresh_spool, self.outdated_spool = fresh, outdated
        self.root, self.stored_root = source.directory, to_stored(source.directory)
        self.walk = new_walk(source)
        self.targets = set(targets)
        own_files = self._single_files() if source.kind == Source.Kind.FILES else None
        self.neighbours = Neighbours(self.root, own_files, self.walk.excluded)
        for target in filter(None, targets):
            if partner := self.neighbours.raw(target) or self.neighbours.jpeg(target):
                self.targets.add(partner.path)
        self.starts = sorted(own_files or []) if self._is_all_single_files() else None
        # Rows that another job adds meanwhile are left alone.
        self.newest = {m: m.objects.aggregate(pk=Max("pk"))["pk"] or 0 for m in MODELS}
        self.unchanged = {model: array("q") for model in MODELS}
        self.thumbnails = StoredThumbnails()
        # Not to be added, but a known picture may have moved there.
        self.hidden: list[FoundFile] = []
        self.newly_paired: list[FoundFile] = []
        self.tables: set[str] = set()
        self.pictures_found = 0

    def run(self) -> Iterator[Item]:
        self._walk_files()
        renamed = self._follow_renames_and_deletions()
        credits = self._apply_credits()
        for file in self._fresh():
            if file.path not in renamed:
                item = self._item(file)
                if credit := credits.find(file.path):
                    item["credit"] = layers.to_layer(credit)
                yield item
        self.outdated_spool.seek(0)
        yield from map(json.loads, self.outdated_spool)
        self._report_on_tables(credits)

    def _is_whole_folder(self) -> bool:
        return "" in self.targets and self.source.kind != Source.Kind.FILES

    def _is_all_single_files(self) -> bool:
        return "" in self.targets and self.source.kind == Source.Kind.FILES

    def _single_files(self) -> set[str]:
        rows = Image.with_missing.filter(source=self.source)
        images = chain.from_iterable(rows.values_list("path", "raw_path"))
        left_out = LeftOutFile.with_missing.filter(source=self.source).values_list(
            "path", flat=True
        )
        return {*self.targets, *images, *left_out} - {""}

    def _item(self, file: FoundFile) -> Item:
        path, size, stamp = file
        item = Item(source=self.source.pk, root=self.stored_root, path=path, size=size, stamp=stamp)
        if path in self.targets:
            item["named"] = True
        if self.source.confined:
            item["confined"] = True
        if sidecars := self.neighbours.sidecars(path):
            item["sidecars"] = sidecars
        if takeout := self.neighbours.takeout(path):
            item["takeout"] = takeout
        if self.source.places_from_gps:
            item["places"] = True
        if raw := self.neighbours.raw(path):
            item["raw"] = raw
        return item

    def _walk_files(self) -> None:
        starts = sorted(self.targets) if self.starts is None else self.starts
        looked_at = 0
        for files in chunks(self.walk.files(starts), _CHUNK):
            self.tables.update(file.path for file in files if may_hold_credits(file.path))
            unknown = self._without_left_out(self._without_images(self._without_paired_raws(files)))
            self._classify(self._without_hidden(self._without_trashed(unknown)))
            looked_at += len(files)
            self.work.progress(f"Looking through {self.source}: {looked_at:,} files")
        Source.objects.filter(pk=self.source.pk).update(mounts=sorted(self.walk.mounts))
        for path, cause in self.walk.unreachable.items():
            if has_picture_suffix(path):
                self.work.skip(to_readable(path), cause)
            else:
                self.work.warn(f"{self._shown(path)}: {cause}. Nothing there was removed.")
        for path in sorted(target for target in self.targets if target in self.walk.excluded):
            self.work.warn(f"{self._shown(path)} is excluded from {self.source}.")
        for path in self.walk.special_files:
            if has_picture_suffix(path) or path in self.targets:
                self.work.skip(to_readable(path), "this is a pipe, socket or device, not a file")

    def _without_paired_raws(self, files: list[FoundFile]) -> list[FoundFile]:
        """Leave out the RAW files that a readable JPEG represents, and merge their pictures."""
        pairs = {f.path: jpeg.path for f in files if (jpeg := self.neighbours.jpeg(f.path))}
        if not pairs:
            return files
        left_out = self.source.leftoutfiles.filter(path__in=pairs.values())
        reasons = dict(left_out.values_list("path", "reason"))
        alone = {raw for raw, jpeg in pairs.items() if reasons.get(jpeg) == Reason.UNREADABLE}
        # RAW files that were pictures of their own before their JPEG came.
        for raw in self.source.images.filter(path__in=pairs.keys() - alone):
            if pairs[raw.path] in reasons:
                alone.add(raw.path)
            elif jpeg_row := self.source.images.filter(path=pairs[raw.path]).first():
                merge_images(jpeg_row, raw)
                count(self.work, removed=1)
            else:
                self.unchanged[Image].append(raw.pk)  # The JPEG will take the row over.
        return [file for file in files if file.path not in pairs or file.path in alone]

    def _without_images(self, files: list[FoundFile]) -> list[FoundFile]:
        known, outdated = self._check_known(files)
        self.unchanged[Image].extend(known.values())
        self.pictures_found += len(known)
        count(self.work, unchanged=len(known) - outdated)
        return [file for file in files if file.path not in known]

    def _check_known(
        self, files: list[FoundFile], counted: bool = False
    ) -> tuple[dict[str, int], int]:
        """Find the images of unchanged files, and queue those that are out of date.

        Returns their ids by path, and how many were queued.
        """
        by_path, known, outdated = {file.path: file for file in files}, {}, 0
        for row in self.source.images.filter(path__in=list(by_path)).values_list(
            *("pk", "path", "size", "stamp", "thumbnail", "decoder_version", "needs_upgrade"),
            *("metadata_stamp", *RAW_FIELDS),
            named=True,
        ):
            if by_path[row.path] != (row.path, row.size, row.stamp):
                continue
            raw, sidecars, takeout = self.neighbours.companions(row.path)
            stamp = metadata_stamp(sidecars, takeout, self.source.places_from_gps)
            if takeout and row.metadata_stamp != stamp and self._is_trashed(row.path):
                continue
            known[row.path] = row.pk
            raw = raw or NO_FILE
            if raw != (row.raw_path, row.raw_size, row.raw_stamp):
                Image.objects.filter(pk=row.pk).update(**dict(zip(RAW_FIELDS, raw, strict=True)))
                self.newly_paired += [raw] if raw.path else []
            if (
                row.needs_upgrade
                or row.decoder_version < DECODER_VERSION
                or row.metadata_stamp != stamp
                or row.thumbnail not in self.thumbnails
            ):
                item = self._item(by_path[row.path])
                item["image"], item["counted"] = row.pk, counted
                self.outdated_spool.write(json.dumps(item) + "\n")
                outdated += 1
        return known, outdated

    def _without_left_out(self, files: list[FoundFile]) -> list[FoundFile]:
        fresh = {file.path: file for file in files}
        for known in self.source.leftoutfiles.filter(path__in=list(fresh)):
            is_same = fresh[known.path] == (known.path, known.size, known.stamp)
            again = known.path in self.targets or self._should_retry(known)
            if again and known.reason == Reason.DELETED:
                known.delete()
                continue
            if is_same or again:
                # Counted as unchanged even when tried again, so it is not taken for a rename.
                self.unchanged[LeftOutFile].append(known.pk)
            if is_same and not again:
                self._report(known)
                del fresh[known.path]
        return list(fresh.values())

    def _without_hidden(self, files: list[FoundFile]) -> list[FoundFile]:
        """Leave out what Android hides, unless it is named or the library has it already."""
        marked = {file.path for file in files if self.walk.is_marked_hidden(file.path)}
        if not (marked := marked - self.targets):
            return files
        for rows in (Image.objects.all(), Image.with_missing.missing()):
            here = rows.filter(source=self.source, path__in=marked)
            marked = marked - set(here.values_list("path", flat=True))
        self.hidden += [f for f in files if f.path in marked and not is_in_android_bin(f.path)]
        count(self.work, hidden=sum(map(has_picture_suffix, marked)))
        return [file for file in files if file.path not in marked]

    def _without_trashed(self, files: list[FoundFile]) -> list[FoundFile]:
        trashed = {f.path for f in files if has_picture_suffix(f.path) and self._is_trashed(f.path)}
        count(self.work, hidden=len(trashed))
        self.pictures_found += len(trashed)
        return [file for file in files if file.path not in trashed]

    def _is_trashed(self, path: str) -> bool:
        """Say whether Takeout took the picture from Google Photos' bin, and nobody asked for it."""
        is_named = path in self.targets or self.source.kind == Source.Kind.FILES
        return not is_named and self.neighbours.is_trashed(path)

    def _should_retry(self, known: LeftOutFile) -> bool:
        if known.reason == Reason.PDF:
            return self.source.include_pdfs
        if known.reason == Reason.DELETED:
            return False
        is_retried = self.retry and known.reason == Reason.UNREADABLE
        return is_retried or known.decoder_version < DECODER_VERSION

    def _report(self, known: LeftOutFile) -> None:
        self.pictures_found += known.reason not in (Reason.OTHER, Reason.PDF)
        if known.reason in (Reason.UNREADABLE, Reason.PDF):
            self.work.skip(to_readable(known.path), known.cause)
        else:
            self.work.count("non-picture" if known.reason == Reason.OTHER else "deleted earlier")

    def _classify(self, files: list[FoundFile]) -> None:
        """Queue possible pictures for decoding, and record the rest as left out."""
        reasons = {
            file.path: reason
            for file in files
            if file.path not in self.targets
            and (reason := reason_to_leave_out(self.root, file.path, self.source.include_pdfs))
        }
        # A former picture goes to the decoder, which says what is wrong with it now.
        for path in self.source.images.filter(path__in=reasons).values_list("path", flat=True):
            del reasons[path]
        rows = []
        for file in files:
            if file.path not in reasons:
                self.pictures_found += 1
                self.fresh_spool.write(json.dumps(file) + "\n")
                self.newly_paired += filter(None, [self.neighbours.raw(file.path)])
            elif len(file.path.encode()) <= MAX_PATH_BYTES:
                row = LeftOutFile(source=self.source, reason=reasons[file.path], **file._asdict())
                row.cause = PDFS_ARE_OFF if row.reason == Reason.PDF else ""
                self._report(row)
                rows.append(row)
        if rows:
            leave_out(self.source.pk, rows)

    def _fresh(self) -> Iterator[FoundFile]:
        self.fresh_spool.seek(0)
        return (FoundFile(*json.loads(line)) for line in self.fresh_spool)

    def _was_scanned(self, path: str) -> bool:
        return is_within(path, self.targets) and not is_within(path, self.walk.unreachable)

    def _stale(self) -> Iterator[KnownFile]:
        for model in MODELS:
            rows = model.objects.filter(source=self.source, pk__lte=self.newest[model])
            ids = np.fromiter(rows.values_list("pk", flat=True).iterator(), np.int64)
            for some in chunks(np.setdiff1d(ids, self.unchanged[model]).tolist()):
                for known in known_files(model.objects.filter(pk__in=some)):
                    if self._was_scanned(known.path) or known.path in self.walk.excluded:
                        yield known

    def _follow_renames_and_deletions(self) -> set[str]:
        """Move and mark rows. Returns the paths of the fresh files that are known ones."""
        stale = list(self._stale())
        if not self.pictures_found:
            excluded = {known for known in stale if known.path in self.walk.excluded}
            record_as_gone(self.source, excluded)
            if kept := sum(known.model is Image and known not in excluded for known in stale):
                self.work.warn(
                    f"{self._shown(min(self.targets))} is missing or has no pictures, as if its "
                    f"drive were not mounted. Nothing was removed: {kept:,} known there remain. "
                    "If the folder has moved, add it at its new path, and they keep their edits "
                    "and boards. Only if they are gone for good, remove them in the admin."
                )
            return set()

        # A picture may also have become the RAW file of a pair.
        more = [*self.newly_paired, *(self.hidden if stale else [])]
        matches = follow_files(self.work, self.source, stale, lambda: chain(self._fresh(), more))
        found = {to.path for _, to in matches}
        for files in chunks((to for known, to in matches if known.model is Image), _CHUNK):
            # A new name may have made a pair of two pictures.
            self._without_paired_raws([raw for f in files if (raw := self.neighbours.raw(f.path))])
            self._check_known(self._without_paired_raws(files), counted=True)
        for some in chunks(known.pk for known, _ in matches if known.model is LeftOutFile):
            for row in LeftOutFile.objects.filter(pk__in=some):
                if row.path in self.targets:
                    found.discard(row.path)
                    row.delete()
                elif self._should_retry(row):
                    found.discard(row.path)
                else:
                    self._report(row)
        return found

    def _apply_credits(self) -> Credits:
        """Read the tables that the walk met and those above it, and update the known pictures."""
        above = set() if self._is_whole_folder() else applying.tables_above(self.root, self.targets)
        credits = applying.read_tables(self.work, self.source, self.tables | above)
        if self.pictures_found:
            unreachable = self.walk.unreachable
            updated = applying.apply_credits(self.source, credits, self.targets, unreachable)
            count(self.work, updated=updated)
        return credits

    def _report_on_tables(self, credits: Credits) -> None:
        is_whole = self._is_whole_folder()
        credits.report(all_pictures=is_whole)
        applying.record_columns(
            self.source, credits, all_tables=is_whole and self.pictures_found > 0
        )
        if is_whole and (tables := credits.count_matching_tables()):
            self.work.count("non-picture", -tables)  # The walk counted them so.
            self.work.count("read for credits", tables)

    def _shown(self, path: str) -> str:
        return to_readable(to_stored(self.root / to_real(path)))
