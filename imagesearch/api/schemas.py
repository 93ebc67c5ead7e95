"""What the API's picture operations take and return."""

from datetime import UTC, datetime
from typing import Any, Literal

from django.urls import reverse
from ninja import Field, Schema

from imagesearch.documents import MEGAPIXELS
from imagesearch.histogram import unpack
from imagesearch.models import Image, Source
from imagesearch.search import MAX_OFFSET, MAX_RESULTS, Filters, taken_at_text
from imagesearch.search.filters import parse_date
from sparsesearch.django.api.parameters import Id, Text
from sparsesearch.errors import InvalidInputError


class SearchParameters(Schema):
    text: Text = Field("", description="Words that must all match. `light*` matches a prefix.")
    without: Text = Field("", description="Leave out pictures that have any of these words.")
    match: Text = Field(
        "",
        description="The way to match: `colour` (the default), `foreground`, `copy` or `subject`.",
    )
    colors: Text = Field(
        "",
        description="Up to five colours with percentages, such as `#d02020:60,white:40`. "
        "What is missing from 100 may be anything. With a picture, only for `match=subject`.",
    )
    colour_weight: float | None = Field(
        None, ge=0, le=1, description="For `match=subject`: 0 is subject alone, 1 colour alone."
    )
    region: Text = Field(
        "", description="Use only this part of the picture: `x,y,width,height`, each from 0 to 1."
    )
    source: Id | None = Field(None, description="Only pictures from this source.")
    folder: Text = Field("", description="Only pictures in this one of the source's `folders`.")
    orientation: Literal["landscape", "portrait", "square"] | None = None
    taken_from: Text = Field("", description="The first day: `2019-05-04`, `2019-05` or `2019`.")
    taken_to: Text = Field("", description="The last day, month or year, which is included.")
    keyword: list[Text] = Field([], description="A whole keyword. Repeat it to require several.")
    camera: Text = ""
    min_rating: int | None = Field(None, ge=1, le=5)
    min_megapixels: int | None = Field(None, description=f"One of {MEGAPIXELS}.")
    monochrome: bool | None = Field(None, description="Only black and white, or only colour.")
    min_similarity: float | None = Field(None, ge=0, le=1)
    collapse: bool = Field(False, description="Give identical files once, with their number.")
    k: int = Field(10, ge=1, le=MAX_RESULTS, description="How many results.")
    offset: int = Field(
        0,
        ge=0,
        le=MAX_OFFSET,
        description=f"Results to skip. They end at {MAX_RESULTS:,}, except for filters alone.",
    )

    @property
    def filters(self) -> Filters:
        return Filters(
            self.source,
            self.folder,
            self.orientation or "",
            self.min_similarity,
            taken_from=parse_date(self.taken_from),
            taken_to=parse_date(self.taken_to, end=True),
            keywords=tuple(filter(str.strip, self.keyword)),
            camera=self.camera.strip(),
            min_rating=self.min_rating,
            min_megapixels=self.min_megapixels,
            monochrome=self.monochrome,
            without=self.without,
        )


class QueryParameters(Schema):
    image: Id | None = Field(None, description="Find pictures like this one, and leave it out.")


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
    taken_at: str | None = Field(description="The time on the camera's clock, with no zone.")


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
    count: int | None = Field(description="All the matches of words or filters alone; else null.")
    unmatched_words: list[str] = Field(description="With no results, the words that nothing has.")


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
    camera: str
    rating: int | None
    monochrome: bool
    folder: str = Field(description="Its folder within the source, as the search's `folder`.")
    page_url: str
    histogram: list[float]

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


class PictureSources(Schema):
    results: list[PictureSource]
    has_more: bool
