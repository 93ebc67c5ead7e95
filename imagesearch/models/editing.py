"""The record of edits to many pictures, from which they are carried out and undone."""

from django.conf import settings
from django.db import models

from sparsesearch.django.models import Job


class BulkEdit(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    # The fields of an `editing.changes.Change`.
    change = models.JSONField()
    undone = models.BooleanField(default=False)
    # The latest job that carries it out or undoes it. Small edits need none.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"Edit {self.pk}"


class BulkEditItem(models.Model):
    edit = models.ForeignKey(BulkEdit, models.CASCADE, related_name="items")
    image = models.ForeignKey("imagesearch.Image", models.CASCADE, related_name="+")
    applied = models.BooleanField(default=False)
    # For each field that was changed: its value "before" and "after", and if it "was_edited".
    fields = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"Image {self.image_id} in edit {self.edit_id}"
