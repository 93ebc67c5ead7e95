"""The figures behind one picture's rank in a search by colour."""

from dataclasses import dataclass

import numpy as np

from imagesearch.matching.colour import colour_vector, palette_score
from imagesearch.matching.query import ColourQuery
from imagesearch.models import COLLECTION, Image
from sparsesearch.django.indexes import live_index


@dataclass(frozen=True)
class ColourComparison:
    """Why a picture matches by colour: the tokens that the engine counts, and the exact score."""

    similarity: float
    shared_tokens: int
    query_tokens: int
    image_tokens: int
    # Whether the similarity compares main colours. Otherwise it is the histograms' cosine.
    of_palettes: bool


def compare(query: ColourQuery, image: Image, *, rerank: bool | None = None) -> ColourComparison:
    """Work out the figures that a search by colour gives this picture, found or not."""
    live = live_index(COLLECTION)
    asked, found = colour_vector(query, live), colour_vector(ColourQuery.of_picture(image), live)
    query_tokens, image_tokens = live.index.tokens(asked, query=True), live.index.tokens(found)
    shared = len(np.intersect1d(query_tokens, image_tokens))
    palette = query.palette if (live.index.rerank if rerank is None else rerank) else None
    similarity = palette_score(palette, image) if palette else min(1.0, float(asked @ found))
    return ColourComparison(similarity, shared, len(query_tokens), len(image_tokens), bool(palette))
