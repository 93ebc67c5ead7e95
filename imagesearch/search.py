"""The one image search, behind the pages, the API and the command."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imagesearch.histogram import BINS, to_vectors
from imagesearch.models import COLLECTION, ORIENTATIONS, Image, orientation_tag, source_tag
from imagesearch.query import ColourQuery
from sparsesearch import Filter, Hit
from sparsesearch.django.indexes import LiveIndex, live_index
from sparsesearch.errors import InvalidInputError
from sparsesearch.text import words

__all__ = [
    "MAX_RESULTS",
    "ColourQuery",
    "Filters",
    "Match",
    "Result",
    "Results",
    "compare",
    "search",
]

# Every page is cut from the same candidates, so no result can show up on two pages.
MAX_RESULTS = 1000
MAX_TEXT_LENGTH = 500


@dataclass(frozen=True)
class Filters:
    """`source` is a Source's key, and `folder` one of its `folders`."""

    source: int | None = None
    folder: str = ""
    orientation: str = ""
    min_similarity: float | None = None

    def __post_init__(self) -> None:
        if self.folder and self.source is None:
            raise InvalidInputError("A folder filter needs the source that the folder is in.")
        if self.orientation and self.orientation not in ORIENTATIONS:
            raise InvalidInputError("The orientation must be landscape, portrait or square.")
        if self.min_similarity is not None and not 0 <= self.min_similarity <= 1:
            raise InvalidInputError("The minimum similarity must be from 0 to 1.")

    @property
    def tags(self) -> tuple[str, ...]:
        tags = [] if self.source is None else [source_tag(self.source, self.folder)]
        if self.orientation:
            tags.append(orientation_tag(self.orientation))
        return tuple(tags)


@dataclass(frozen=True)
class Result:
    """A search by words alone has no similarity and no shared tokens."""

    image: Image
    similarity: float | None = None
    shared_tokens: int | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.image.pk,
            "name": self.image.name,
            "similarity": None if self.similarity is None else round(self.similarity, 6),
            "shared_tokens": self.shared_tokens,
            "title": self.image.title,
            "source": self.image.source_id,
            "width": self.image.width,
            "height": self.image.height,
        }


@dataclass(frozen=True)
class Results:
    query: ColourQuery | None
    results: list[Result]
    has_more: bool

    def to_json(self) -> dict[str, Any]:
        histogram = None if self.query is None else [round(x, 8) for x in self.query.soft.tolist()]
        return {
            "query": {"histogram": histogram},
            "results": [result.to_json() for result in self.results],
            "has_more": self.has_more,
        }


@dataclass(frozen=True)
class Match:
    """Why a picture matches: what the engine counts, beside the exact figure."""

    similarity: float
    shared_tokens: int
    query_tokens: int
    image_tokens: int


def search(
    query: ColourQuery | None = None,
    text: str = "",
    filters: Filters | None = None,
    *,
    k: int = 10,
    offset: int = 0,
    exclude: Iterable[int] = (),
) -> Results:
    """Results `offset` to `offset + k` for colours, words or both, leaving out the ids `exclude`."""
    filters = filters or Filters()
    if k < 1 or offset < 0:
        raise InvalidInputError("Ask for at least one result, from an offset of 0 or more.")
    if len(text) > MAX_TEXT_LENGTH:
        raise InvalidInputError(f"The words are too long: the limit is {MAX_TEXT_LENGTH} letters.")
    # One more than was asked for tells whether there is another page.
    wanted = min(k + 1, MAX_RESULTS - offset)
    if wanted < 1 or (query is None and not words(text)):
        return Results(query, [], has_more=False)

    live = live_index(COLLECTION)
    where = Filter(tags=filters.tags, exclude=tuple(map(str, exclude)))
    ranked: list[tuple[str, float | None, int | None]]
    if query is None:
        ids = live.index.find(text, wanted, offset=offset, where=where)
        ranked = [(id_, None, None) for id_ in ids]
    else:
        hits = live.index.search(
            _vector(query, live),
            wanted,
            text,
            offset=offset,
            where=where,
            min_similarity=filters.min_similarity,
            candidates=MAX_RESULTS,
        )
        ranked = [(hit.id, hit.similarity, hit.shared_tokens) for hit in hits]

    images = Image.objects.select_related("source").in_bulk([int(row[0]) for row in ranked[:k]])
    # A picture deleted a moment ago may still be in the index.
    results = [
        Result(images[int(id_)], similarity, shared)
        for id_, similarity, shared in ranked[:k]
        if int(id_) in images
    ]
    return Results(query, results, has_more=len(ranked) > k)


def compare(query: ColourQuery, image: Image) -> Match:
    live = live_index(COLLECTION)
    asked, found = _vector(query, live), _vector(ColourQuery.of_picture(image), live)
    query_tokens, image_tokens = live.index.tokens(asked, query=True), live.index.tokens(found)
    shared = len(np.intersect1d(query_tokens, image_tokens))
    return Match(min(1.0, float(asked @ found)), shared, len(query_tokens), len(image_tokens))


def _vector(query: ColourQuery, live: LiveIndex) -> NDArray[np.float32]:
    options = live.parameters.options
    return to_vectors(
        query.soft, query.hard, options.get("preset", "default"), options.get("bins", BINS)
    )
