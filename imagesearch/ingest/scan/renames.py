"""Finding the known files among those that look new, by their content."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from imagesearch.ingest.items import file_name
from imagesearch.ingest.scan.files import file_digest
from imagesearch.library import audiences
from imagesearch.library.absence import forget_files, mark_missing
from imagesearch.library.moving import move_pictures
from imagesearch.library.sources import lock_source
from imagesearch.library.storing import FoundFile
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import to_real
from sparsesearch.django.paging import chunks

Model = type[Image] | type[LeftOutFile]
MODELS: tuple[Model, ...] = (Image, LeftOutFile)


class KnownFile(NamedTuple):
    model: Model
    pk: int
    source_id: int
    path: str
    size: int
    digest: str
    stamp: str
    missing_since: datetime | None


Match = tuple[KnownFile, FoundFile]


def known_files(rows: QuerySet[Image] | QuerySet[LeftOutFile]) -> Iterator[KnownFile]:
    """Write nothing to the database until the last has been read."""
    columns = rows.values_list(*KnownFile._fields[1:])
    return (KnownFile(rows.model, *values) for values in columns.iterator())


def match_by_content(
    source: Source, stale: list[KnownFile], fresh: Iterable[FoundFile]
) -> list[Match]:
    """Pair rows whose file is gone or changed with new or changed files of the same content."""
    sizes = {known.size for known in stale if known.digest}
    digests = {known.digest for known in stale if known.digest}
    root = source.directory
    files = [
        (digest, found)
        for found in fresh
        if found.size in sizes and (digest := file_digest(root / to_real(found.path))) in digests
    ]
    # Among identical copies, each goes to the row with its path, then its name, then to any.
    keys: tuple[Callable[[int, str], Hashable], ...] = (
        lambda source_id, path: (source_id, path),
        lambda source_id, path: path,
        lambda source_id, path: file_name(path),
        lambda source_id, path: "",
    )
    now = timezone.now()
    matches: dict[KnownFile, FoundFile] = {}
    last_seen_first = sorted(stale, key=lambda known: known.missing_since or now, reverse=True)
    for key in keys:
        waiting = defaultdict(list)
        for known in reversed(last_seen_first) if files else ():
            if known not in matches:
                waiting[known.digest, key(known.source_id, known.path)].append(known)
        unmatched = []
        for digest, found in files:
            if alike := waiting.get((digest, key(source.pk, found.path))):
                matches[alike.pop()] = found
            else:
                unmatched.append((digest, found))
        files = unmatched
    return list(matches.items())


def apply_matches(source: Source, matches: list[Match]) -> None:
    """Move rows to their files in `source`. Pictures that were at those paths become missing.

    If this is interrupted, the next scan matches the remaining rows again.
    """
    pictures = [(known, to) for known, to in matches if known.model is Image]
    audiences.follow_renamed_folders(
        source, [audiences.Move(known.source_id, known.path, to.path) for known, to in pictures]
    )
    for some in chunks(matches):
        _move(source, some)


@transaction.atomic
def _move(source: Source, matches: list[Match]) -> None:
    sources = sorted({source.pk, *(known.source_id for known, _ in matches)})
    if source.pk not in list(filter(lock_source, sources)):
        return
    own = {model: [pair for pair in matches if pair[0].model is model] for model in MODELS}
    # Files may have swapped names, so first vacate the paths.
    here = {"source": source, "path__in": [found.path for _, found in matches]}
    left_out = LeftOutFile.objects.filter(pk__in=[known.pk for known, _ in own[LeftOutFile]])
    left_out.update(missing_since=timezone.now())
    forget_files(LeftOutFile.objects.filter(**here))
    occupants = dict(Image.objects.filter(**here).values_list("path", "pk"))
    moved = [(known, to) for known, to in own[Image] if occupants.get(to.path) != known.pk]
    mark_missing(
        occupants[to.path] for known, to in own[LeftOutFile] + moved if to.path in occupants
    )
    move_pictures(source.pk, {known.pk: to.path for known, to in moved})
    # As in `move_pictures`, this is many times faster than `bulk_update`.
    found = "SET missing_since = NULL, stamp = %s"
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {Image._meta.db_table} {found}, name = %s, raw_path = '' WHERE id = %s",
            [(to.stamp, file_name(to.path), known.pk) for known, to in own[Image]],
        )
        cursor.executemany(
            f"UPDATE {LeftOutFile._meta.db_table} {found}, source_id = %s, path = %s WHERE id = %s",
            [(to.stamp, source.pk, to.path, known.pk) for known, to in own[LeftOutFile]],
        )
