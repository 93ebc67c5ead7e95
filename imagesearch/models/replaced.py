"""Work on a picture whose file was overwritten with a quite different one."""

from django.db import models


class ReplacedPicture(models.Model):
    """The work as it was at the time. It is given to the old pixels if they turn up again."""

    image = models.ForeignKey("imagesearch.Image", models.CASCADE, related_name="+")
    pixel_key = models.CharField(max_length=32, db_index=True)
    # A layer: see `library.layers`.
    edits = models.JSONField(default=dict)
    boards = models.ManyToManyField("imagesearch.Board", related_name="+")

    def __str__(self) -> str:
        return f"An earlier picture {self.image_id}"
