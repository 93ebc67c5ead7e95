"""Groups of duplicate pictures, and decisions about them.

Comparisons are recorded by digest, so that identical files are compared once.
"""

from collections.abc import Collection

from django.db import models
from django.db.models import F, Q

IMAGE = "imagesearch.Image"


class CheckedPicture(models.Model):
    """A picture that the search for duplicates has dealt with."""

    image = models.OneToOneField(IMAGE, models.CASCADE, primary_key=True, related_name="checked")
    # Its name changes with the pixels, and the picture is then checked again.
    thumbnail = models.CharField(max_length=100)
    # False if it had no descriptor, so that only identical files could be found.
    compared = models.BooleanField()
    # The groups have been formed again since.
    grouped = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["image"], condition=Q(grouped=False), name="checked_not_grouped")
        ]

    def __str__(self) -> str:
        return f"Picture {self.image_id}"


class Comparison(models.Model):
    """Whether the file with the digest `second` is a copy of `first`, and how it differs."""

    first = models.CharField(max_length=64)
    second = models.CharField(max_length=64)
    is_copy = models.BooleanField()
    differences = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["first", "second"], name="compared_once")]
        indexes = [models.Index(fields=["second"], name="comparison_second")]

    def __str__(self) -> str:
        return f"{self.first} and {self.second}"


class DuplicateGroup(models.Model):
    """Replaced by a new row when its members change, so no decision covers an unseen picture."""

    # As it was formed. Fewer members mean that pictures have been removed since.
    count = models.PositiveIntegerField()
    identical = models.BooleanField()
    # The bytes in every file but the keeper.
    saving = models.BigIntegerField()
    # All but one are hidden.
    resolved = models.BooleanField(default=False)

    class Meta:
        ordering = ["-saving", "pk"]
        indexes = [models.Index(fields=["-saving", "id"], name="group_by_saving")]

    def __str__(self) -> str:
        return f"{self.count} duplicates"


class GroupMember(models.Model):
    image = models.OneToOneField(IMAGE, models.CASCADE, primary_key=True, related_name="duplicate")
    group = models.ForeignKey(
        DuplicateGroup, models.CASCADE, related_name="members", db_index=False
    )
    # 0 for the suggested keeper, which `differences` refers to.
    position = models.PositiveIntegerField()
    differences = models.JSONField(default=list)

    class Meta:
        indexes = [models.Index(fields=["group", "position"], name="member_position")]

    def __str__(self) -> str:
        return f"Picture {self.image_id} in group {self.group_id}"


class Dismissal(models.Model):
    """Somebody's decision that some pictures are not duplicates."""

    made_at = models.DateTimeField("made", auto_now_add=True)

    def __str__(self) -> str:
        return f"Not duplicates ({self.pk})"


class DismissedPicture(models.Model):
    """Pictures on different sides of a dismissal never share a group."""

    dismissal = models.ForeignKey(Dismissal, models.CASCADE, related_name="pictures")
    # The digest outlasts the picture, so removing a folder and adding it again forgets nothing.
    image = models.ForeignKey(IMAGE, models.SET_NULL, null=True, related_name="+")
    digest = models.CharField(max_length=64)
    side = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.digest


class HiddenCopy(models.Model):
    """An extra copy that is left out of every index for as long as its keeper is there."""

    image = models.OneToOneField(
        IMAGE, models.CASCADE, primary_key=True, related_name="hidden_copy"
    )
    keeper = models.ForeignKey(IMAGE, models.CASCADE, related_name="hidden_copies")
    # The two files as they were when the copy was hidden.
    digest = models.CharField(max_length=64, default="")
    keeper_digest = models.CharField(max_length=64, default="")

    class Meta:
        verbose_name_plural = "hidden copies"

    def __str__(self) -> str:
        return f"Picture {self.image_id}, a copy of {self.keeper_id}"


def release_changed_copies(ids: Collection[int]) -> None:
    """Show a hidden copy again if it, or its keeper, is among these and has new content."""
    involved = HiddenCopy.objects.filter(Q(image__in=ids) | Q(keeper__in=ids))
    involved.exclude(digest=F("image__digest"), keeper_digest=F("keeper__digest")).delete()
