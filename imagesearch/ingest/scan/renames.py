"""Finding the known files among those that look new, by their content."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from django.db import connection, transaction
from django.db.models import TextField, Value
from django.db.models.functions import Concat

from imagesearch.ingest import FoundFile, drop_images, lock_source
from imagesearch.ingest.items import file_name
from imagesearch.ingest.scan.files import file_digest
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import to_real
from sparsesearch.django.paging import chunks

Model = type[Image] | type[LeftOutFile]
MODELS: tuple[Model, ...] = (Image, LeftOutFile)
# No stored path has this, as "%" always starts two hex digits.
TEMPORARY_SUFFIX = "%moving"


class KnownFile(NamedTuple):
    model: Model
    pk: int
    source_id: int
    path: str
    size: int
    digest: str


Match = tuple[KnownFile, FoundFile]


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
    matches, rows = [], stale
    for key in (str, file_name, lambda path: ""):
        waiting = defaultdict(list)
        for known in reversed(rows):
            waiting[known.digest, key(known.path)].append(known)
        unmatched = []
        for digest, found in files:
            if alike := waiting.get((digest, key(found.path))):
                matches.append((alike.pop(), found))
            else:
                unmatched.append((digest, found))
        files, rows = unmatched, [known for alike in waiting.values() for known in alike]
    return matches


def apply_matches(source: Source, matches: list[Match]) -> int:
    """Move rows to their files in `source`. Returns how many images that overwrote.

    If this is interrupted, the next scan matches the remaining rows again.
    """
    wanted = {(source.pk, found.path) for known, found in matches if _moves(known, source, found)}
    # Files may have swapped names, so first vacate the paths that others move to.
    for some in chunks(known for known, _ in matches if (known.source_id, known.path) in wanted):
        for model in MODELS:
            model.objects.filter(pk__in=[row.pk for row in some if row.model is model]).update(
                path=Concat("path", Value(TEMPORARY_SUFFIX), "pk", output_field=TextField())
            )
    return sum(_move(source, some) for some in chunks(matches))


def _moves(known: KnownFile, source: Source, found: FoundFile) -> bool:
    return (known.source_id, known.path) != (source.pk, found.path)


@transaction.atomic
def _move(source: Source, matches: list[Match]) -> int:
    sources = sorted({source.pk, *(known.source_id for known, _ in matches)})
    if source.pk not in list(filter(lock_source, sources)):
        return 0
    paths = [found.path for _, found in matches]
    own = {model: [pair for pair in matches if pair[0].model is model] for model in MODELS}
    in_the_way = {
        model: model.objects.filter(source=source, path__in=paths).exclude(
            pk__in=[known.pk for known, _ in own[model]]
        )
        for model in MODELS
    }
    in_the_way[LeftOutFile].delete()
    overwritten = drop_images(in_the_way[Image].values_list("pk", flat=True))
    # Renaming a top folder moves every row, and this is many times faster than `bulk_update`.
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {Image._meta.db_table} "
            "SET source_id = %s, path = %s, stamp = %s, name = %s, raw_path = '' WHERE id = %s",
            [(source.pk, to.path, to.stamp, file_name(to.path), k.pk) for k, to in own[Image]],
        )
        cursor.executemany(
            f"UPDATE {LeftOutFile._meta.db_table} SET path = %s, stamp = %s WHERE id = %s",
            [(to.path, to.stamp, known.pk) for known, to in own[LeftOutFile]],
        )
    pictures_changed([known.pk for known, to in own[Image] if _moves(known, source, to)])
    return overwritten
