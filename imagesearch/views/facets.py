"""What the results page fetches after it has loaded: its facets, and suggestions while typing."""

import math
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from imagesearch.palette.merge import merge_palettes
from imagesearch.search import MAX_TEXT_LENGTH, SearchRequest
from imagesearch.search.facets import SAMPLED_FROM, count_keywords, sample, timeline
from imagesearch.search.filtered import FilteredPictures
from imagesearch.search.page import word_box_way
from imagesearch.search.query import resolve
from imagesearch.search.request import MAX_KEYWORDS
from imagesearch.search.suggestions import suggest
from imagesearch.tags import caseless
from imagesearch.views.page import PageSearch
from sparsesearch.errors import InvalidInputError, SparseSearchError

KEYWORD_CHIPS = 16
BAR_HEIGHT = 40


@require_safe
def facets(request: HttpRequest) -> HttpResponse:
    """Render the timeline, keywords and palette of what a results page's parameters select."""
    page = PageSearch(request)
    asked = page.asked
    try:
        selection = _in_view(page)
        pictures, periods = sample(selection), timeline(selection)
    except InvalidInputError as error:
        page.problems.append(str(error))
    if page.problems:
        return HttpResponse(" ".join(page.problems), "text/plain; charset=utf-8", status=400)

    tallest = max((period.count for period in periods), default=0)
    context: dict[str, Any] = {
        "bars": [
            {
                "period": period,
                "url": asked.but(taken_from=period.first, taken_to=period.last).url,
                # Square roots, so that a year with a few pictures still shows.
                "height": period.count
                and max(2, round(BAR_HEIGHT * math.sqrt(period.count / tallest))),
            }
            for period in periods
        ],
        "has_pictures": bool(pictures),
        "keywords": _keyword_links(asked, [image.keywords for image in pictures]),
    }
    if not (asked.image or asked.upload or asked.colors or asked.like):
        context["palette"] = merge_palettes([image.palette for image in pictures])
    return render(request, "imagesearch/facets.html", context)


@require_safe
def suggestions(request: HttpRequest) -> HttpResponse:
    typed = request.GET.get("text", "")
    found = suggest(typed) if len(typed) <= MAX_TEXT_LENGTH else []
    return JsonResponse({"suggestions": [asdict(suggestion) for suggestion in found]})


def _in_view(page: PageSearch) -> FilteredPictures:
    """Select the pictures that pass the words and filters, and those that the words describe."""
    page.asked = page.asked.dropping("order")
    if page.asked.describe or (page.asked.text and word_box_way(page.asked)):
        # If the description cannot be searched for just now, the results page says why.
        with suppress(SparseSearchError):
            pictures = FilteredPictures(page.resolved.without_query())
            pictures = pictures.of(pictures.asked.dropping("text"))
            pictures.only = page.all_ids(SAMPLED_FROM)
            return pictures
    words_and_filters = page.asked.as_typed().dropping("image", "upload", "like")
    return FilteredPictures(resolve(words_and_filters, page.request.user))


def _keyword_links(asked: SearchRequest, lists: list[list[str]]) -> list[tuple[str, str]]:
    if len(asked.keyword) >= MAX_KEYWORDS:
        return []
    chosen = set(map(caseless, asked.keyword))
    counted = count_keywords((keywords, 1) for keywords in lists)
    offered = [keyword for keyword, _ in counted if caseless(keyword) not in chosen][:KEYWORD_CHIPS]
    return [(keyword, asked.but(keyword=(*asked.keyword, keyword)).url) for keyword in offered]
