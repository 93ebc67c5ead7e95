"""Asks the index for the days nearest to one day, and picks those that do not overlap."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from dowsearch import documents
from dowsearch.history import Floats, History, Positions
from dowsearch.models import Series
from dowsearch.sphere import Sphere
from dowsearch.vectors import Window, day_vectors, in_batches, index_vectors
from sparsesearch import Filter, Hit, Index


class Found(NamedTuple):
    position: int
    similarity: float
    shared_tokens: int
    distance: float | None


def best_matches(
    index: Index,
    series: Series,
    window: Window,
    position: int,
    allowed: Positions,
    k: int,
    allow_overlap: bool,
) -> list[Found]:
    """Ask for ever more hits, until `k` are `allowed` and do not overlap or there are no more."""
    if not len(allowed):
        return []
    history, at, k = series.history, np.array([position]), min(k, len(allowed))
    low, high = documents.ordinals(history.days[allowed[[0, -1]]])
    where = Filter(tags=[documents.series_tag(series.pk)], low=low, high=high)
    vector = day_vectors(history.closes, window, at)[1][0]
    indexed = index_vectors(history.closes, window, at)[1][0]
    sphere = Sphere.fit(history.closes) if window.euclidean else None
    reach = 0 if allow_overlap else window.length - 1
    wanted = k + 1 if allow_overlap else 2 * k + 2
    if window.is_path and not allow_overlap:
        wanted *= window.length // 10  # A path moved by a few days is nearly as good a match.
    while True:
        hits = index.search(indexed, wanted, where=where)
        found = list(_scored(hits, allowed, history, window, vector))
        if index.rerank or sphere:
            found.sort(key=lambda each: (-each.similarity, each.position))
        kept = list(islice(_without_overlaps(found, position, reach), k))
        settled = len(kept) == k
        if settled and sphere and index.rerank:
            # The lift bends distances, so a nearer day may come later in the index's order.
            settled = hits[-1].similarity < sphere.lowest_cosine(vector, kept[-1].distance or 0)
        if settled or len(hits) < wanted:
            return kept
        wanted *= 4


def _scored(
    hits: list[Hit], allowed: Positions, history: History, window: Window, vector: Floats
) -> Iterator[Found]:
    """Score the hits from the stored closes, which are exact and may be ahead of the index."""
    places = history.positions(documents.days_of(hit.id for hit in hits))
    shared = dict(zip(places.tolist(), (hit.shared_tokens for hit in hits), strict=True))
    for batch in in_batches(places[np.isin(places, allowed)]):
        positions, vectors = day_vectors(history.closes, window, batch)
        if window.euclidean:
            distances = np.linalg.norm(vectors - vector, axis=1).tolist()
            for position, distance in zip(positions.tolist(), distances, strict=True):
                yield Found(position, 1 / (1 + distance), shared[position], distance)
        else:
            scores = (vectors * vector).sum(axis=1).clip(-1, 1).tolist()
            for position, score in zip(positions.tolist(), scores, strict=True):
                yield Found(position, score, shared[position], None)


def _without_overlaps(found: list[Found], query: int, reach: int) -> Iterator[Found]:
    """Leave out the days within `reach` of the query or of a better day that was kept."""
    taken = set(range(query - reach, query + reach + 1))
    for each in found:
        if each.position not in taken:
            taken.update(range(each.position - reach, each.position + reach + 1))
            yield each
