"""How far a batch of edits has come, and what it did, in words."""

from typing import Any

from django.template.defaultfilters import pluralize
from django.urls import reverse

from imagesearch.editing import bulk
from imagesearch.editing.changes import Change, quoted
from imagesearch.models import Image
from imagesearch.models.editing import EditBatch


def state_of(batch: EditBatch) -> dict[str, Any]:
    """Describe a batch for the scripts and for Recent edits."""
    left = bulk.waiting(batch) if batch.undone else batch.queue.filter(was_chosen=True)
    total, done = batch.total, max(0, batch.total - left.count())
    pictures = f"{total:,} picture{pluralize(total)}"
    running = bool(batch.job and batch.job.is_active)
    if running and done == total:
        message = f"Updating the search for {pictures}…"
    elif running:
        message = f"{'Undoing' if batch.undone else 'Editing'}: {done:,} of {pictures}…"
    elif done < total:
        message = f"{'Undoing stopped' if batch.undone else 'Stopped'} at {done:,} of {pictures}."
    else:
        message = f"{_outcome(batch, pictures)}: {Change(**batch.change)}."
    undo_url = reverse("imagesearch:edit-undo", args=[batch.pk])
    return {
        "message": f"{message} {batch.job.problem if batch.job else ''}".strip(),
        "running": running,
        "done": done,
        "total": total,
        "url": reverse("imagesearch:edit-progress", args=[batch.pk]),
        "undo_url": undo_url if bulk.can_undo(batch) else None,
    }


def _outcome(batch: EditBatch, pictures: str) -> str:
    if batch.image_id and (image := Image.with_missing.filter(pk=batch.image_id).first()):
        pictures = quoted(image.name)
    if 0 < batch.changed < batch.total:
        pictures = f"{batch.changed:,} of {pictures}"
    if batch.undone:
        return f"Undid the edit of {pictures}"
    return f"Edited {pictures}" if batch.changed else f"Nothing needed changing in {pictures}"
