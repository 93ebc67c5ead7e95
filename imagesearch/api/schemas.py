"""What the API's picture operations take and give."""

from typing import Literal

from django.urls import reverse
from ninja import Field, Schema

from imagesearch.histogram import unpack
from imagesearch.models import Image, Source
from imagesearch.search import MAX_RESULTS, Filters
from sparsesearch.django.api.parameters import Id, Text


class SearchParameters(Schema):
    text: Text = Field("", description="Words that the title, caption or file name must all have.")
    region: Text = Field(
        "", description="Use only this part of the picture: `x,y,width,height`, each from 0 to 1."
    )
    source: Id | None = Field(None, description="Only pictures from this source.")
    folder: Text = Field("", description="Only pictures in this one of the source's `folders`.")
    orientation: Literal["landscape", "portrait", "square"] | None = None
    min_similarity: float | None = Field(None, ge=0, le=1)
    k: int = Field(10, ge=1, le=MAX_RESULTS, description="How many results.")
    offset: int = Field(
        0, ge=0, lt=MAX_RESULTS, description=f"Results to skip. They end at {MAX_RESULTS:,}."
    )

    @property
    def filters(self) -> Filters:
        return Filters(self.source, self.folder, self.orientation or "", self.min_similarity)


class QueryParameters(Schema):
    image: Id | None = Field(None, description="Find pictures like this one, and leave it out.")
    colors: Text = Field(
        "",
        description="Up to five colours with percentages, such as `#d02020:60,white:40`. "
        "What is missing from 100 may be anything.",
    )


class Credits(Schema):
    title: Text = ""
    caption: Text = ""
    author: Text = ""
    licence: Text = ""
    source_url: Text = ""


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


class Result(Picture):
    similarity: float | None = Field(description="Null for a search by words alone.")
    shared_tokens: int | None


class QueryColours(Schema):
    histogram: list[float] | None = Field(description="128 shares; null for words alone.")


class SearchResults(Schema):
    query: QueryColours
    results: list[Result]
    has_more: bool


class StoredPicture(Picture):
    source: int = Field(validation_alias="source_id")

    resolve_thumbnail_url = staticmethod(thumbnail_url)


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
    page_url: str
    histogram: list[float]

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
