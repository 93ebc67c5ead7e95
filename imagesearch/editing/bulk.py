"""Carries out and undoes batches of edits: small ones at once, large ones by a job."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from imagesearch.editing import PERMISSION
from imagesearch.editing.changes import Change
from imagesearch.library import edit_log
from imagesearch.library.sources import lock_sources_of
from imagesearch.models import COLLECTION, Image
from imagesearch.models.editing import EditBatch, EditEntry, QueuedEdit
from imagesearch.tags import caseless
from sparsesearch.django.indexes import apply_changes
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import chunks, pages
from sparsesearch.errors import SparseSearchError

# Pictures in one transaction, which other writers have to wait for.
BATCH_SIZE = 200
UNDO_PERIOD = timedelta(days=30)
# A longer queue of other changes, as during an import, is left to the workers.
MOST_CHANGES_TO_WAIT_FOR = 100


def start_edit(owner_id: int, ids: Collection[int], change: Change) -> EditBatch:
    """Edit pictures now, or start a job for it. Raises InvalidInputError."""
    # A renaming can tell which pictures it changes only after the edits before it.
    must_wait = bool(change.old_keyword) and _running().exists()
    batch = _queue(owner_id, ids, change)
    _carry_out(batch, by_job=must_wait)
    return batch


def edit_now(owner_id: int | None, ids: Collection[int], change: Change) -> EditBatch:
    """Edit any number of pictures before returning. Call `update_index` after the commit."""
    batch = _queue(owner_id, ids, change)
    _finish(batch)
    return batch


def undo_edit(batch: EditBatch, *, now: bool = False) -> None:
    """Take a batch out of the log. One that is still running stops where it is."""
    with transaction.atomic():
        batch.undone = True
        batch.save(update_fields=["undone"])
        batch.queue.all().delete()
        batch.entries.filter(image=None).delete()
    if now:
        _finish(batch)
        update_index(batch.total)
    else:
        _carry_out(batch)


def can_undo(batch: EditBatch) -> bool:
    """Say whether anything of a batch is left to take back. A stopped Undo can be tried again."""
    if batch.undone and batch.job and batch.job.is_active:
        return False
    return batch.entries.exists() or batch.queue.exists()


def waiting(batch: EditBatch) -> QuerySet[Any, int]:
    """Get the ids of the pictures still to be edited or, if the batch is undone, restored."""
    rows = batch.entries.exclude(image=None) if batch.undone else batch.queue.all()
    return rows.values_list("image", flat=True).distinct()


def pictures_with_keyword(keyword: str) -> list[int]:
    """List the pictures that have a keyword, or are to get it from an edit that is under way.

    Hidden and missing pictures are included, or the keyword would return with them.
    """
    wanted = caseless(keyword)
    ids: list[int] = []
    # The queue is read first, so that no picture slips from it into the part already read.
    for batch in _running():
        change = Change(**batch.change)
        if wanted in map(caseless, [change.new_keyword, *change.add_keywords]):
            ids += batch.queue.values_list("image", flat=True)
    rows = Image.with_missing.exclude(keywords=[]).values_list("pk", "keywords", named=True)
    ids += (
        row.pk
        for page in pages(rows, 5000)
        for row in page
        if wanted in map(caseless, row.keywords)
    )
    return list(dict.fromkeys(ids))


def update_index(own_changes: int = 1) -> None:
    """Let the next search see the changes just made. They are queued anyway, so this may fail."""
    if pending_changes(COLLECTION).count() <= own_changes + MOST_CHANGES_TO_WAIT_FOR:
        with suppress(SparseSearchError):
            apply_changes(COLLECTION)


def forget_old_edits() -> None:
    """Delete the batches that are too old to undo, and compact their entries. No value changes."""
    before = timezone.now() - UNDO_PERIOD
    old = EditBatch.objects.filter(created__lt=before)
    entries = EditEntry.objects.filter(batch__in=old).exclude(image=None)
    edit_log.compact(list(entries.values_list("image", flat=True).distinct()), before)
    old.delete()


class BulkEditJob(JobKind):
    name = "edit_images"
    collection = COLLECTION
    unit = "pictures"
    batch_size = BATCH_SIZE
    permission = PERMISSION

    def title(self, arguments: dict[str, Any]) -> str:
        return "Undo an edit of many pictures" if arguments["undo"] else "Edit many pictures"

    def lane(self, arguments: dict[str, Any]) -> str:
        return self.name

    def plan(self, work: Work) -> Iterator[int]:
        for batch in EditBatch.objects.filter(pk=work.arguments["edit"]):
            yield from list(waiting(batch).order_by("image"))

    def save(
        self, work: Work, results: list[tuple[Any, Any]], failures: list[tuple[Any, str]]
    ) -> None:
        _advance(work.arguments["edit"], [image_id for image_id, _ in results])

    def finish(self, work: Work) -> None:
        """Reach the pictures that have inherited the edit from deleted ones since the plan."""
        for batch in EditBatch.objects.filter(pk=work.arguments["edit"]):
            if batch.undone == work.arguments["undo"]:
                _finish(batch)


def _running() -> QuerySet[EditBatch]:
    return EditBatch.objects.filter(job__state__in=Job.ACTIVE)


def _queue(owner_id: int | None, ids: Collection[int], change: Change) -> EditBatch:
    """Record a batch. Pictures that no longer exist are passed over."""
    change.check_room(ids)
    with transaction.atomic():
        known = Image.with_missing.values_list("pk", flat=True)
        chosen = {key for some in chunks(ids) for key in known.filter(pk__in=some)}
        batch = EditBatch.objects.create(
            owner_id=owner_id,
            change=asdict(change),
            total=len(chosen),
            image_id=min(chosen) if len(chosen) == 1 else None,
        )
        QueuedEdit.objects.bulk_create(
            QueuedEdit(batch=batch, image_id=key, was_chosen=key in chosen)
            for key in sorted(chosen.union(edit_log.stood_in_for(chosen)))
        )
    return batch


def _carry_out(batch: EditBatch, *, by_job: bool = False) -> None:
    count = len(waiting(batch)[: BATCH_SIZE + 1])
    if by_job or count > BATCH_SIZE:
        batch.job = start_job(BulkEditJob.name, {"edit": batch.pk, "undo": batch.undone})
        batch.save(update_fields=["job"])
    else:
        _finish(batch)
        update_index(count)


def _finish(batch: EditBatch) -> None:
    for some in chunks(list(waiting(batch).order_by("image")), BATCH_SIZE):
        _advance(batch.pk, some)
    batch.refresh_from_db(fields=["changed"])


@transaction.atomic
def _advance(batch_id: int, ids: list[int]) -> None:
    """Apply a batch to these pictures or, if it is undone, take it back. Safe to repeat."""
    # `no_key`, since a scan that holds a source's lock may be copying entries of this batch.
    batch = EditBatch.objects.select_for_update(no_key=True).filter(pk=batch_id).first()
    if batch is None:
        return
    if batch.undone:
        lock_sources_of(Image.with_missing.filter(pk__in=ids))
        batch.entries.filter(image__in=ids).delete()
        edit_log.refresh(ids)
        return
    queued = batch.queue.filter(image__in=ids)
    # A stand-in must be edited before, or with, its missing pictures for its change to be counted.
    stand_ins = Image.with_missing.filter(pk__in=ids).exclude(stand_in=None)
    queued |= batch.queue.filter(image__in=list(stand_ins.values_list("stand_in", flat=True)))
    rows = list(queued.values_list("image", "was_chosen"))
    changed = edit_log.append(
        {key for key, _ in rows},
        Change(**batch.change).operations(),
        batch.created,
        batch,
        only_changes=batch.total > 1,
    )
    queued.delete()
    count = len(changed.intersection(key for key, was_chosen in rows if was_chosen))
    EditBatch.objects.filter(pk=batch_id).update(changed=F("changed") + count)
