"""Find the pictures that are laid out like a painting, a picture or some examples."""

from collections.abc import Iterable, Sequence

import numpy as np

from imagesearch.matching.base import (
    MAX_RESULTS,
    Found,
    Query,
    Scope,
    ThumbnailWay,
    Vectors,
)
from imagesearch.matching.colour import nearest_vectors, unlikeness
from imagesearch.matching.layout import cells, scoring, vectors
from imagesearch.matching.layout.cells import Cells
from imagesearch.matching.result import Result
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.palette.painting import Painting
from sparsesearch import Hit, Index
from sparsesearch.django.indexes import LiveIndex, live_index

# A painting that colours less of the picture than this shares few tokens even with good matches.
_LEAST_COLOURED_FOR_TOKENS = 0.6


def shortlist(index: Index, vector: Vectors, scope: Scope, painting: Painting | None) -> list[Hit]:
    """Ask the index for the pictures to re-rank."""
    is_far = painting is not None and painting.coloured < _LEAST_COLOURED_FOR_TOKENS
    return index.search(
        vector, MAX_RESULTS, scope.text, where=scope.where, stable_to=MAX_RESULTS, far=is_far
    )


class LayoutWay(ThumbnailWay):
    name = "layout"
    label = "Same layout"
    description = "Pictures with the same colours and empty space in the same places."
    accepts = frozenset({"picture", "examples", "painting"})

    dimension = vectors.DIMENSION

    def describe(self, thumbnail: Thumbnail) -> bytes:
        return cells.describe(thumbnail.sample)

    def vectors(self, descriptors: Sequence[bytes]) -> Vectors:
        return vectors.picture_vectors(Cells.unpack(descriptors))

    def query_vectors(self, query: Query, live: LiveIndex) -> Vectors:
        if query.painting:
            return vectors.painting_vector(query.painting)[None]
        return super().query_vectors(query, live)

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        """The index finds the candidates, and their cells rank them."""
        live = live_index(self.collection)
        vector = self.query_vectors(query, live)[0]
        if not live.index.rerank:
            return nearest_vectors(live, vector, scope, depth, least)
        hits = {int(hit.id): hit for hit in shortlist(live.index, vector, scope, query.painting)}
        stored = self.stored(hits)
        ids = list(stored)
        cosines = np.array([hits[id_].similarity for id_ in ids], np.float32)
        shown = Cells.unpack([*stored.values()])
        if query.painting:
            scores = scoring.painting_similarities(query.painting, shown, cosines)
        else:
            scores = scoring.picture_similarities(self.query_cells(query), shown, cosines)
        if query.painting and query.counter_examples:
            unwanted = [image.pk for image in query.counter_examples]
            scores *= unlikeness(ids, unwanted, self._vectors_by_id)
        rows = np.lexsort((np.array(ids), -scores))[:depth]
        return [
            Found(ids[row], score, hits[ids[row]].shared_tokens)
            for row, score in zip(rows.tolist(), scores[rows].tolist(), strict=True)
            if score >= (least or 0) - 1e-6
        ]

    def query_cells(self, query: Query) -> Cells:
        """Return the cells of the query's picture and of its examples."""
        own = [self.query_descriptor(query)] if query.picture is not None else []
        return Cells.unpack([*own, *self.example_descriptors(query.examples)])

    def painting_of(self, query: Query) -> Painting:
        """Repaint the query's picture and examples in a few colours."""
        return cells.to_painting(self.query_cells(query))

    def painting_scores(self, painting: Painting, ids: Iterable[int]) -> dict[int, float]:
        """Score stored pictures against a painting as `find` does. An unprepared one scores 0."""
        scores = dict.fromkeys(ids, 0.0)
        stored = self.stored(scores)
        shown = Cells.unpack([*stored.values()])
        cosines = vectors.picture_vectors(shown) @ vectors.painting_vector(painting)
        fits = scoring.painting_similarities(painting, shown, cosines).tolist()
        return scores | dict(zip(stored, fits, strict=True))

    def heading(self, name: str) -> str:
        return f"Laid out like {name}"

    def why(self, query: Query, result: Result) -> str:
        if (painting := query.painting) is None:
            return "Its colours and its empty parts, which have lines, are compared cell by cell."
        parts = {
            "Each colour is looked for in its place, give or take a cell.": painting.colours,
            "Lines mark the empty cells.": painting.empty.any(),
            "Striped cells may hold anything.": painting.coloured < 1,
        }
        return " ".join(sentence for sentence, applies in parts.items() if applies)

    def _vectors_by_id(self, ids: list[int]) -> dict[int, Vectors]:
        stored = self.stored(ids)
        return dict(zip(stored, self.vectors([*stored.values()]), strict=True))
