"""The log of edits, and the batches in which people ask for them and undo them."""

from django.conf import settings
from django.db import models

from sparsesearch.django.models import Job

IMAGE = "imagesearch.Image"


class EditBatch(models.Model):
    """One request to edit one or many pictures. It is deleted when it can no longer be undone."""

    # Null for an edit through the API.
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    # The fields of an `editing.changes.Change`.
    change = models.JSONField()
    # The picture, if only one was chosen.
    image = models.ForeignKey(IMAGE, models.SET_NULL, null=True, related_name="+")
    # How many pictures were chosen, and how many of them it has changed.
    total = models.PositiveIntegerField(default=0)
    changed = models.PositiveIntegerField(default=0)
    undone = models.BooleanField(default=False)
    # The latest job that carries it out or undoes it. Small edits need none.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"Edit {self.pk}"


class QueuedEdit(models.Model):
    """A picture that a batch has yet to reach."""

    batch = models.ForeignKey(EditBatch, models.CASCADE, related_name="queue")
    image = models.ForeignKey(IMAGE, models.CASCADE, related_name="+")
    # False for a missing picture that is edited along with its stand-in.
    was_chosen = models.BooleanField(default=True)

    def __str__(self) -> str:
        return f"Picture {self.image_id} in edit {self.batch_id}"


class EditEntry(models.Model):
    """One edit of one field of a picture: see `library.edit_log`."""

    class Action(models.TextChoices):
        SET = "set"
        # Drop the field's edits, so that the credits or the file show again.
        RESET = "reset"
        # The value is a list of keywords. For a renaming it is the old one and the new one.
        ADD = "add"
        REMOVE = "remove"
        RENAME = "rename"

    # It belongs either to a picture or to an earlier version of one.
    image = models.ForeignKey(IMAGE, models.CASCADE, null=True, related_name="edit_entries")
    replaced = models.ForeignKey(
        "imagesearch.ReplacedPicture", models.CASCADE, null=True, related_name="edit_entries"
    )
    field = models.CharField(max_length=32)
    action = models.CharField(max_length=8, choices=Action.choices)
    value = models.JSONField(null=True)
    asked_at = models.DateTimeField()
    # Null if it cannot be undone.
    batch = models.ForeignKey(EditBatch, models.SET_NULL, null=True, related_name="entries")

    class Meta:
        verbose_name_plural = "edit entries"

    def __str__(self) -> str:
        return f"{self.action} {self.field} of picture {self.image_id}"
