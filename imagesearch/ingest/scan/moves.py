"""Following files that were renamed, or moved between sources, so pictures keep their ids.

Either source may be scanned first. So a new file is compared with the other sources' missing
ones, and a missing file is looked for in the other sources before its picture is removed.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from django.db import transaction

from imagesearch.ingest import FoundFile, drop_images, lock_source
from imagesearch.ingest.job import count, update_folders
from imagesearch.ingest.scan.renames import (
    MODELS,
    KnownFile,
    Match,
    apply_matches,
    match_by_content,
)
from imagesearch.ingest.scan.sources import new_walk
from imagesearch.ingest.scan.walk import has_entries
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import folders_above, to_real
from sparsesearch.django.kinds import Work
from sparsesearch.django.paging import chunks, pages

_MOVABLE = (Source.Kind.FOLDER, Source.Kind.FILES)


def follow_files(
    work: Work, source: Source, stale: list[KnownFile], fresh: Callable[[], Iterable[FoundFile]]
) -> list[Match]:
    """Move rows to the fresh files with their content, and remove those whose files are gone."""
    matches = []
    if stale:
        work.progress(f"Looking for renamed files in {source}")
        matches = match_by_content(source, stale, fresh())
    if source.kind in _MOVABLE:
        taken = {to.path for _, to in matches}
        matches += _moved_in(source, lambda: (file for file in fresh() if file.path not in taken))
    overwritten = apply_matches(source, matches)
    for origin in {known.source_id for known, _ in matches} - {source.pk}:
        update_folders(origin)

    matched = {known for known, _ in matches}
    gone = {known.path: known for known in stale if known not in matched}
    if gone:
        for file in fresh():
            gone.pop(file.path, None)  # changed, not gone: it keeps its id
    for some in chunks(known.pk for known in gone.values() if known.model is LeftOutFile):
        LeftOutFile.objects.filter(pk__in=some).delete()
    missing = [known for known in gone.values() if known.model is Image]
    if missing and source.kind in _MOVABLE:
        work.progress(f"Looking for files that left {source}")
        count(work, renamed=_move_to_other_sources(source, missing))
        _fall_back_on_raws(source, missing, fresh)
    removed = _drop_missing(source, missing)

    stayed = [
        (known.source_id, known.path) == (source.pk, to.path)
        for known, to in matches
        if known.model is Image
    ]
    count(work, unchanged=sum(stayed), renamed=stayed.count(False), removed=removed + overwritten)
    return matches


def _others(source: Source) -> list[Source]:
    return list(Source.objects.filter(kind__in=_MOVABLE).exclude(pk=source.pk).defer("folders"))


def _moved_in(source: Source, fresh: Callable[[], Iterable[FoundFile]]) -> list[Match]:
    """The fresh files that other sources have lost."""
    others = _others(source)
    if not (others and (sizes := {file.size for file in fresh()})):
        return []
    missing = []
    for other in others:
        rows = other.images.values_list("pk", "path", "size", "digest", "added_at", named=True)
        for page in pages(rows, 5000):
            missing += [
                KnownFile(Image, row.pk, other.pk, row.path, row.size, row.digest)
                for row in page
                if row.size in sizes and _is_really_gone(other, row.path, row.added_at)
            ]
    return match_by_content(source, missing, fresh()) if missing else []


def _is_really_gone(source: Source, path: str, added_at: datetime) -> bool:
    """Whether the file is gone, and not just its drive: a copy must not take over its picture."""
    root = source.directory
    if os.path.lexists(root / to_real(path)):
        return False
    for folder in reversed(["", *folders_above(path)]):
        real = root / to_real(folder)
        try:
            changed_at = real.stat().st_mtime
        except FileNotFoundError:
            if folder in source.mounts or real.is_symlink():
                return False
        except OSError:
            return False
        else:
            # A mount point without its drive is empty, and has not changed lately.
            was_emptied = changed_at >= added_at.timestamp() - 1 and folder not in source.mounts
            return was_emptied or has_entries(real)
    return False


def _move_to_other_sources(source: Source, missing: list[KnownFile]) -> int:
    """Move rows to the other sources that now have their files, and take them off `missing`."""
    moved = 0
    for other in _others(source):
        if missing and other.kind == Source.Kind.FOLDER:
            sizes = {known.size for known in missing}
            matches = match_by_content(other, missing, _new_files(other, sizes))
            if matches:
                apply_matches(other, matches)
                update_folders(other.pk)
                found = {known for known, _ in matches}
                missing[:] = [known for known in missing if known not in found]
                moved += len(matches)
    return moved


def _new_files(source: Source, sizes: set[int]) -> Iterator[FoundFile]:
    for files in chunks(file for file in new_walk(source).files() if file.size in sizes):
        here = {"source": source, "path__in": [file.path for file in files]}
        rows = (model.objects.filter(**here).values_list("path", flat=True) for model in MODELS)
        known = {path for paths in rows for path in paths}
        yield from (file for file in files if file.path not in known)


def _fall_back_on_raws(
    source: Source, missing: list[KnownFile], fresh: Callable[[], Iterable[FoundFile]]
) -> None:
    """Where only the JPEG of a pair is gone, move the row to the RAW file, off `missing`."""
    by_raw: dict[str, KnownFile] = {}
    for some in chunks(missing):
        by_id = {known.pk: known for known in some}
        pairs = Image.objects.filter(pk__in=by_id).exclude(raw_path="")
        by_raw |= {raw: by_id[pk] for pk, raw in pairs.values_list("pk", "raw_path")}
    if by_raw:
        # With no stamp the file counts as changed, so it is decoded even after an interruption.
        matches = [(by_raw[f.path], f._replace(stamp="")) for f in fresh() if f.path in by_raw]
        apply_matches(source, matches)
        found = {known for known, _ in matches}
        missing[:] = [known for known in missing if known not in found]


def _drop_missing(source: Source, missing: list[KnownFile]) -> int:
    dropped = 0
    for some in chunks(known.pk for known in missing):
        with transaction.atomic():
            lock_source(source.pk)
            # The scan of another source may have claimed some meanwhile.
            dropped += drop_images(source.images.filter(pk__in=some).values_list("pk", flat=True))
    return dropped
