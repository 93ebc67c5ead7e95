"""Groups of duplicate pictures, and decisions about them.

Comparisons are recorded by digest, so that identical files are compared once.
"""

from collections.abc import Collection

from django.db import models
from django.db.models import Q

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
    # They were formed before an upgrade had read its capture time.
    provisional = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["image"], condition=Q(grouped=False), name="checked_not_grouped")
        ]

    def __str__(self) -> str:
        return f"Picture {self.image_id}"


class Comparison(models.Model):
    """Whether the files with two digests match, and how the second differs from the first.

    A pair is stored once, with the lower digest first.
    """

    first = models.CharField(max_length=64)
    second = models.CharField(max_length=64)
    # They are copies or look-alikes.
    is_match = models.BooleanField()
    differences = models.JSONField(default=list)
    # Boxes around the areas that differ. Copies have none.
    first_areas = models.JSONField(default=list)
    second_areas = models.JSONField(default=list)
    # They are pages of text whose files could not be opened. The next job tries again.
    provisional = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["first", "second"], name="compared_once")]
        indexes = [models.Index(fields=["second"], name="comparison_second")]

    def __str__(self) -> str:
        return f"{self.first} and {self.second}"


class DuplicateGroup(models.Model):
    """Copies of one picture or, if `similar`, look-alikes together with their copies.

    It is replaced by a new row when its members change, so no decision covers an unseen picture.
    """

    similar = models.BooleanField(default=False)
    # As it was formed. Fewer members mean that pictures have been removed since.
    count = models.PositiveIntegerField()
    identical = models.BooleanField()
    # The bytes in every file but the keeper.
    saving = models.BigIntegerField()
    # Nothing is left to choose between.
    resolved = models.BooleanField(default=False)

    class Meta:
        ordering = ["-saving", "pk"]
        indexes = [models.Index(fields=["-saving", "id"], name="group_by_saving")]

    def __str__(self) -> str:
        return f"{self.count} duplicates"


class GroupMember(models.Model):
    """A picture is in at most one group of copies and one of look-alikes."""

    image = models.ForeignKey(IMAGE, models.CASCADE, related_name="memberships")
    group = models.ForeignKey(
        DuplicateGroup, models.CASCADE, related_name="members", db_index=False
    )
    # 0 for the leader: the picture that the others were compared with.
    position = models.PositiveIntegerField()
    differences = models.JSONField(default=list)
    # The fields of `keeper.Evidence`.
    evidence = models.JSONField(default=dict)
    # Among look-alikes, the copies of one picture share a variant.
    variant = models.PositiveIntegerField(default=0)
    areas = models.JSONField(default=list)

    class Meta:
        indexes = [models.Index(fields=["group", "position"], name="member_position")]

    def __str__(self) -> str:
        return f"Picture {self.image_id} in group {self.group_id}"


class Dismissal(models.Model):
    """Somebody's decision that some pictures are not duplicates."""

    made_at = models.DateTimeField("made", auto_now_add=True)
    # One picture was taken out of a group. It is on side 1, and the others on side 0.
    is_of_one = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Not duplicates ({self.pk})"


class DismissedPicture(models.Model):
    """Pictures on different sides of a dismissal never share a group."""

    dismissal = models.ForeignKey(Dismissal, models.CASCADE, related_name="pictures")
    # The other fields outlast the picture, so adding a removed source again forgets nothing.
    image = models.ForeignKey(IMAGE, models.SET_NULL, null=True, related_name="+")
    digest = models.CharField(max_length=64, db_index=True)
    pixel_key = models.CharField(max_length=32, default="", db_index=True)
    # See `library.identity`.
    fingerprint = models.BinaryField(default=b"")
    location = models.TextField(default="")
    side = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.digest


class HiddenCopy(models.Model):
    """An extra copy that is left out of every index for as long as its keeper is there."""

    image = models.OneToOneField(
        IMAGE, models.CASCADE, primary_key=True, related_name="hidden_copy"
    )
    keeper = models.ForeignKey(IMAGE, models.CASCADE, related_name="hidden_copies")
    # The two files as they were last seen.
    digest = models.CharField(max_length=64, default="")
    pixel_key = models.CharField(max_length=32, default="")
    keeper_digest = models.CharField(max_length=64, default="")
    keeper_pixel_key = models.CharField(max_length=32, default="")
    # Somebody hid it although it is only a look-alike of its keeper.
    look_alike = models.BooleanField(default=False)
    # When it was hidden together with all other identical files. Undo goes by this.
    accepted_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        verbose_name_plural = "hidden copies"

    def __str__(self) -> str:
        return f"Picture {self.image_id}, a copy of {self.keeper_id}"


class FormerHiddenCopy(models.Model):
    """A `HiddenCopy` that lost one of its pictures. It applies again if both are added again."""

    pixel_key = models.CharField(max_length=32, db_index=True)
    location = models.TextField()
    keeper_pixel_key = models.CharField(max_length=32, db_index=True)
    keeper_location = models.TextField()
    look_alike = models.BooleanField()

    class Meta:
        verbose_name_plural = "former hidden copies"

    def __str__(self) -> str:
        return self.location


class PreferredFolder(models.Model):
    """A folder whose pictures are suggested as keepers. Earlier ones come first."""

    name = models.CharField(max_length=500, unique=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


def hidden_copies_involving(ids: Collection[int]) -> models.QuerySet[HiddenCopy]:
    """Get the decisions in which one of these pictures is the hidden copy or the keeper."""
    return HiddenCopy.objects.filter(models.Q(image__in=ids) | models.Q(keeper__in=ids))
