"""Match by the colours of a picture's object, leaving out a plain background."""

from collections.abc import Sequence

import numpy as np

from imagesearch.histogram import BINS, Histogram, soft_histogram
from imagesearch.matching.background import Background, find_background
from imagesearch.matching.base import (
    Found,
    LeftOut,
    Query,
    Scope,
    ThumbnailWay,
    Vectors,
    steered,
    unit,
)
from imagesearch.matching.colour import colour_vector, nearest_vectors, ranked_by_palette, reranks
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.palette.extract import extract_palette
from imagesearch.palette.match import MainColours, similarities
from imagesearch.palette.parse import MAX_COLOURS, Palette, to_hex, to_rgb
from sparsesearch.django.indexes import live_index

_RECORD = np.dtype(
    [
        ("roots", "<f2", BINS),  # Of the histogram's shares.
        ("colours", "u1", (MAX_COLOURS, 3)),
        ("shares", "<f2", MAX_COLOURS),
    ]
)


class ForegroundWay(ThumbnailWay):
    name = "foreground"
    label = "Object’s colours"
    description = "The same colours once a plain background is left out."
    needs_picture = False
    accepts = frozenset({"picture", "palette", "examples"})
    has_token_order = True

    dimension = BINS

    def describe(self, thumbnail: Thumbnail) -> bytes:
        soft, palette = _object_colours(thumbnail, find_background(thumbnail.sample))
        palette = palette[:MAX_COLOURS]
        record = np.zeros(1, _RECORD)
        record["roots"] = np.sqrt(soft)
        for position, (colour, share) in enumerate(palette):
            record["colours"][0, position] = to_rgb(colour)
            record["shares"][0, position] = share
        return record.tobytes()

    def vectors(self, descriptors: Sequence[bytes]) -> Vectors:
        roots: Vectors = np.frombuffer(b"".join(descriptors), _RECORD)["roots"].astype(np.float32)
        return roots

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        live = live_index(self.collection)
        rerank = reranks(query, live)
        if query.palette and rerank:
            readers = self._main_colours, self._roots
            return ranked_by_palette(live, query, *readers, scope, depth, least)
        if query.palette:
            wanted = unit(colour_vector(query.require_colours(), live))
            vector = steered(wanted, self.example_vectors(query.counter_examples))
        else:
            vector = self.query_vectors(query, live)[0]
        return nearest_vectors(live, vector, scope, depth, least, rerank=rerank)

    def palette_scores(self, palette: Palette, ids: list[int]) -> dict[int, float]:
        """Score the objects of those pictures that have been prepared, from 0 to 1."""
        found, colours = self._main_colours(ids)
        return dict(zip(found, similarities(palette, colours).tolist(), strict=True))

    def left_out(self, query: Query) -> LeftOut | None:
        if query.picture is None or query.palette:
            return None
        thumbnail = Thumbnail(query.picture)
        try:
            background = find_background(thumbnail.sample)
        except BadThumbnailError:
            return None  # The stored descriptor still answers the search.
        if background is None:
            return None
        share, path = float(background.mask.mean()), background.svg_path()
        soft, palette = _object_colours(thumbnail, background)
        return LeftOut(to_hex(background.colour), share, path, soft, palette)

    def _roots(self, ids: list[int]) -> dict[int, Vectors]:
        stored = self.stored(ids)
        return dict(zip(stored, self.vectors(list(stored.values())), strict=True))

    def _main_colours(self, ids: list[int]) -> tuple[list[int], MainColours]:
        stored = self.stored(ids)
        records = np.frombuffer(b"".join(stored.values()), _RECORD)
        owners = np.arange(len(records)).repeat(MAX_COLOURS)
        rgb, shares = records["colours"].reshape(-1, 3), records["shares"].astype(float).ravel()
        return list(stored), MainColours(len(records), owners, rgb, shares)


def _object_colours(
    thumbnail: Thumbnail, background: Background | None
) -> tuple[Histogram, list[tuple[str, float]]]:
    if background is None:
        return thumbnail.soft, thumbnail.palette
    kept = np.flatnonzero(~background.mask)
    pixels = np.asarray(thumbnail.sample)
    rgb = pixels.reshape(background.mask.size, -1).take(kept, axis=0)[:, :3]
    weights = background.object_weights().take(kept)
    return soft_histogram(rgb, weights), extract_palette(rgb, weights)
