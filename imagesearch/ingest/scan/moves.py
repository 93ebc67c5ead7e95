"""Following files that were renamed, moved or brought back, so that pictures keep their ids.

Either source of a move may be scanned first. So a new file is compared with those that the other
sources have lost, and a lost file is looked for in the other sources before its picture is missing.
"""

from collections.abc import Callable, Iterable, Iterator

from django.db import transaction

from imagesearch.ingest.job import count
from imagesearch.ingest.scan.renames import (
    MODELS,
    KnownFile,
    Match,
    apply_matches,
    known_files,
    match_by_content,
)
from imagesearch.ingest.scan.sources import new_walk
from imagesearch.library.absence import MOVABLE, forget_files, is_really_gone, mark_missing
from imagesearch.library.sources import lock_source, update_folders
from imagesearch.library.storing import FoundFile
from imagesearch.models import Image, LeftOutFile, Source
from sparsesearch.django.kinds import Work
from sparsesearch.django.paging import chunks


def follow_files(
    work: Work, source: Source, stale: list[KnownFile], fresh: Callable[[], Iterable[FoundFile]]
) -> list[Match]:
    """Move rows to the fresh files with their content. The other stale pictures become missing."""
    matches = []
    if candidates := [*stale, *_lost_elsewhere(source, {file.size for file in fresh()})]:
        work.progress(f"Looking for known files in {source}")
        matches = match_by_content(source, candidates, fresh())
    apply_matches(source, matches)
    for origin in {known.source_id for known, _ in matches} - {source.pk}:
        update_folders(origin)
    for known, to in matches:
        if known.model is Image:
            work.count(_outcome(known, source, to))

    matched = {known for known, _ in matches}
    if gone := {known for known in stale if known not in matched}:
        changed = {file.path for file in fresh()}  # These are decoded, and may keep their ids.
        gone = {known for known in gone if known.path not in changed}
    if gone and source.kind in MOVABLE:
        work.progress(f"Looking for files that left {source}")
        gone -= _move_to_other_sources(work, source, gone)
        gone -= _fall_back_on_raws(source, gone, fresh)
    record_as_gone(source, gone)
    return matches


def record_as_gone(source: Source, gone: Iterable[KnownFile]) -> None:
    for some in chunks(sorted(gone, key=_id)):
        ids = {model: [known.pk for known in some if known.model is model] for model in MODELS}
        with transaction.atomic():
            lock_source(source.pk)
            # The scan of another source may have claimed some meanwhile.
            mark_missing(source.images.filter(pk__in=ids[Image]).values_list("pk", flat=True))
            forget_files(source.leftoutfiles.filter(pk__in=ids[LeftOutFile]))


def _outcome(known: KnownFile, source: Source, to: FoundFile) -> str:
    if known.missing_since:
        return "added"
    return "unchanged" if (known.source_id, known.path) == (source.pk, to.path) else "renamed"


def _others(source: Source) -> list[Source]:
    return list(Source.objects.filter(kind__in=MOVABLE).exclude(pk=source.pk).defer("folders"))


def _lost_elsewhere(source: Source, sizes: set[int]) -> list[KnownFile]:
    """List the files of these sizes that are missing, or that other sources have yet to miss."""
    if not sizes:
        return []
    lost = [
        known
        for model in MODELS
        for known in known_files(model.with_missing.filter(missing_since__isnull=False))
        if known.size in sizes
    ]
    for other in _others(source) if source.kind in MOVABLE else ():
        deleted = other.leftoutfiles.filter(reason=LeftOutFile.Reason.DELETED)
        same_size = [
            known
            for rows in (other.images.all(), deleted)
            for known in known_files(rows)
            if known.size in sizes
        ]
        lost += [known for known in same_size if is_really_gone(other, known.path, known.stamp)]
    return lost


def _move_to_other_sources(work: Work, source: Source, gone: set[KnownFile]) -> set[KnownFile]:
    """Move pictures to the other sources that now have their files, and return those."""
    moved: set[KnownFile] = set()
    for other in _others(source):
        lost = sorted((known for known in gone - moved if known.model is Image), key=_id)
        if lost and other.kind == Source.Kind.FOLDER:
            sizes = {known.size for known in lost}
            if matches := match_by_content(other, lost, _new_files(other, sizes)):
                apply_matches(other, matches)
                update_folders(other.pk)
                moved.update(known for known, _ in matches)
    count(work, renamed=len(moved))
    return moved


def _id(known: KnownFile) -> int:
    return known.pk


def _new_files(source: Source, sizes: set[int]) -> Iterator[FoundFile]:
    walk = new_walk(source)
    wanted = (file for file in walk.files() if not walk.is_marked_hidden(file.path))
    for files in chunks(file for file in wanted if file.size in sizes):
        here = {"source": source, "path__in": [file.path for file in files]}
        rows = (model.objects.filter(**here).values_list("path", flat=True) for model in MODELS)
        known = {path for paths in rows for path in paths}
        yield from (file for file in files if file.path not in known)


def _fall_back_on_raws(
    source: Source, gone: set[KnownFile], fresh: Callable[[], Iterable[FoundFile]]
) -> set[KnownFile]:
    """Move pictures whose JPEG is gone to their RAW files, and return those."""
    by_raw: dict[str, KnownFile] = {}
    for some in chunks(known for known in gone if known.model is Image):
        by_id = {known.pk: known for known in some}
        pairs = Image.objects.filter(pk__in=by_id).exclude(raw_path="")
        by_raw |= {raw: by_id[pk] for pk, raw in pairs.values_list("pk", "raw_path")}
    if not by_raw:
        return set()
    # With no stamp the file counts as changed, so it is decoded even after an interruption.
    matches = [(by_raw[f.path], f._replace(stamp="")) for f in fresh() if f.path in by_raw]
    apply_matches(source, matches)
    return {known for known, _ in matches}
