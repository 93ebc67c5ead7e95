"""The job that reads a source's credits tables again, without adding or removing any picture."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db import transaction

from imagesearch.ingest.catalogue import applying
from imagesearch.ingest.catalogue.columns import FILE, LEFT_OUT, key_of
from imagesearch.ingest.catalogue.table import may_hold_credits
from imagesearch.ingest.job import count, lane_of
from imagesearch.ingest.scan.sources import new_walk
from imagesearch.library import layers
from imagesearch.library.updates import change_credits
from imagesearch.models import COLLECTION, Source
from sparsesearch.django.jobs import start_job
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job


class ReadTablesJob(JobKind):
    """Applies a source's tables after an upgrade, or after staff have changed the use of a column.

    The argument "withdrawn" maps the keys of those columns to their former uses.
    """

    name = "read_tables"
    collection = COLLECTION
    permission = "imagesearch.change_source"
    unit = "pictures"

    def title(self, arguments: dict[str, Any]) -> str:
        source = Source.objects.filter(pk=arguments["source"]).first()
        return f"Read the tables of {source or 'a source'}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return lane_of([arguments["source"]])

    def finish(self, work: Work) -> None:
        if not (source := Source.objects.filter(pk=work.arguments["source"]).first()):
            return
        walk = new_walk(source)
        if source.kind == Source.Kind.FILES:
            paths = source.images.values_list("path", flat=True)
            tables = applying.tables_above(source.directory, paths)
        else:
            tables = {file.path for file in walk.files([""]) if may_hold_credits(file.path)}
        credits = applying.read_tables(work, source, tables)
        # With no table at all, the drive may be away. A scan can tell.
        updated = applying.apply_credits(source, credits, [""], walk.unreachable) if tables else 0
        if withdrawn := work.arguments.get("withdrawn"):
            # A picture keeps its credit when it is renamed, and while its table cannot be read.
            updated += change_credits(
                source, lambda path, old: old if credits.find(path) else _without(old, withdrawn)
            )
        count(work, updated=updated)
        credits.report(all_pictures=source.kind == Source.Kind.FOLDER)
        applying.record_columns(source, credits, all_tables=bool(tables))
        Source.objects.filter(pk=source.pk).update(tables_outdated=False)


def _without(credit: layers.Layer, withdrawn: Mapping[str, str]) -> layers.Layer:
    """Remove what some columns may have put into a credit."""
    fields: Collection[str] = set(withdrawn.values())
    if "taken_at" in fields:
        fields = {*fields, "taken_until", "date_text"}
    details = [pair for pair in credit.get("details", ()) if key_of(pair[0]) not in withdrawn]
    kept = {name: value for name, value in credit.items() if name not in fields}
    return layers.to_layer(kept | {"details": details})


def choose_uses(source: Source, chosen: Mapping[str, str]) -> Job | None:
    """Store staff's uses of columns, by key, and start applying them. None if nothing changed.

    A use of "" leaves the column to its heading again.
    """
    withdrawn, changed = {}, False
    with transaction.atomic():
        for column in source.columns.select_for_update():
            if (use := chosen.get(column.key, column.chosen)) != column.chosen:
                before = column.chosen or column.used_as
                if before not in (use, FILE, LEFT_OUT):
                    withdrawn[column.key] = before
                column.chosen, changed = use, True
                column.save(update_fields=["chosen"])
    if not changed:
        return None
    # A job that is running has read the earlier choices, so this one must not be joined to it.
    arguments = {"source": source.pk, "withdrawn": withdrawn, "chosen": dict(chosen)}
    return start_job(ReadTablesJob.name, arguments)


def start_outdated() -> None:
    """Start the job for each source that an upgrade has marked. Runs periodically."""
    for pk in Source.objects.filter(tables_outdated=True).values_list("pk", flat=True):
        if not is_delayed(Job.objects.filter(kind=ReadTablesJob.name, lane=lane_of([pk]))):
            start_job(ReadTablesJob.name, {"source": pk})
