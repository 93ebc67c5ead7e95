"""Match by the colours of the whole picture. Its histograms are columns of `Image`."""

import json
from collections.abc import Callable, Iterable

import numpy as np
from django.db import connection
from django.db.models.expressions import RawSQL

from imagesearch.histogram import to_vectors, unpack_many
from imagesearch.matching.base import MAX_RESULTS, Found, Query, Scope, Vectors, Way, nearest_hits
from imagesearch.models import COLLECTION, Image
from imagesearch.palette.match import MainColours, palette_similarities, similarities
from imagesearch.palette.parse import Palette
from imagesearch.query import ColourQuery
from sparsesearch.django.indexes import LiveIndex, live_index

# Reads the main colours of pictures, and says which of them it found, in order.
ReadColours = Callable[[list[int]], tuple[list[int], MainColours]]

# The ids and palettes of a JSON list of pictures, as one row: a row for each takes twice as long.
_PALETTES = {
    "sqlite": "SELECT group_concat(image.id), group_concat(palette, char(10)) "
    "FROM json_each(%s) CROSS JOIN imagesearch_image image INDEXED BY image_palette "
    "ON image.id = value",
    "postgresql": "SELECT string_agg(id::text, ','), string_agg(palette::text, chr(10)) "
    "FROM imagesearch_image "
    "WHERE id = ANY(ARRAY(SELECT json_array_elements_text(%s::json)::bigint))",
}


class ColourWay(Way):
    name = "colour"
    label = "Colours"
    description = "Pictures with the same colours in the same shares."
    needs_picture = False

    @property
    def collection(self) -> str:
        return COLLECTION

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        live, colours = live_index(COLLECTION), query.require_colours()
        vector = colour_vector(colours, live)
        if palette := colours.palette:
            return ranked_by_palette(live, vector, palette, _main_colours, scope, depth, least)
        return nearest_vectors(live, vector, scope, depth, least)


def nearest_vectors(
    live: LiveIndex, vector: Vectors, scope: Scope, depth: int, least: float | None = None
) -> list[Found]:
    hits = nearest_hits(live, vector, scope, depth, least)
    return [Found(int(hit.id), hit.similarity, hit.shared_tokens) for hit in hits]


def ranked_by_palette(
    live: LiveIndex,
    vector: Vectors,
    chosen: Palette,
    read: ReadColours,
    scope: Scope,
    depth: int,
    least: float | None,
) -> list[Found]:
    """The index finds the candidates, and their main colours rank them."""
    if not live.index.rerank:
        return nearest_vectors(live, vector, scope, depth, least)
    hits = nearest_hits(live, vector, scope, MAX_RESULTS)
    by_id = {int(hit.id): hit for hit in hits}
    ids, colours = read(list(by_id))
    scores = similarities(chosen, colours)
    rows = np.lexsort((np.array(ids), -scores))[:depth]
    return [
        Found(ids[row], score, by_id[ids[row]].shared_tokens)
        for row, score in zip(rows.tolist(), scores[rows].tolist(), strict=True)
        if score >= (least or 0) - 1e-6
    ]


def colour_scores(colours: ColourQuery, ids: Iterable[int]) -> dict[int, float]:
    """How well each stored picture matches a palette or a picture's colours, from 0 to 1."""
    if colours.palette:
        found, main = _main_colours(list(ids))
        return dict(zip(found, similarities(colours.palette, main).tolist(), strict=True))
    # The keys are integers, and the ORM would take longer over each than the database does.
    keys = RawSQL(",".join(str(int(id_)) for id_ in ids) or "NULL", [])
    stored = dict(Image.objects.filter(pk__in=keys).values_list("pk", "soft"))
    cosines = np.sqrt(unpack_many(list(map(bytes, stored.values())))) @ np.sqrt(colours.soft)
    return dict(zip(stored, cosines.clip(0, 1).tolist(), strict=True))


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


def _main_colours(ids: list[int]) -> tuple[list[int], MainColours]:
    with connection.cursor() as cursor:
        cursor.execute(_PALETTES[connection.vendor], [json.dumps(sorted(ids))])
        keys, palettes = cursor.fetchone()
    return json.loads(f"[{keys or ''}]"), MainColours.from_json(f"{palettes}\n" if keys else "")
