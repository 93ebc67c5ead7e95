"""Resolve a request to its query: a stored picture, an upload, several pictures or a palette."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.urls import reverse

from imagesearch.boards.like import Examples, find_examples
from imagesearch.matching import Query
from imagesearch.models import Image, UploadedQuery
from imagesearch.search import rows, uploads
from imagesearch.search.queries import make_query
from imagesearch.views.forms import Search
from imagesearch.views.links import url_of
from sparsesearch.django.errors import outage
from sparsesearch.errors import SparseSearchError

if TYPE_CHECKING:
    from imagesearch.boards import Visitor


class GoneError(SparseSearchError):
    """The picture that a link searches by is no longer there."""

    def __init__(self, heading: str, advice: str) -> None:
        super().__init__(advice)
        self.heading = heading


@dataclass(frozen=True)
class PageQuery:
    """A query and what the page shows of it. It is empty for words and filters alone."""

    query: Query | None = None
    # The whole picture, even if the query is a region of it.
    picture: Image | UploadedQuery | None = None
    examples: Examples | None = None

    @property
    def name(self) -> str:
        if self.examples:
            return self.examples.name
        return f"“{self.picture}”" if isinstance(self.picture, Image) else "your picture"

    @property
    def url(self) -> str:
        if isinstance(self.picture, UploadedQuery):
            return reverse("imagesearch:uploaded", args=[self.picture.token])
        return url_of("home") + self.picture.thumbnail if self.picture else ""

    @property
    def digest(self) -> str:
        """That of the file searched by, if it is in the library."""
        return self.picture.digest if isinstance(self.picture, Image) else ""

    @property
    def own_ids(self) -> list[int]:
        """The pictures searched by, which are left out of the results."""
        if self.examples:
            return self.examples.ids
        return [self.picture.pk] if isinstance(self.picture, Image) else []


def find_query(asked: Search, user: "Visitor") -> PageQuery:
    """Raises GoneError, or InvalidInputError for an empty region or unusable examples."""
    if asked.like:
        examples = find_examples(asked.like, user)
        return PageQuery(Query(examples.query), examples=examples)
    if not (asked.image or asked.upload):
        return PageQuery(make_query(None, asked.colors))
    picture = rows.load_query_picture(asked.image) if asked.image else uploads.find(asked.upload)
    if picture is None:
        raise _gone(asked)
    try:
        query = make_query(
            picture, asked.colors, region=asked.region, colour_weight=asked.colour_weight
        )
    except FileNotFoundError as error:
        if outage(error):
            raise
        raise _gone(asked) from None
    return PageQuery(query, picture)


def _gone(asked: Search) -> GoneError:
    if asked.upload:
        return GoneError(
            "This upload has expired",
            f"Pictures that people search with are deleted after {uploads.lifetime_in_words()}. "
            "Choose the picture again to repeat the search.",
        )
    return GoneError(
        "That picture is not in the library",
        "It may have been removed since this link was made. If you have a copy, search with that.",
    )
