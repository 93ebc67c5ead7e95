"""Picture search: the one function behind the pages, the API and the command.

The modules here hold its parts: the query, words, filters, facets and suggestions. Ranking by
similarity belongs to `imagesearch.matching`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from imagesearch import matching
from imagesearch.features import Region
from imagesearch.matching import MAX_RESULTS, Found, Query, Way
from imagesearch.matching.colour import colour_vector, palette_score
from imagesearch.models import COLLECTION, ORIENTATIONS, Image
from imagesearch.query import ColourQuery
from imagesearch.search import rows
from imagesearch.search.filters import Filters
from imagesearch.search.queries import check_query
from imagesearch.search.selection import Selection
from imagesearch.search.words import MAX_TEXT_LENGTH
from sparsesearch.django.indexes import live_index
from sparsesearch.errors import InvalidInputError

__all__ = [
    "MAX_OFFSET",
    "MAX_RESULTS",
    "MAX_TEXT_LENGTH",
    "ORIENTATIONS",
    "ColourQuery",
    "Filters",
    "Match",
    "Result",
    "Results",
    "compare",
    "search",
]

# Listings have no end, but an offset must fit every database and engine.
MAX_OFFSET = 10**9
# Asked for beyond a page, so that a few identical files seldom call for a second ranking.
_SPARE = 8

# Gives a number of ids after an offset, best first.
Ranking = Callable[[int, int], list[int]]


@dataclass(frozen=True)
class Result:
    """Words and filters alone give no similarity and no shared tokens."""

    image: Image
    similarity: float | None = None
    shared_tokens: int | None = None
    # How a copy differs from the query, and the parts of each that match unless all of it does.
    differences: tuple[str, ...] = ()
    box: Region | None = None
    query_box: Region | None = None
    # How many files of the library have this content. None unless they were collapsed.
    identical: int | None = None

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
            "taken_at": taken_at_text(self.image),
            "differences": list(self.differences),
            "box": self.box and [round(share, 4) for share in self.box],
            "query_box": self.query_box and [round(share, 4) for share in self.query_box],
            "identical": self.identical,
        }


@dataclass(frozen=True)
class Results:
    query: ColourQuery | None
    results: list[Result]
    has_more: bool
    # How many pictures have the words and pass the filters. None when they are ranked by a query.
    count: int | None = None
    # When nothing is found, the words that no picture has.
    unmatched_words: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        histogram = None if self.query is None else [round(x, 8) for x in self.query.soft.tolist()]
        return {
            "query": {"histogram": histogram},
            "results": [result.to_json() for result in self.results],
            "has_more": self.has_more,
            "count": self.count,
            "unmatched_words": self.unmatched_words,
        }


@dataclass(frozen=True)
class Match:
    """Why a picture matches by colour: the tokens that the engine counts, and the exact score."""

    similarity: float
    shared_tokens: int
    query_tokens: int
    image_tokens: int


def search(
    query: ColourQuery | Query | None = None,
    text: str = "",
    filters: Filters | None = None,
    *,
    k: int = 10,
    offset: int = 0,
    exclude: Iterable[int] = (),
    match: str = matching.DEFAULT,
    collapse: bool = False,
    list_all: bool = False,
) -> Results:
    """The `k` best pictures after the first `offset`, for a query, words or both.

    Filters alone list pictures, newest first. With no filter either, nothing is found unless
    `list_all` is set. The pictures whose keys are in `exclude` are left out. With `collapse`,
    identical files make one result.
    """
    filters, way = filters or Filters(), matching.get_way(match)
    if k < 1 or offset < 0:
        raise InvalidInputError("Ask for at least one result, from an offset of 0 or more.")
    if offset > MAX_OFFSET:
        raise InvalidInputError(f"The offset must be at most {MAX_OFFSET:,}.")
    selection = Selection(text, filters, exclude)
    if isinstance(query, ColourQuery):
        query = Query(query)
    found: dict[int, Found] = {}
    ranking: Ranking = selection.ids
    end = MAX_RESULTS
    if query is not None:
        check_query(way, query)
        ranking = _by_similarity(way, query, selection, found)
    elif not selection.has_words:
        if text.strip() or not (list_all or filters.narrows):
            return Results(None, [], has_more=False, count=0)
        end = 2 * MAX_OFFSET

    # One more than was asked for tells whether there is another page.
    wanted = min(k + 1, end - offset)
    if wanted < 1:
        ids, images = list[int](), dict[int, tuple[Image, int]]()
    elif collapse:
        ids, images = _collapsed(ranking, wanted, offset, end)
    else:
        ids = ranking(wanted, offset)
        images = rows.load(ids[:k], count_identical=False)

    results = []
    # A picture deleted a moment ago may still be in the index.
    for key in filter(images.__contains__, ids[:k]):
        image, identical = images[key]
        results.append(_result(image, found.get(key), identical if collapse else None))
    return Results(
        query.colours if query else None,
        results,
        has_more=len(ids) > k,
        count=None if query else selection.count(),
        unmatched_words=[] if ids or offset else selection.unmatched_words(),
    )


def compare(query: ColourQuery, image: Image) -> Match:
    """The figures that a search by colour gives this picture, whether or not it finds it."""
    live = live_index(COLLECTION)
    asked, found = colour_vector(query, live), colour_vector(ColourQuery.of_picture(image), live)
    query_tokens, image_tokens = live.index.tokens(asked, query=True), live.index.tokens(found)
    shared = len(np.intersect1d(query_tokens, image_tokens))
    if query.palette and live.index.rerank:
        similarity = palette_score(query.palette, image)
    else:
        similarity = min(1.0, float(asked @ found))
    return Match(similarity, shared, len(query_tokens), len(image_tokens))


def taken_at_text(image: Image) -> str | None:
    """ISO 8601 with no zone, since it is the time on the camera's clock."""
    if image.taken_at is None:
        return None
    return image.taken_at.replace(tzinfo=None).isoformat(timespec="seconds")


def _by_similarity(way: Way, query: Query, selection: Selection, seen: dict[int, Found]) -> Ranking:
    """A ranking that also notes each picture's scores in `seen`."""

    def ranking(limit: int, offset: int) -> list[int]:
        depth = MAX_RESULTS if selection.needs_checking else offset + limit
        found = matching.find(way, query, selection.scope, depth, selection.filters.min_similarity)
        if selection.needs_checking:
            passing = selection.passing([each.id for each in found])
            found = [each for each in found if each.id in passing]
        page = {each.id: each for each in found[offset : offset + limit]}
        seen.update(page)
        return list(page)

    return ranking


def _collapsed(
    ranking: Ranking, wanted: int, offset: int, end: int
) -> tuple[list[int], dict[int, tuple[Image, int]]]:
    """A page on which only the first of identical files counts, and its pictures."""
    depth = min(offset + offset // 16 + wanted + _SPARE, end)
    ids = ranking(depth, 0)
    images: dict[int, tuple[Image, int]] = {}
    if not offset:
        images = rows.load(ids[:wanted], count_identical=True)
        if all(identical == 1 for _, identical in images.values()):
            return ids[:wanted], images
    firsts = rows.first_of_each_content(ids)
    while len(firsts) < offset + wanted and len(ids) == depth < end:
        depth = min(2 * depth * (offset + wanted) // len(firsts), end)
        ids = ranking(depth, 0)
        firsts = rows.first_of_each_content(ids)
    page = [key for key in ids if key in firsts][offset : offset + wanted]
    missing = [key for key in page if key not in images]
    return page, images | rows.load(missing, count_identical=True)


def _result(image: Image, found: Found | None, identical: int | None) -> Result:
    """Filled directly: a frozen dataclass's `__init__` is slow for a page of results."""
    result = object.__new__(Result)
    fields = vars(result)
    fields["image"], fields["identical"] = image, identical
    if found:
        fields["similarity"], fields["shared_tokens"] = found.similarity, found.shared_tokens
        fields["differences"], fields["box"] = found.differences, found.box
        fields["query_box"] = found.query_box
    return result
