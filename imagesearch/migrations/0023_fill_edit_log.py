"""Write the edit layers, bulk edits and replaced pictures of earlier releases into the log.

No picture's layers are touched. Each log replays to the layer that its picture has.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from django.db import migrations
from django.db.models import OuterRef, Q, Subquery

from sparsesearch.django.paging import chunks

# Release 1.0.0 kept no layers, and an edit fixed all of these.
TEXT_FIELDS = ("title", "caption", "author", "licence", "source_url")
# When single edits were made is not known. A stand-in's own come after those that it shows.
FIRST, FIRST_OF_STAND_INS = datetime(2000, 1, 1, tzinfo=UTC), datetime(2000, 1, 2, tzinfo=UTC)
INSTANT = timedelta(microseconds=1)
MAX_KEYWORDS = 200
UNEDITED = object()


class Entry(NamedTuple):
    asked_at: datetime
    field: str
    action: str
    value: Any = None
    batch_id: int | None = None


def edit_layer(image: Any) -> dict[str, Any]:
    if image.edited and "edit" not in image.layers:
        return {field: getattr(image, field) for field in TEXT_FIELDS}
    return dict(image.layers.get("edit", {}))


def transition(when: datetime, field: str, before: Any, after: Any) -> Iterator[Entry]:
    """Yield the entries that turn one value into another."""
    if after is UNEDITED:
        yield Entry(when, field, "reset")
    elif field != "keywords" or len(after) > MAX_KEYWORDS:
        yield Entry(when, field, "set", after)
    else:
        if removed := [keyword for keyword in before if keyword not in after]:
            yield Entry(when, field, "remove", removed)
        yield Entry(when, field, "add", [keyword for keyword in after if keyword not in before])


def of_batch(batch: Any, field: str) -> Iterator[Entry]:
    change = batch.change
    if field != "keywords":
        yield Entry(batch.created, field, "set", change["values"][field], batch.pk)
        return
    renaming = [change["old_keyword"], change["new_keyword"]] if change["old_keyword"] else []
    steps = {"rename": renaming, "remove": change["remove_keywords"], "add": change["add_keywords"]}
    for action, value in steps.items():
        if value:
            yield Entry(batch.created, field, action, value, batch.pk)


def log_of(image: Any, items: list[Any], first: datetime) -> list[Entry]:
    """Work back from a picture's edit layer through its bulk edits, which are newest first."""
    layer, log = edit_layer(image), list[Entry]()
    for item in items:
        for field, was in item.fields.items():
            log += of_batch(item.edit, field)
            if (later := layer.pop(field, UNEDITED)) != was["after"]:
                log += transition(item.edit.created + INSTANT, field, was["after"], later)
            if was["was_edited"]:
                layer[field] = was["before"]
    unedited = image.layers.get("file", {}) | image.layers.get("credit", {})
    if "keywords" in layer and unedited.get("keywords"):
        # All of them, so that those which stay are added again in the order that was typed.
        log.append(Entry(first, "keywords", "remove", unedited["keywords"]))
    for field, value in layer.items():
        log += transition(first, field, [], value)
    return sorted(log, key=lambda entry: entry.asked_at)


def overrides(missing: Any, its_log: list[Entry], stand_in: Any, own: list[Entry]) -> list[Entry]:
    """List the entries that keep what was changed on a stand-in after it inherited."""
    layer, entries = edit_layer(stand_in), list[Entry]()
    for field, value in edit_layer(missing).items():
        last = max(entry.asked_at for entry in its_log if entry.field == field)
        is_overridden = any(entry.field == field and entry.asked_at > last for entry in own)
        now = layer.get(field, UNEDITED)
        if now != value and (field == "keywords" or not is_overridden):
            steps = transition(last + INSTANT, field, value, now)
            entries += (entry for entry in steps if entry.action != "add")
    return entries


def fill_logs(apps: Any, schema_editor: Any) -> None:
    images = apps.get_model("imagesearch", "Image")._base_manager
    items = apps.get_model("imagesearch", "BulkEditItem")._base_manager.filter(applied=True)
    entry_model = apps.get_model("imagesearch", "EditEntry")
    stand_ins = set(images.exclude(stand_in=None).values_list("stand_in", flat=True))

    def logs(ids: list[int]) -> dict[int, tuple[Any, list[Entry]]]:
        own = defaultdict(list)
        for item in items.filter(image__in=ids).select_related("edit").order_by("-edit"):
            own[item.image_id].append(item)
        return {
            row.pk: (
                row,
                log_of(row, own[row.pk], FIRST_OF_STAND_INS if row.pk in stand_ins else FIRST),
            )
            for row in images.filter(pk__in=ids).only("layers", "edited", "stand_in", *TEXT_FIELDS)
        }

    with_edits = images.filter(Q(edited=True) | Q(pk__in=items.values("image")))
    for some in chunks(list(with_edits.values_list("pk", flat=True))):
        found = logs(some)
        theirs = logs([row.stand_in_id for row, _ in found.values() if row.stand_in_id])
        entries = [(key, entry) for key, (_, log) in found.items() for entry in log]
        for row, log in found.values():
            if key := row.stand_in_id:
                entries += ((key, entry) for entry in overrides(row, log, *theirs[key]))
        entry_model.objects.bulk_create(
            entry_model(image_id=key, **entry._asdict()) for key, entry in entries
        )


def fill_batches(apps: Any, schema_editor: Any) -> None:
    queued = apps.get_model("imagesearch", "QueuedEdit")
    for batch in apps.get_model("imagesearch", "EditBatch").objects.all():
        items = list(batch.items.values_list("image", "applied", "fields"))
        batch.total, batch.changed = len(items), sum(bool(fields) for *_, fields in items)
        batch.save(update_fields=["total", "changed"])
        waiting = [key for key, applied, _ in items if not (applied or batch.undone)]
        queued.objects.bulk_create((queued(batch=batch, image_id=key) for key in waiting), 500)


def fill_replaced(apps: Any, schema_editor: Any) -> None:
    for record in apps.get_model("imagesearch", "ReplacedPicture").objects.all():
        record.board_items = [{"board": board.pk, "note": ""} for board in record.boards.all()]
        record.save(update_fields=["board_items"])
        for field, value in record.edits.items():
            for entry in transition(FIRST, field, [], value):
                record.edit_entries.create(**entry._asdict())


def link_damaged_files(apps: Any, schema_editor: Any) -> None:
    missing = apps.get_model("imagesearch", "Image")._base_manager.filter(
        missing_since__isnull=False, source=OuterRef("source"), path=OuterRef("path")
    )
    files = apps.get_model("imagesearch", "LeftOutFile")._base_manager.filter(reason="unreadable")
    files.update(damaged_picture=Subquery(missing.order_by("-missing_since").values("pk")[:1]))


class Migration(migrations.Migration):
    dependencies = [("imagesearch", "0022_edit_log")]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (fill_logs, fill_batches, fill_replaced, link_damaged_files)
    ]
