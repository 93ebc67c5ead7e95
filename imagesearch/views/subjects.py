"""What a search's colours are those of: a stored picture, an upload, a part of one, a palette."""

from dataclasses import dataclass

from django.urls import reverse

from imagesearch import previews
from imagesearch.features import describe
from imagesearch.models import Image, UploadedQuery
from imagesearch.search import ColourQuery, uploads
from imagesearch.views.forms import Search
from sparsesearch.errors import SparseSearchError


class GoneError(SparseSearchError):
    """The picture that a link searches by is no longer there."""

    def __init__(self, heading: str, advice: str) -> None:
        super().__init__(advice)
        self.heading = heading


@dataclass(frozen=True)
class Subject:
    """A search by words alone has an empty one."""

    query: ColourQuery | None = None
    picture: Image | UploadedQuery | None = None
    # The picture's main colours, or those of the chosen part.
    palette: list[tuple[str, float]] | None = None

    @property
    def name(self) -> str:
        return f"“{self.picture}”" if isinstance(self.picture, Image) else "your picture"

    @property
    def url(self) -> str:
        if isinstance(self.picture, UploadedQuery):
            return reverse("imagesearch:uploaded", args=[self.picture.token])
        return reverse("home") + self.picture.thumbnail if self.picture else ""


def find_subject(asked: Search) -> Subject:
    """Raises GoneError, or InvalidInputError for a part with no colours in it."""
    if asked.colors:
        return Subject(ColourQuery.of_palette(asked.colors))
    if not (asked.image or asked.upload):
        return Subject()
    picture = (
        Image.objects.filter(pk=asked.image).first() if asked.image else uploads.find(asked.upload)
    )
    if picture is None:
        raise _gone(asked)
    if asked.region is None:
        return Subject(ColourQuery.of_picture(picture), picture, picture.palette)
    try:
        content = previews.read(picture)
    except FileNotFoundError:
        raise _gone(asked) from None
    part = describe(content, Subject(picture=picture).name, region=asked.region)
    return Subject(ColourQuery.of_picture(part), picture, part.palette)


def _gone(asked: Search) -> GoneError:
    if asked.upload:
        return GoneError(
            "This upload has expired",
            f"Pictures that people search with are deleted after {uploads.lifetime_in_words()}. "
            "Choose the picture again to repeat the search.",
        )
    return GoneError(
        "That picture is not in the collection",
        "It may have been removed since this link was made. If you have a copy, search with that.",
    )
