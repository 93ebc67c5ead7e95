"""Comparing a source's folder with its rows, to find the least that must be decoded."""

import json
from array import array
from collections.abc import Iterator
from itertools import chain
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from django.conf import settings
from django.db.models import Max

from imagesearch.ingest import drop_images, leave_out, update_credits
from imagesearch.ingest.credits import Credits, may_hold_credits
from imagesearch.ingest.job import MAX_PATH_BYTES, Item, count
from imagesearch.ingest.scan.files import has_picture_suffix, starts_like_picture
from imagesearch.ingest.scan.renames import (
    ASIDE,
    MODELS,
    KnownFile,
    apply_matches,
    match_by_content,
)
from imagesearch.ingest.scan.sources import new_walk
from imagesearch.ingest.scan.walk import FoundFile
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import folders_above, is_within, to_readable, to_real, to_stored
from sparsesearch.django.kinds import Work
from sparsesearch.django.paging import chunks

Reason = LeftOutFile.Reason


def plan_scan(work: Work, source: Source, places: list[str], retry: bool) -> Iterator[Item]:
    """Apply renames, deletions and credits under `places`, and yield the files to decode."""
    # New files wait on disk until the walk has shown which known ones are missing.
    with TemporaryFile("w+", dir=settings.SPARSESEARCH_DATA_DIR) as spool:
        yield from _Scan(work, source, places, retry, spool).run()


class _Scan:
    def __init__(
        self, work: Work, source: Source, places: list[str], retry: bool, spool: IO[str]
    ) -> None:
        self.work, self.source, self.retry, self.spool = work, source, retry, spool
        self.places = set(places)
        self.root = source.directory
        self.walk = new_walk(source)
        # Rows that another job adds meanwhile are not ours to judge.
        self.newest = {m: m.objects.aggregate(pk=Max("pk"))["pk"] or 0 for m in MODELS}
        self.unchanged = {model: array("q") for model in MODELS}
        self.tables: set[str] = set()
        self.pictures_found = 0

    def run(self) -> Iterator[Item]:
        self._look_at_files()
        renamed = self._follow_renames_and_deletions()
        credits = Credits(self.root, self.tables | self._tables_above(), self.work.warn)
        if credits:
            count(self.work, updated=update_credits(self.source, credits.find))
        root = to_stored(self.root)
        for path, size, stamp in self._fresh():
            if path not in renamed:
                item = Item(source=self.source.pk, root=root, path=path, size=size, stamp=stamp)
                if credit := credits.find(path):
                    item["credit"] = credit
                if self.source.confined:
                    item["confined"] = True
                yield item
        if self._is_whole_folder():
            credits.warn_of_unused_rows()

    def _is_whole_folder(self) -> bool:
        return "" in self.places and self.source.kind != Source.Kind.FILES

    def _look_at_files(self) -> None:
        starts = sorted(self.places)
        if "" in self.places and not self._is_whole_folder():
            rows = (model.objects.filter(source=self.source) for model in MODELS)
            starts = [path for some in rows for path in some.values_list("path", flat=True)]
        looked_at = 0
        for files in chunks(self.walk.files(starts), 900):
            self.tables.update(file.path for file in files if may_hold_credits(file.path))
            self._sort_out(self._without_known(files))
            looked_at += len(files)
            self.work.progress(f"Looking through {self.source}: {looked_at:,} files")
        Source.objects.filter(pk=self.source.pk).update(mounts=sorted(self.walk.mounts))
        for path, cause in self.walk.unreachable.items():
            if has_picture_suffix(path):
                self.work.skip(to_readable(path), cause)
            else:
                self.work.warn(f"{self._shown(path)}: {cause}. Nothing there was removed.")
        for path in self.walk.special_files:
            if has_picture_suffix(path) or path in self.places:
                self.work.skip(to_readable(path), "this is a pipe, socket or device, not a file")

    def _without_known(self, files: list[FoundFile]) -> list[FoundFile]:
        fresh = {file.path: file for file in files}
        images = self.source.images.filter(path__in=list(fresh))
        for pk, path, size, stamp in images.values_list("pk", "path", "size", "stamp"):
            if fresh[path] == (path, size, stamp):
                self.unchanged[Image].append(pk)
                del fresh[path]
        self.pictures_found += len(files) - len(fresh)
        count(self.work, unchanged=len(files) - len(fresh))
        for known in self.source.leftoutfiles.filter(path__in=list(fresh)):
            is_same = fresh[known.path] == (known.path, known.size, known.stamp)
            again = known.path in self.places or (self.retry and known.reason == Reason.UNREADABLE)
            if is_same or again:
                # Counted as unchanged even when tried again, so it is not taken for a rename.
                self.unchanged[LeftOutFile].append(known.pk)
            if is_same and not again:
                self._report(known)
                del fresh[known.path]
        return list(fresh.values())

    def _report(self, known: LeftOutFile) -> None:
        self.pictures_found += known.reason != Reason.OTHER
        if known.reason == Reason.UNREADABLE:
            self.work.skip(to_readable(known.path), known.cause)
        else:
            self.work.count("non-picture" if known.reason == Reason.OTHER else "deleted earlier")

    def _sort_out(self, files: list[FoundFile]) -> None:
        """Put aside for decoding what may be a picture; remember the rest as not being one."""
        others = [file for file in files if not self._may_be_picture(file.path)]
        paths = {file.path for file in others}
        # A former picture goes to the decoder, which says what is wrong with it now.
        paths -= set(self.source.images.filter(path__in=paths).values_list("path", flat=True))
        for file in files:
            if file.path not in paths:
                self.pictures_found += 1
                self.spool.write(json.dumps(file) + "\n")
        rows = [
            LeftOutFile(source=self.source, reason=Reason.OTHER, **file._asdict())
            for file in others
            if file.path in paths and len(file.path.encode()) <= MAX_PATH_BYTES
        ]
        if rows:
            leave_out(self.source.pk, rows)
            self.work.count("non-picture", len(rows))

    def _may_be_picture(self, path: str) -> bool:
        if has_picture_suffix(path) or path in self.places:
            return True
        try:
            return starts_like_picture(self.root / to_real(path))
        except OSError:
            return True

    def _fresh(self) -> Iterator[FoundFile]:
        self.spool.seek(0)
        return (FoundFile(*json.loads(line)) for line in self.spool)

    def _stale(self) -> Iterator[KnownFile]:
        """The rows whose files were looked for and are gone or changed."""
        for model in MODELS:
            rows = model.objects.filter(source=self.source, pk__lte=self.newest[model])
            ids = np.fromiter(rows.values_list("pk", flat=True).iterator(), np.int64)
            for some in chunks(np.setdiff1d(ids, self.unchanged[model]).tolist()):
                for values in model.objects.filter(pk__in=some).values_list(
                    "pk", "path", "size", "digest"
                ):
                    path = values[1].partition(ASIDE)[0]
                    if is_within(path, self.places) and not is_within(path, self.walk.unreachable):
                        yield KnownFile(model, *values)

    def _follow_renames_and_deletions(self) -> set[str]:
        """Returns the paths of the fresh files that turned out to be known."""
        stale = list(self._stale())
        if not self.pictures_found:
            if kept := sum(known.model is Image for known in stale):
                self.work.warn(
                    f"{self._shown(min(self.places))} is missing or has no pictures, as if its "
                    f"drive were not mounted. Nothing was removed: {kept:,} known there remain. "
                    "If they are gone for good, remove them in the admin."
                )
            return set()
        if not stale:
            return set()

        self.work.progress(f"Looking for renamed files in {self.source}")
        matches = match_by_content(self.source, stale, self._fresh())
        overwritten = apply_matches(self.source, matches)
        matched = {known for known, _ in matches}
        gone = {known.path: known for known in stale if known not in matched}
        for file in self._fresh():
            gone.pop(file.path, None)  # changed, not gone: it keeps its id
        for some in chunks(known.pk for known in gone.values() if known.model is LeftOutFile):
            LeftOutFile.objects.filter(pk__in=some).delete()
        removed = drop_images(known.pk for known in gone.values() if known.model is Image)

        images = [known.path == to.path for known, to in matches if known.model is Image]
        same = sum(images)
        count(self.work, unchanged=same, renamed=len(images) - same, removed=removed + overwritten)
        found = {to.path for _, to in matches}
        for some in chunks(known.pk for known, _ in matches if known.model is LeftOutFile):
            for row in LeftOutFile.objects.filter(pk__in=some):
                if self.retry and row.reason == Reason.UNREADABLE:
                    found.discard(row.path)
                else:
                    self._report(row)
        return found

    def _tables_above(self) -> set[str]:
        """Tables in the folders that the walk began below."""
        if self._is_whole_folder():
            return set()
        tables = set()
        for folder in {"", *chain.from_iterable(map(folders_above, self.places))}:
            for file in (self.root / to_real(folder)).glob("*.*"):
                path = to_stored(file.relative_to(self.root))
                if may_hold_credits(path) and not file.name.startswith("._") and file.is_file():
                    tables.add(path)
        return tables

    def _shown(self, path: str) -> str:
        return to_readable(to_stored(self.root / to_real(path)))
