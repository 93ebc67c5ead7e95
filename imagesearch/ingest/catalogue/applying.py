"""Give a source's pictures the credits in its tables, and keep the list of the tables' columns."""

from collections.abc import Collection, Iterable
from pathlib import Path

from django.db import transaction

from imagesearch.ingest.catalogue.columns import LEFT_OUT, Column
from imagesearch.ingest.catalogue.credits import Credits
from imagesearch.ingest.catalogue.table import may_hold_credits
from imagesearch.library import layers
from imagesearch.library.sources import lock_source
from imagesearch.library.updates import update_credits
from imagesearch.models import Source
from imagesearch.models.catalogue import CatalogueColumn
from imagesearch.paths import folders_above, is_within, to_real, to_stored
from sparsesearch.django.kinds import Work

_MOST_COLUMNS = 450  # Each is two fields of a form, and Django takes up to 1,000.


def read_tables(work: Work, source: Source, tables: Iterable[str]) -> Credits:
    chosen = dict(source.columns.exclude(chosen="").values_list("key", "chosen"))
    return Credits(source.directory, tables, work.warn, chosen)


def tables_above(root: Path, paths: Iterable[str]) -> set[str]:
    """List the tables in `root`, and in the folders between it and these paths."""
    tables = set()
    for folder in {"", *(folder for path in paths for folder in folders_above(path))}:
        for file in (root / to_real(folder)).glob("*.*"):
            path = to_stored(file.relative_to(root))
            if may_hold_credits(path) and not file.name.startswith("._") and file.is_file():
                tables.add(path)
    return tables


def apply_credits(
    source: Source, credits: Credits, paths: Collection[str], unreachable: Collection[str]
) -> int:
    """Update the credits of the known pictures within `paths`. Returns how many changed.

    A picture whose row is gone loses its credit, unless a table above it could not be read.
    """
    failed = {*credits.unreadable, *filter(may_hold_credits, unreachable)}
    in_doubt = {*unreachable, *(table.rpartition("/")[0] for table in failed)}
    if not (credits or source.images.filter(layers__has_key=layers.CREDITED_PATH).exists()):
        return 0
    return update_credits(
        source,
        lambda path: credits.find(path) if is_within(path, paths) else {},
        lambda path: is_within(path, paths) and not is_within(path, in_doubt),
    )


def record_columns(source: Source, credits: Credits, *, all_tables: bool) -> None:
    """Store the columns for the source's page. Staff's choices outlast their columns."""
    seen: dict[str, Column] = {}
    columns = [column for table in credits.tables for column in table.columns if column.example]
    for column in columns:
        if column.key not in seen or seen[column.key].use == LEFT_OUT:
            seen[column.key] = column
    wanted = {
        key: {"heading": column.heading, "example": column.example, "used_as": column.use}
        for key, column in list(seen.items())[:_MOST_COLUMNS]
    }
    rows = source.columns.values("key", "heading", "example", "used_as")
    stored = {row.pop("key"): row for row in map(dict, rows)}
    if stored == wanted:
        return
    with transaction.atomic():
        lock_source(source.pk)
        for key, values in wanted.items():
            if stored.get(key) != values:
                CatalogueColumn.objects.update_or_create(source=source, key=key, defaults=values)
        if all_tables and not credits.unreadable:
            source.columns.filter(chosen="").exclude(key__in=wanted).delete()
