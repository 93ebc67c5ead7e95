"""What the API's picture operations take and return."""

from datetime import UTC, date, datetime
from typing import Any

from django.urls import reverse
from ninja import Field, Schema

from imagesearch.histogram import unpack
from imagesearch.models import Image, Source
from imagesearch.search import taken_at_text
from sparsesearch.django.api.parameters import Text
from sparsesearch.errors import InvalidInputError


class Credits(Schema):
    title: Text = ""
    caption: Text = ""
    author: Text = ""
    licence: Text = ""
    source_url: Text = ""
    keywords: Text = Field("", description="Separated by commas or semicolons.")
    taken_at: Text = Field("", description="As on the camera's clock: `2019-05-04T09:30:00`.")

    def for_ingest(self) -> dict[str, Any]:
        try:
            moment = self.taken_at and datetime.fromisoformat(self.taken_at).replace(tzinfo=UTC)
        except ValueError:
            raise InvalidInputError("taken_at: Write a time such as 2019-05-04T09:30:00.") from None
        return self.model_dump() | {"taken_at": moment}


def thumbnail_url(image: Image) -> str:
    return reverse("imagesearch:thumbnail", args=[image.thumbnail])


class Picture(Schema):
    id: int
    name: str = Field(description="The file's name.")
    title: str
    source: int
    width: int
    height: int
    thumbnail_url: str
    taken_at: str | None = Field(
        description="The time on the camera's clock, with no zone, or the start of `date_text`."
    )
    date_text: str = Field(description="A date such as “c. 1632”. Empty if `taken_at` is exact.")


class Result(Picture):
    similarity: float | None = Field(description="Null for a search by words or filters alone.")
    shared_tokens: int | None
    differences: list[str] = Field(description="For `match=copy`: how it differs from the query.")
    box: list[float] | None = Field(
        description="For `match=copy`: its matching part as x, y, width and height, unless all is."
    )
    query_box: list[float] | None = Field(description="The same for the query picture.")
    identical: int | None = Field(description="With `collapse`: how many files have this content.")


class QueryColours(Schema):
    histogram: list[float] | None = Field(description="128 shares; null for words alone.")


class SearchResults(Schema):
    query: QueryColours
    results: list[Result]
    has_more: bool
    count: int | None = Field(
        description="All the matches of `describe`, or of words or filters alone."
    )
    unmatched_words: list[str] = Field(description="With no results, the words that nothing has.")
    notices: list[str] = Field(
        description="To show to people, as when some pictures are not ready."
    )


class StoredPicture(Picture):
    source: int = Field(validation_alias="source_id")

    resolve_thumbnail_url = staticmethod(thumbnail_url)
    resolve_taken_at = staticmethod(taken_at_text)


class Pictures(Schema):
    results: list[StoredPicture]
    has_more: bool


class Swatch(Schema):
    color: str = Field(examples=["#d02020"])
    share: float


class Palette(Schema):
    palette: list[Swatch] = Field(description="The main colours, largest share first.")

    @staticmethod
    def resolve_palette(image: Image) -> list[Swatch]:
        return [Swatch(color=colour, share=share) for colour, share in image.palette]


class PictureDetail(Palette, StoredPicture):
    caption: str
    author: str
    licence: str
    source_url: str
    keywords: list[str]
    taken_until: date | None = Field(description="The last day that `date_text` covers.")
    date_precision: str = Field(description="`day`, `month`, `year` or `span`. Empty with no date.")
    identifier: str
    medium: str
    dimensions: str
    place: str
    credit_line: str
    details: dict[str, str] = Field(description="The columns published under their own headings.")
    camera: str
    rating: int | None
    monochrome: bool
    tones: list[str]
    folder: str = Field(description="Its folder within the source, as the search's `folder`.")
    page_url: str
    histogram: list[float]

    @staticmethod
    def resolve_tones(image: Image) -> list[str]:
        return (image.tones or "").split()

    @staticmethod
    def resolve_details(image: Image) -> dict[str, str]:
        return dict(image.details)

    @staticmethod
    def resolve_folder(image: Image) -> str:
        return image.path.rpartition("/")[0]

    @staticmethod
    def resolve_page_url(image: Image) -> str:
        return reverse("imagesearch:detail", args=[image.pk])

    @staticmethod
    def resolve_histogram(image: Image) -> list[float]:
        return [round(share, 8) for share in unpack(image.soft).tolist()]


class PictureSource(Schema):
    id: int
    name: str
    kind: Source.Kind
    folders: list[str]

    @staticmethod
    def resolve_folders(source: Source) -> list[str]:
        return source.visible_folders


class PictureSources(Schema):
    results: list[PictureSource]
    has_more: bool
