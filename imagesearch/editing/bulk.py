"""Carries out and undoes edits of many pictures: small ones at once, large ones by a job."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from imagesearch.editing import PERMISSION
from imagesearch.editing.changes import Change, record, undoing
from imagesearch.library.updates import edit_images
from imagesearch.models import COLLECTION, Image
from imagesearch.models.editing import BulkEdit, BulkEditItem
from sparsesearch.django.indexes import apply_changes
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.paging import chunks
from sparsesearch.errors import SparseSearchError

# Pictures in one transaction, which other writers have to wait for.
BATCH_SIZE = 200
UNDO_PERIOD = timedelta(days=30)
# A longer queue of other changes, as during an import, is left to the workers.
MOST_CHANGES_TO_WAIT_FOR = 100


def start_edit(owner_id: int, ids: Collection[int], change: Change) -> BulkEdit:
    """Pictures that no longer exist are passed over. Raises InvalidInputError."""
    change.check_room(ids)
    with transaction.atomic():
        edit = BulkEdit.objects.create(owner_id=owner_id, change=asdict(change))
        for some in chunks(ids):
            existing = Image.with_missing.filter(pk__in=some).values_list("pk", flat=True)
            BulkEditItem.objects.bulk_create(BulkEditItem(edit=edit, image_id=k) for k in existing)
    _carry_out(edit)
    return edit


def undo_edit(edit: BulkEdit) -> None:
    """An edit that is still running stops where it is, and is undone from there."""
    edit.undone = True
    edit.save(update_fields=["undone"])
    _carry_out(edit)


def edit_now(ids: Collection[int], change: Change) -> int:
    """Edit pictures with no record for undoing. Returns how many changed."""
    change.check_room(ids)
    changed = []

    def decide(image: Image) -> dict[str, Any]:
        if changes := change.for_image(image):
            changed.append(image.pk)
        return changes

    for some in chunks(ids, BATCH_SIZE):
        edit_images(some, decide)
    update_index(len(changed))
    return len(changed)


def waiting_items(edit: BulkEdit) -> QuerySet[BulkEditItem]:
    """The items still to be applied or, if the edit is undone, to be taken back."""
    return edit.items.filter(applied=edit.undone)


def update_index(own_changes: int = 1) -> None:
    """Let the next search see the changes just made. They are queued anyway, so this may fail."""
    if pending_changes(COLLECTION).count() <= own_changes + MOST_CHANGES_TO_WAIT_FOR:
        with suppress(SparseSearchError):
            apply_changes(COLLECTION)


def forget_old_edits() -> None:
    """Delete the records for undoing. The edited values stay."""
    BulkEdit.objects.filter(created__lt=timezone.now() - UNDO_PERIOD).delete()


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
        for edit in BulkEdit.objects.filter(pk=work.arguments["edit"]):
            yield from list(waiting_items(edit).order_by("pk").values_list("image", flat=True))

    def save(
        self, work: Work, results: list[tuple[Any, Any]], failures: list[tuple[Any, str]]
    ) -> None:
        _advance(work.arguments["edit"], [image_id for image_id, _ in results])


def _carry_out(edit: BulkEdit) -> None:
    ids = list(waiting_items(edit).values_list("image", flat=True)[: BATCH_SIZE + 1])
    if len(ids) > BATCH_SIZE:
        edit.job = start_job(BulkEditJob.name, {"edit": edit.pk, "undo": edit.undone})
        edit.save(update_fields=["job"])
    else:
        _advance(edit.pk, ids)
        update_index(len(ids))


@transaction.atomic
def _advance(edit_id: int, ids: list[int]) -> None:
    """Apply the edit to these pictures or, if it is undone, take it back. Safe to repeat."""
    edit = BulkEdit.objects.select_for_update().filter(pk=edit_id).first()
    if edit is None:
        return
    change = Change(**edit.change)
    items = {item.image_id: item for item in waiting_items(edit).filter(image__in=ids)}

    def decide(image: Image) -> dict[str, Any]:
        item = items[image.pk]
        if edit.undone:
            return undoing(image, item.fields)
        changes = change.for_image(image)
        item.fields = record(image, changes)
        return changes

    edit_images(items, decide)
    if not edit.undone:
        BulkEditItem.objects.bulk_update(items.values(), ["fields"])
    edit.items.filter(image__in=items).update(applied=not edit.undone)
