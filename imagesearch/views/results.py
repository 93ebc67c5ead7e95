"""The results page, for every kind of query and for browsing."""

from dataclasses import replace
from http import HTTPStatus
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch import matching
from imagesearch.models import Picture
from imagesearch.palette.parse import MAX_COLOURS
from imagesearch.search import MAX_RESULTS
from imagesearch.search.colour_words import read_colour_words
from imagesearch.search.filtered import is_browsing
from imagesearch.search.limits import TooManySearchesError
from imagesearch.search.page import PageSection, WayOffError, WordsFirstSection
from imagesearch.search.query import GoneError
from imagesearch.search.request import LAST_PAGE, PAGE_SIZE, WHOLE
from imagesearch.search.results import Page, Results
from imagesearch.search.section import Section
from imagesearch.search.words import in_quotes
from imagesearch.views import controls, form_fields, headings
from imagesearch.views.cards import Card, cards
from imagesearch.views.folders import Folders
from imagesearch.views.home import ask_for_picture, common_context
from imagesearch.views.no_results import no_results_context
from imagesearch.views.page import PageSearch
from imagesearch.views.swatches import FIRST_BRUSH_COLOUR
from sparsesearch.errors import InvalidInputError

Context = dict[str, Any]

RETRY_SECONDS = 10

_ORDERS = {"best": "closest first", "newest": "newest first", "oldest": "oldest first"}


@require_safe
def results(request: HttpRequest, *, editor: bool = False, canvas: bool = False) -> HttpResponse:
    page = PageSearch(request)
    if request.GET.keys() & form_fields.FIELDS and not page.problems:
        return redirect(request.path + page.asked.query_string)
    if canvas and page.asked.match and not (page.asked.has_query or page.problems):
        # It was kept for a palette, and would refuse the first stroke.
        return redirect(request.path + page.asked.dropping("match").query_string)
    folders = page.read_folders()
    try:
        resolved = page.resolved
    except GoneError as error:
        rest = page.asked.but().dropping("image", "upload", "region")
        return ask_for_picture(request, rest, error.heading, error.advice, status=404)

    asked = page.asked
    has_pictures = bool(resolved.picture or resolved.examples)
    takes_palette = not resolved.query or resolved.way.mixes_colour
    editing = bool(asked.colors) or (editor and takes_palette and not asked.layout)
    painting = bool(asked.layout) or (canvas and takes_palette and not editing)
    browsing = not (editing or painting or has_pictures)
    searched = bool(not (editing or painting) or resolved.query or asked.text or asked.filters)
    found = page.results
    shown = found[asked.start : asked.start + asked.page * PAGE_SIZE] if searched else Page()
    context = {
        **common_context(),
        **_results_context(page, shown),
        **(no_results_context(page) if searched and not shown else {}),
        **_query_context(page, folders, editing=editing, painting=painting),
        **controls.context(page, shown, folders, browsing=browsing, editing=editing),
        "asked": asked,
        "query": resolved,
        "editing": editing,
        "painting": painting,
        "first_brush_colour": FIRST_BRUSH_COLOUR,
        "browsing": browsing,
    }
    return _respond(page, context, is_empty=not shown)


def _respond(page: PageSearch, context: Context, *, is_empty: bool) -> HttpResponse:
    """Render the page, with the status that bad input, a rate limit or an outage calls for."""
    errors = [section.error for section in page.results.sections]
    faults = [e for e in errors if isinstance(e, InvalidInputError) and type(e) is not WayOffError]
    problem = " ".join([*page.problems, *map(str, faults)])
    status, retry_after = HTTPStatus.BAD_REQUEST if problem else HTTPStatus.OK, None
    last = errors[-1] if is_empty else None
    if isinstance(last, TooManySearchesError):
        problem, status, retry_after = str(last), HTTPStatus.TOO_MANY_REQUESTS, last.retry_after
    elif isinstance(last, matching.WayUnavailableError):
        problem, status, retry_after = str(last), HTTPStatus.SERVICE_UNAVAILABLE, RETRY_SECONDS
    context |= {"problem": problem, "has_failed": bool(retry_after or (faults and is_empty))}
    response = render(page.request, "imagesearch/search.html", context, status=status)
    if retry_after:
        response["Retry-After"] = retry_after
    return response


def _query_context(page: PageSearch, folders: Folders, *, editing: bool, painting: bool) -> Context:
    asked, resolved = page.asked, page.resolved
    query = resolved.query
    context: Context = {"soft": query.colours.soft} if query and query.colours else {}
    if editing:
        parts = [
            (n, n + 1, colour, max(1, round(100 * share)))
            for n, (colour, share) in enumerate(asked.colors)
        ]
        context |= {"heading": "Search by palette", "parts": parts, "most": MAX_COLOURS}
    if painting:
        context["heading"] = "Search by painting"
    if resolved.picture and query:
        return context | _picture_context(page, query, resolved.picture)
    if resolved.examples or asked.describe:
        context["heading"] = resolved.way.heading(resolved.name)
    if resolved.examples or editing or painting:
        return context
    # Colours would not show in an order by date.
    by_best = asked.but(order="best").query_string
    within = resolved.board.name if resolved.board else folders.chosen_name
    named = ", ".join(asked.keyword) or asked.author or asked.medium or asked.camera
    heading = in_quotes(asked.text) or within or named
    return {
        "heading": heading or ("Pictures" if asked.filters else "All pictures"),
        "add_colours_url": reverse("imagesearch:palette") + by_best,
        "paint_url": reverse("imagesearch:paint") + by_best,
    } | context


def _picture_context(page: PageSearch, query: matching.Query, picture: Picture) -> Context:
    asked, way = page.asked, page.resolved.way
    left_out = None if way.unavailable() else way.left_out(query)
    region = asked.region or WHOLE
    context = {
        "heading": way.heading(f"{'part of ' if asked.region else ''}{page.resolved.name}"),
        "box": dict(zip(form_fields.EDGES, (round(100 * share) for share in region), strict=True)),
        "region": region,
        "tall": picture.height > 1.15 * picture.width,
        "details_url": asked.image and reverse("imagesearch:detail", args=[asked.image]),
        "whole_url": asked.but(region=None).url,
        "left_out": left_out,
        "palette": (left_out or query.picture or picture).palette,
    }
    return context | ({"soft": left_out.soft} if left_out else {})


def _results_context(page: PageSearch, shown: Page) -> Context:
    asked, path, found = page.asked, page.request.path, page.results
    main, described = found.main, found.described
    of_main = [result for result in shown if found.section_of(result.image.pk) is main]
    of_described = shown[len(of_main) :]
    context: Context = {
        "main": main,
        "notices": found.notices(),
        "facets_url": reverse("imagesearch:facets")
        + (main.resolved.asked if of_main else asked).but().query_string,
    }
    last = found.sections[-1]
    if isinstance(last, PageSection) and (below := last.count_below_minimum()):
        any_similarity = path + asked.but(min_similarity=None).query_string
        context |= {"below_minimum": below, "any_similarity_url": any_similarity}
    if described and not found.is_mixed and (of_described or not shown.has_more):
        context |= {
            "described": described,
            "described_cards": cards(of_described, asked, described.resolved),
            "described_heading": described.resolved.way.heading(described.resolved.name),
            "closest_url": not asked.closest and path + asked.but(closest=True).query_string,
        }
    context |= _colour_words_context(page, has_results=bool(of_main))
    if not shown:
        return context

    # Without JavaScript, the next page opens where this one ends.
    more, anchor = asked.but(start=asked.start, page=asked.page + 1), f"#r{shown[-1].image.pk}"
    if asked.page == LAST_PAGE:
        more, anchor = asked.but(start=shown[-1].position + 1), ""
    earlier = asked.but(start=max(0, asked.start - LAST_PAGE * PAGE_SIZE), page=LAST_PAGE)
    last = found.section_of(shown[-1].image.pk)
    made = _mixed_cards(page, shown) if found.is_mixed else cards(of_main, asked, main.resolved)
    return context | {
        "has_results": True,
        "by_tokens": shown[0].by_tokens and asked.order == "best" and not found.is_mixed,
        "cards": made,
        "opens_view": is_browsing(main.resolved),
        "groups": is_browsing(main.resolved) and headings.of_listing(found, made),
        "summary": _summary(found, shown, len(of_described)),
        "query_boxes": list(filter(None, (result.query_box for result in shown)))[:10],
        "more_url": shown.has_more and path + more.query_string + anchor,
        "earlier_url": asked.start and path + earlier.query_string,
        "at_limit": not shown.has_more and len(last.found) >= MAX_RESULTS,
    }


def _mixed_cards(page: PageSearch, shown: Page) -> list[Card]:
    """Make cards that all show the score of the mix, and say which were found by name."""
    found = page.results
    scored = [replace(result, similarity=found.score(result)) for result in shown]
    made = cards(scored, page.asked, found.sections[-1].resolved)
    for card in made:
        if found.section_of(card.image.pk) is found.main:
            card.caption += " · by name"
    return made


def _colour_words_context(page: PageSearch, *, has_results: bool) -> Context:
    """Say how the colour words of the word box were read, and link to the other reading."""
    asked, taken = page.asked, page.results.colour_words
    if taken and (has_results or not taken.asked.text):
        as_words_url = page.request.path + asked.but(as_words=True).query_string
        return {"colour_words": taken, "guess": taken.asked, "as_words_url": as_words_url}
    offered = read_colour_words(asked.but(as_words=False))
    # Among other words, as in "light bulb", they are seldom meant as colours.
    is_offered = offered and (asked.as_words or not offered.asked.text)
    return {"offered_words": offered} if is_offered else {}


def _summary(found: Results, shown: Page, described: int) -> str:
    """Write the line under the heading. `described` of the results are not found by name."""
    if found.is_mixed:
        total = found.count()
        pictures = f"The first {len(shown):,}" if total is None else f"{total:,}"
        order = _ORDERS[found.main.resolved.asked.order]
        return f"{pictures} picture{'s' * (total != 1)} by name or by their look, {order}"
    if 0 < described < len(shown):
        more = " or more" if shown.has_more else ""
        return f"{len(shown) - described:,} by name, {described:,}{more} by their look"
    return _counted(found.section_of(shown[0].image.pk), shown)


def _counted(section: Section, shown: Page) -> str:
    asked, is_ranked, total = section.resolved.asked, bool(section.resolved.query), section.count()
    count = len(shown) if total is None else total
    nouns = section.resolved.way.nouns if is_ranked else matching.Way.nouns
    pictures = f"{count:,} {nouns[count != 1]}"
    if is_ranked:
        is_cut = count == MAX_RESULTS or (shown.has_more and total is None)
        by_tokens = shown[0].by_tokens and asked.order == "best"
        order = "most shared tokens first" if by_tokens else _ORDERS[asked.order]
        return f"{'The first ' * is_cut}{pictures}, {order}"
    is_by_words = isinstance(section, WordsFirstSection) or (asked.text and asked.order == "best")
    if count == 1 or is_by_words:
        return pictures
    return f"{pictures}, {_ORDERS['oldest' if asked.order == 'oldest' else 'newest']}"
