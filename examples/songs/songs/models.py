from django.core.exceptions import ValidationError
from django.db import models

from songs.melody import NOTES, to_vector
from sparsesearch.django.model_collection import ModelCollection
from sparsesearch.errors import InvalidInputError


class Song(models.Model):
    title = models.CharField(max_length=200)
    notes = models.TextField(help_text="Such as: C D E C")

    index = ModelCollection(
        name="songs", dim=len(NOTES), vector=lambda song: to_vector(song.notes), text="title"
    )

    def __str__(self) -> str:
        return self.title

    def clean(self) -> None:
        try:
            to_vector(self.notes)
        except InvalidInputError as error:
            raise ValidationError({"notes": str(error)}) from error
