"""Match by the colours of the whole picture. Its histograms are columns of `Image`."""

import json
from functools import partial

import numpy as np
from django.db.models import TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

from imagesearch.histogram import to_vectors
from imagesearch.matching.base import MAX_RESULTS, Found, Query, Scope, Vectors, Way
from imagesearch.models import COLLECTION, Image
from imagesearch.palette.match import palette_similarities
from imagesearch.palette.parse import Palette
from imagesearch.query import ColourQuery
from sparsesearch.django.indexes import LiveIndex, live_index


class ColourWay(Way):
    name = "colour"
    label = "Colours"
    description = "Pictures with the same colours in the same shares."
    needs_picture = False

    @property
    def collection(self) -> str:
        return COLLECTION

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        live, colours = live_index(COLLECTION), query.colours
        # The budget must not depend on the page, or pages would be cut from different rankings.
        candidates = max(MAX_RESULTS + len(scope.where.exclude), live.parameters.candidates or 0)
        nearest = partial(
            live.index.search,
            colour_vector(colours, live),
            text=scope.text,
            where=scope.where,
            candidates=candidates,
        )
        if not (colours.palette and live.index.rerank):
            hits = nearest(k=depth, min_similarity=least)
            return [Found(int(hit.id), hit.similarity, hit.shared_tokens) for hit in hits]

        shared = {int(hit.id): hit.shared_tokens for hit in nearest(k=MAX_RESULTS)}
        scores = palette_scores(colours.palette, list(shared))
        ranked = sorted(scores, key=lambda id_: (-scores[id_], id_))[:depth]
        return [
            Found(id_, scores[id_], shared[id_])
            for id_ in ranked
            if scores[id_] >= (least or 0) - 1e-6
        ]


def palette_scores(chosen: Palette, ids: list[int]) -> dict[int, float]:
    """How well the main colours of each stored picture match a palette, from 0 to 1."""
    if not ids:
        return {}
    # The keys are integers, and the ORM would take longer over each than the database does.
    rows = Image.objects.filter(pk__in=RawSQL(",".join(map(str, sorted(ids))), []))
    palettes = dict(rows.values_list("pk", Cast("palette", TextField())))
    similarities = palette_similarities(chosen, list(palettes.values())).tolist()
    return dict(zip(palettes, similarities, strict=True))


def palette_score(chosen: Palette, image: Image) -> float:
    return float(palette_similarities(chosen, [json.dumps(image.palette)])[0])


def colour_vector(colours: ColourQuery, live: LiveIndex) -> Vectors:
    """The vector to search for in an index of histograms."""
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
