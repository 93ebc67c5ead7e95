"""Match by the colours of the whole picture. Its histograms are columns of `Image`."""

import json
from collections.abc import Callable, Iterable

import numpy as np
from django.db.models import TextField
from django.db.models.functions import Cast

from imagesearch.histogram import to_vectors, unpack_many
from imagesearch.matching.base import (
    MAX_RESULTS,
    Found,
    Query,
    Scope,
    Vectors,
    Way,
    nearest_hits,
    steered,
    unit,
)
from imagesearch.matching.query import ColourQuery
from imagesearch.models import COLLECTION, Image
from imagesearch.palette.match import MainColours, similarities
from imagesearch.palette.parse import Palette
from sparsesearch.django.indexes import LiveIndex, live_index

# Reads the main colours of pictures, and says which of them it found, in order.
ReadColours = Callable[[list[int]], tuple[list[int], MainColours]]

# Gives the unit vectors of stored pictures, by id.
ReadVectors = Callable[[list[int]], dict[int, Vectors]]


class ColourWay(Way):
    name = "colour"
    label = "Colours"
    description = "Pictures with the same colours in the same shares."
    needs_picture = False
    accepts = frozenset({"picture", "palette", "examples"})
    has_token_order = True

    @property
    def collection(self) -> str:
        return COLLECTION

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        live, colours = live_index(COLLECTION), query.require_colours()
        if colours.palette and reranks(query, live):
            return ranked_by_palette(live, query, _main_colours, _roots, scope, depth, least)
        vector = colour_vector(colours, live)
        if query.counter_examples:
            unwanted = [
                colour_vector(ColourQuery.of_picture(image), live)
                for image in query.counter_examples
            ]
            vector = steered(unit(vector), unit(np.array(unwanted)))
        return nearest_vectors(live, vector, scope, depth, least, rerank=reranks(query, live))


def reranks(query: Query, live: LiveIndex) -> bool:
    """Whether this query's candidates are ordered by similarity, and not by shared tokens."""
    return live.index.rerank if query.rerank is None else query.rerank


def nearest_vectors(
    live: LiveIndex,
    vector: Vectors,
    scope: Scope,
    depth: int,
    least: float | None = None,
    *,
    rerank: bool | None = None,
) -> list[Found]:
    """Find the pictures nearest to a vector, in an index that has one vector for each."""
    return [
        Found(int(hit.id), hit.similarity, hit.shared_tokens, by_tokens=rerank is False)
        for hit in nearest_hits(live, vector, scope, depth, least, rerank)
    ]


def ranked_by_palette(
    live: LiveIndex,
    query: Query,
    read_colours: ReadColours,
    read_vectors: ReadVectors,
    scope: Scope,
    depth: int,
    least: float | None,
) -> list[Found]:
    """Take candidates from the index, and rank them by how their main colours match a palette."""
    assert query.palette
    vector = colour_vector(query.require_colours(), live)
    hits = {int(hit.id): hit for hit in nearest_hits(live, vector, scope, MAX_RESULTS, rerank=True)}
    ids, colours = read_colours(list(hits))
    scores = similarities(query.palette, colours)
    if query.counter_examples:
        scores *= unlikeness(ids, [image.pk for image in query.counter_examples], read_vectors)
    rows = np.lexsort((np.array(ids), -scores))[:depth]
    return [
        Found(ids[row], score, hits[ids[row]].shared_tokens)
        for row, score in zip(rows.tolist(), scores[rows].tolist(), strict=True)
        if score >= (least or 0) - 1e-6
    ]


def unlikeness(ids: list[int], unwanted: list[int], read_vectors: ReadVectors) -> Vectors:
    """Give each picture a factor: a half if it is just like an unwanted one, rising soon to 1."""
    vectors = read_vectors([*ids, *unwanted])
    others = np.array([vectors[key] for key in unwanted if key in vectors])
    nearest = [
        (others @ vectors[key]).max() if key in vectors and len(others) else 0 for key in ids
    ]
    return np.asarray(1 - np.array(nearest) ** 8 / 2, np.float32)


def colour_scores(colours: ColourQuery, ids: Iterable[int]) -> dict[int, float]:
    """Score how well each stored picture matches a palette or a picture's colours, from 0 to 1."""
    if colours.palette:
        found, main = _main_colours(list(ids))
        return dict(zip(found, similarities(colours.palette, main).tolist(), strict=True))
    wanted = np.sqrt(colours.soft)
    return {key: min(1.0, float(roots @ wanted)) for key, roots in _roots(list(ids)).items()}


def palette_score(chosen: Palette, image: Image) -> float:
    return float(similarities(chosen, MainColours.of_palettes([image.palette]))[0])


def colour_vector(colours: ColourQuery, live: LiveIndex) -> Vectors:
    """Make the vector to search for in an index of histograms."""
    preset = live.parameters.options.get("preset", "default")
    vector = to_vectors(colours.soft, colours.hard, preset, live.index.dim)
    centre = live.index.centre
    if not colours.rest or centre is None or not centre.any():
        return vector
    # The library's average picture stands in for "anything else". It counts for less when the
    # colours are rare, or average pictures that lack them would crowd out the few that have them.
    typical = centre / np.linalg.norm(centre)
    rest = colours.rest * min(1.0, 3 * float(vector @ typical))
    mixed: Vectors = np.sqrt((1 - colours.rest) * vector**2 + rest * typical**2)
    return mixed


def _main_colours(ids: list[int]) -> tuple[list[int], MainColours]:
    # Parsing a thousand palettes as one document takes half the time of parsing each.
    stored = dict(Image.objects.filter(pk__in=ids).values_list("pk", Cast("palette", TextField())))
    return list(stored), MainColours.of_palettes(json.loads(f"[{','.join(stored.values())}]"))


def _roots(ids: list[int]) -> dict[int, Vectors]:
    """Read the square roots of the pictures' histograms, which are unit vectors."""
    stored = dict(Image.objects.filter(pk__in=ids).values_list("pk", "soft"))
    return dict(zip(stored, np.sqrt(unpack_many(list(map(bytes, stored.values())))), strict=True))
