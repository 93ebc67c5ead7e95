"""Picture search: the one function behind the pages, the API and the command."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from django.db.models import TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast
from numpy.typing import NDArray

from imagesearch.histogram import to_vectors
from imagesearch.models import COLLECTION, ORIENTATIONS, Image, orientation_tag, source_tag
from imagesearch.palette.match import palette_similarities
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

# Paging ends here.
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
    """The `k` best pictures after the first `offset` for colours, words or both.

    With neither, nothing is found. The pictures whose keys are in `exclude` are left out.
    """
    filters = filters or Filters()
    if k < 1 or offset < 0:
        raise InvalidInputError("Ask for at least one result, from an offset of 0 or more.")
    if len(text) > MAX_TEXT_LENGTH:
        raise InvalidInputError(f"The text is too long: the limit is {MAX_TEXT_LENGTH} characters.")
    # One more than was asked for tells whether there is another page.
    wanted = min(k + 1, MAX_RESULTS - offset)
    if wanted < 1 or (query is None and not words(text)):
        return Results(query, [], has_more=False)

    live = live_index(COLLECTION)
    where = Filter(tags=filters.tags, exclude=tuple(map(str, exclude)))
    scores: Sequence[tuple[float | None, int | None]]
    if query is None:
        ids = live.index.find(text, wanted, offset=offset, where=where)
        scores = [(None, None)] * len(ids)
    else:
        hits = _hits(live, query, text, where, filters.min_similarity, offset + wanted)[offset:]
        ids = [hit.id for hit in hits]
        scores = [(hit.similarity, hit.shared_tokens) for hit in hits]

    keys = [int(id_) for id_ in ids[:k]]
    images = {image.pk: image for image in Image.objects.filter(pk__in=keys)}
    # A picture deleted a moment ago may still be in the index.
    results = [
        Result(images[key], *score)
        for key, score in zip(keys, scores, strict=False)
        if key in images
    ]
    return Results(query, results, has_more=len(ids) > k)


def compare(query: ColourQuery, image: Image) -> Match:
    """The figures that `search` gives this picture, whether or not it finds it."""
    live = live_index(COLLECTION)
    asked, found = _vector(query, live), _vector(ColourQuery.of_picture(image), live)
    query_tokens, image_tokens = live.index.tokens(asked, query=True), live.index.tokens(found)
    shared = len(np.intersect1d(query_tokens, image_tokens))
    if query.palette and live.index.rerank:
        similarity = float(palette_similarities(query.palette, [json.dumps(image.palette)])[0])
    else:
        similarity = min(1.0, float(asked @ found))
    return Match(similarity, shared, len(query_tokens), len(image_tokens))


def _hits(
    live: LiveIndex, query: ColourQuery, text: str, where: Filter, least: float | None, depth: int
) -> list[Hit]:
    # The budget must not depend on the page, or pages would be cut from different rankings.
    candidates = max(MAX_RESULTS + len(where.exclude), live.parameters.candidates or 0)
    nearest = partial(
        live.index.search, _vector(query, live), text=text, where=where, candidates=candidates
    )
    if not (query.palette and live.index.rerank):
        return nearest(k=depth, min_similarity=least)

    pool = {int(hit.id): hit for hit in nearest(k=MAX_RESULTS)}
    if not pool:
        return []
    # The keys are integers, and the ORM would take longer over each than the database does.
    candidate = Image.objects.filter(pk__in=RawSQL(",".join(map(str, sorted(pool))), []))
    palettes = dict(candidate.values_list("pk", Cast("palette", TextField())))
    similarities = palette_similarities(query.palette, list(palettes.values())).tolist()
    ranked = sorted(zip(similarities, palettes, strict=True), key=lambda row: (-row[0], row[1]))
    return [
        replace(pool[key], similarity=similarity)
        for similarity, key in ranked[:depth]
        if similarity >= (least or 0) - 1e-6
    ]


def _vector(query: ColourQuery, live: LiveIndex) -> NDArray[np.float32]:
    preset = live.parameters.options.get("preset", "default")
    vector = to_vectors(query.soft, query.hard, preset, live.index.dim)
    centre = live.index.centre
    if not query.rest or centre is None or not centre.any():
        return vector
    # The collection's average picture stands in for "anything else". It counts for less when the
    # colours are rare, or average pictures that lack them would crowd out the few that have them.
    typical = centre / np.linalg.norm(centre)
    rest = query.rest * min(1.0, 3 * float(vector @ typical))
    mixed: NDArray[np.float32] = np.sqrt((1 - query.rest) * vector**2 + rest * typical**2)
    return mixed
