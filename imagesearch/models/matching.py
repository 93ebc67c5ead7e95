"""What each way to match stores about a picture."""

from django.db import models


class Descriptor(models.Model):
    """The bytes that one way to match made from one picture's thumbnail."""

    image = models.ForeignKey(
        "imagesearch.Image", models.CASCADE, related_name="descriptors", db_index=False
    )
    way = models.CharField(max_length=20)
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["image", "way"], name="descriptor_once")]
        indexes = [models.Index(fields=["way", "image"], name="descriptor_way")]

    def __str__(self) -> str:
        return f"{self.way} of picture {self.image_id}"


class EnabledWay(models.Model):
    """An optional way to match that the site's owner has turned on."""

    name = models.CharField(max_length=20, primary_key=True)

    def __str__(self) -> str:
        return self.name
