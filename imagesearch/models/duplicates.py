"""Groups of duplicate pictures, and decisions about them."""

from django.db import models


class HiddenCopy(models.Model):
    """An extra copy that is left out of every index for as long as its keeper is there."""

    image = models.OneToOneField(
        "imagesearch.Image", models.CASCADE, primary_key=True, related_name="hidden_copy"
    )
    keeper = models.ForeignKey("imagesearch.Image", models.CASCADE, related_name="hidden_copies")

    class Meta:
        verbose_name_plural = "hidden copies"

    def __str__(self) -> str:
        return f"Picture {self.image_id}, a copy of {self.keeper_id}"
