"""Follows one picture of the library through the live index."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import SafeString
from django.views.decorators.http import require_safe

from imagesearch.histogram import BINS, unpack
from imagesearch.models import COLLECTION, Image
from imagesearch.search import MAX_TEXT_LENGTH, ColourQuery, SearchRequest, search
from searchsite.explain import charts
from sparsesearch import theory
from sparsesearch.django.collections import get_collection
from sparsesearch.django.indexes import live_index
from sparsesearch.engines.whoosh.groups import planning
from sparsesearch.engines.whoosh.groups.clustering import GROUP_SIZE
from sparsesearch.mapping import token_name

CHOICES = 8
MATCHES = 5
MOST_TOKENS_LISTED = 150


@dataclass(frozen=True)
class Comparison:
    image: Image
    similarity: float
    shared_tokens: int
    strip: SafeString


@require_safe
def how_it_works(request: HttpRequest) -> HttpResponse:
    words = request.GET.get("q", "").strip()[:MAX_TEXT_LENGTH]
    key = request.GET.get("image", "")
    found = [result.image for result in search(SearchRequest(text=words))[:CHOICES]]
    suggested = _suggestions()
    choices = found or suggested
    asked = Image.objects.filter(pk=key).first() if key.isdecimal() and len(key) < 19 else None
    image = asked or next(iter(choices), None)
    context = {
        "words": words,
        "nothing_found": words and not found,
        "gone": key and not asked,
        "choices": choices,
        **(_follow(image, suggested) if image else {}),
    }
    return render(request, "explain/how_it_works.html", context)


def _suggestions() -> list[Image]:
    """The most colourful of a fixed sample, since their histograms have the most to show."""
    sample = Image.objects.order_by("digest", "pk")[: 8 * CHOICES]
    return sorted(sample, key=lambda image: -np.sqrt(unpack(image.soft)).sum())[:CHOICES]


def _follow(image: Image, unrelated: list[Image]) -> dict[str, Any]:
    live = live_index(COLLECTION)
    index, query = live.index, ColourQuery.of_picture(image)
    matches = [result.image for result in search(SearchRequest(image=image.pk))[:MATCHES]]
    unrelated = [other for other in unrelated if other != image and other not in matches]
    ids = [str(each.pk) for each in (image, *matches, *unrelated)]
    vectors = {
        int(id_): vector
        for documents in get_collection(COLLECTION).documents(live.parameters, ids)
        for id_, vector in zip(documents.ids, documents.vectors, strict=True)
    }
    if (vector := vectors.get(image.pk)) is None:  # Deleted a moment ago.
        return {}
    outputs, tokens = index.project(vector), index.tokens(vector, query=True)

    def compare(others: list[Image]) -> list[Comparison]:
        rows = []
        for other in (other for other in others if other.pk in vectors):
            shared = np.isin(tokens, index.tokens(vectors[other.pk]))
            cosine = float(vector @ vectors[other.pk])
            rows.append(Comparison(other, cosine, int(shared.sum()), charts.token_strip(shared)))
        return rows

    hard = live.parameters.options.get("preset") == "paper"
    mapping = index.mapping
    return {
        "image": image,
        "shares": query.hard if hard else query.soft,
        "square_root": not hard,
        "bins": BINS,
        "index": index,
        "method": index.method,
        "group_size": GROUP_SIZE,
        "most_scanned": planning.MOST_WITHOUT_GROUPS,
        "projections": charts.projections(outputs, mapping.query_h, tokens),
        "crosses": outputs.max() >= mapping.query_h,
        "expected_tokens": theory.expected_tokens(mapping.m, mapping.query_r),
        "token_count": len(tokens),
        "tokens": [token_name(token) for token in tokens[:MOST_TOKENS_LISTED]],
        "tokens_left_out": max(0, len(tokens) - MOST_TOKENS_LISTED),
        "matches": compare(matches),
        "contrast": min(compare(unrelated), key=lambda row: row.similarity, default=None),
    }
