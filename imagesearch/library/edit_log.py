"""The log of people's edits, and the edit layer that is computed from it.

A picture's edit layer is the replay, in the order in which they were asked for, of its own entries
and those of the missing pictures that it stands in for. Undo deletes entries and replays the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db import transaction

from imagesearch.library import layers
from imagesearch.library.sources import lock_sources_of
from imagesearch.matching import pictures_changed
from imagesearch.metadata.values import MAX_KEYWORDS
from imagesearch.models import Image
from imagesearch.models.editing import EditBatch, EditEntry, QueuedEdit
from imagesearch.tags import caseless
from sparsesearch.django.paging import chunks

Action = EditEntry.Action
KEYWORDS = "keywords"


class Operation(NamedTuple):
    """What one entry does: see `EditEntry.Action`."""

    field: str
    action: str
    value: Any = None


def setting(values: Mapping[str, Any], reset: Iterable[str] = ()) -> list[Operation]:
    """List the operations that reset some fields, and then give fields these values."""
    stored = layers.to_layer(values, keep_empty=True)
    return [
        *(Operation(field, Action.RESET) for field in reset),
        *(Operation(field, Action.SET, value) for field, value in stored.items()),
    ]


def replay(operations: Iterable[Operation | EditEntry], unedited: list[str]) -> layers.Layer:
    """Compute an edit layer. `unedited` are the keywords from the file or the credits."""
    layer: layers.Layer = {}
    for each in operations:
        if each.action == Action.RESET:
            layer.pop(each.field, None)
        elif each.action == Action.SET:
            layer[each.field] = each.value
        else:
            layer[KEYWORDS] = _change_keywords(layer.get(KEYWORDS, unedited), each)
    return layer


def _change_keywords(keywords: list[str], change: Operation | EditEntry) -> list[str]:
    if change.action == Action.REMOVE:
        return without(keywords, change.value)
    if change.action == Action.ADD:
        # Two logs together may hold more than fit. The rest show as others are removed.
        room = max(0, MAX_KEYWORDS - len(keywords))
        return keywords + without(change.value, keywords)[:room]
    old, new = change.value
    if caseless(old) not in map(caseless, keywords):
        return keywords
    return distinct(
        new if caseless(each) in (caseless(old), caseless(new)) else each for each in keywords
    )


def without(keywords: Iterable[str], unwanted: Iterable[str]) -> list[str]:
    folded = set(map(caseless, unwanted))
    return [keyword for keyword in keywords if caseless(keyword) not in folded]


def distinct(keywords: Iterable[str]) -> list[str]:
    """Return each keyword once, in its first spelling."""
    spellings: dict[str, str] = {}
    for keyword in keywords:
        spellings.setdefault(caseless(keyword), keyword)
    return list(spellings.values())


def stood_in_for(ids: Collection[int]) -> list[int]:
    """Find the missing pictures that these stand in for. An edit of a stand-in is theirs too."""
    missing = Image.with_missing.missing().values_list("pk", flat=True)
    return [key for some in chunks(ids) for key in missing.filter(stand_in__in=some)]


@transaction.atomic
def append(
    ids: Collection[int],
    operations: Sequence[Operation],
    asked_at: datetime,
    batch: EditBatch | None = None,
    *,
    only_changes: bool = False,
) -> set[int]:
    """Log an edit of a few hundred pictures at most. Returns those whose values have changed.

    With `only_changes`, a field that was never edited and is like that already gets no entry, and
    so goes on following the picture's file.
    """
    rows = _lock(ids)
    logs, wanted, new = _logs(rows), set(ids), []
    # An earlier edit that is still queued will need overriding.
    queued = QueuedEdit.objects.filter(image__in=ids, batch__created__lt=asked_at)
    awaiting = set(queued.values_list("image", flat=True))
    for row in rows:
        logged = {entry.field for entry in logs[row.pk]}
        for operation in operations if row.pk in wanted else ():
            is_first = operation.field not in logged and row.pk not in awaiting
            may_skip = is_first and (only_changes or operation.action != Action.SET)
            if not (may_skip and _changes_nothing(row, operation)):
                logged.add(operation.field)
                entry = EditEntry(image_id=row.pk, batch=batch, asked_at=asked_at)
                entry.field, entry.action, entry.value = operation
                new.append(entry)
    EditEntry.objects.bulk_create(new)
    stand_ins = {row.pk: row.stand_in_id for row in rows}
    for entry in new:
        for key in filter(None, (entry.image_id, stand_ins.get(entry.image_id or 0))):
            logs[key].append(entry)
    return _store(rows, logs)


def _changes_nothing(row: Image, operation: Operation) -> bool:
    now = layers.to_layer({operation.field: getattr(row, operation.field)}, keep_empty=True)
    return now | replay([operation], row.keywords) == now


def refresh(ids: Iterable[int]) -> set[int]:
    """Compute the edit layers of these pictures and their stand-ins. Returns those that changed."""
    changed: set[int] = set()
    for some in chunks(ids):
        with transaction.atomic():
            rows = _lock(some)
            changed |= _store(rows, _logs(rows))
    return changed


def refresh_keywords(rows: Iterable[Image]) -> set[int]:
    """Apply keyword edits again after a file or credits gave new values. Returns as `refresh`."""
    return refresh([row.pk for row in rows if KEYWORDS in layers.layer(row, layers.EDIT)])


def _lock(ids: Collection[int]) -> list[Image]:
    """Lock the sources of these pictures and of their stand-ins, and load both."""
    missing = Image.with_missing.filter(pk__in=ids).exclude(stand_in=None)
    rows = Image.with_missing.filter(pk__in={*ids, *missing.values_list("stand_in", flat=True)})
    lock_sources_of(rows)
    return list(rows.only("stand_in", *layers.STORED_FIELDS))


def _logs(rows: Sequence[Image]) -> defaultdict[int, list[EditEntry]]:
    """Load, for each picture, its own entries and those of the pictures it stands in for."""
    shown_by = {row.pk: [row.pk] for row in rows}
    missing = Image.with_missing.filter(stand_in__in=list(shown_by))
    for key, stand_in in missing.values_list("pk", "stand_in"):
        shown_by.setdefault(key, []).append(stand_in)
    logs = defaultdict(list)
    for some in chunks(shown_by):
        for entry in EditEntry.objects.filter(image__in=some):
            for key in shown_by[entry.image_id or 0]:
                logs[key].append(entry)
    return logs


def _store(rows: Sequence[Image], logs: Mapping[int, list[EditEntry]]) -> set[int]:
    changed = set()
    for row in rows:
        log = sorted(logs[row.pk], key=lambda entry: (entry.asked_at, entry.pk))
        layer = replay(log, layers.unedited_keywords(row))
        if layer != layers.layer(row, layers.EDIT):
            before = {name: getattr(row, name) for name in layers.STORED_FIELDS}
            if layers.set_edits(row, layer):
                changed.add(row.pk)
            row.save(update_fields=[name for name in before if getattr(row, name) != before[name]])
    pictures_changed(changed)
    return changed


def compact(ids: Iterable[int], before: datetime) -> None:
    """Shorten these pictures' logs up to a time. Their replay stays the same."""
    for some in chunks(ids):
        with transaction.atomic():
            lock_sources_of(Image.with_missing.filter(pk__in=some))
            old = EditEntry.objects.filter(image__in=some, asked_at__lt=before)
            runs = defaultdict(list)
            for entry in old.order_by("asked_at", "pk"):
                runs[entry.image_id, entry.field].append(entry)
            kept = [entry for run in runs.values() for entry in compacted(run)]
            old.delete()
            for entry in kept:
                entry.pk = entry.batch = None
            EditEntry.objects.bulk_create(kept)


def compacted(entries: Iterable[EditEntry]) -> list[EditEntry]:
    """Keep a field's last value, and after it one removal and one addition between renamings."""
    kept: list[EditEntry] = []
    removal = addition = None
    for entry in entries:
        if entry.action == Action.ADD:
            if addition:
                entry.value = distinct([*addition.value, *entry.value])
            addition = entry
        elif entry.action == Action.REMOVE:
            if addition:
                addition.value = without(addition.value, entry.value)
                addition.asked_at = entry.asked_at
            if removal:
                entry.value = distinct([*removal.value, *entry.value])
            removal = entry
        else:
            kept = [*kept, *filter(None, [removal, addition])] * (entry.action == Action.RENAME)
            kept.append(entry)
            removal = addition = None
    return [*kept, *filter(None, [removal, addition])]
