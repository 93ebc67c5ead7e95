"""The earlier versions of pictures whose files were overwritten."""

from django.db import models


class ReplacedPicture(models.Model):
    """The pixels, edits and board items that a picture had when its file was overwritten.

    Its edits are `edit_entries`. See `library.versions`.
    """

    image = models.ForeignKey("imagesearch.Image", models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, default="")
    pixel_key = models.CharField(max_length=32, db_index=True)
    # See `library.identity`.
    fingerprint = models.BinaryField(default=b"")
    # [{"board": id, "note": text}, ...]
    board_items = models.JSONField(default=list)
    # The ids of copies that the library had when it was only retouched. They get nothing.
    backups = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"An earlier version of picture {self.image_id}"
