"""The results page, for every kind of query and for browsing."""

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
from imagesearch.search.filters import NO_SUCH_FOLDER
from imagesearch.search.query import GoneError
from imagesearch.search.request import LAST_PAGE, PAGE_SIZE, WHOLE
from imagesearch.views import controls, plain
from imagesearch.views.cards import cards
from imagesearch.views.folders import Folders
from imagesearch.views.home import common_context
from imagesearch.views.nothing import describe_nothing
from imagesearch.views.page import PageResults, PageSearch, Section

Context = dict[str, Any]

_ORDERS = {"best": "closest first", "newest": "newest first", "oldest": "oldest first"}


@require_safe
def results(request: HttpRequest, *, editor: bool = False) -> HttpResponse:
    page = PageSearch(request)
    if request.GET.keys() & plain.FIELDS and not page.problems:
        return redirect(request.path + page.asked.query_string)
    folders = Folders(page.asked.folder)
    if not folders.has_chosen:
        page.drop("folder", f"{NO_SUCH_FOLDER} Choose another from the menu.")
    try:
        resolved = page.resolved
    except GoneError as error:
        context = {**common_context(), "heading": error.heading, "message": error.advice}
        return render(request, "imagesearch/gone.html", context, status=404)

    asked = page.asked
    has_pictures = bool(resolved.picture or resolved.examples)
    takes_palette = not resolved.query or resolved.way.mixes_colour
    editing = bool(asked.colors) or (editor and takes_palette)
    browsing = not (editing or has_pictures)
    searched = bool(not editing or resolved.query or asked.text or asked.filters.narrows)
    found = (
        page.run(asked.page * PAGE_SIZE, asked.start)
        if searched
        else PageResults(Section(resolved))
    )
    context = {
        **common_context(),
        **_describe_results(page, found),
        **(describe_nothing(page, found) if searched and not found.results else {}),
        **_describe_query(page, folders, editing=editing),
        **controls.context(page, found, folders, browsing=browsing, editing=editing),
        "asked": asked,
        "query": resolved,
        "editing": editing,
        "browsing": browsing,
        "problem": " ".join(page.problems),
    }
    last = found.sections[-1]
    status = HTTPStatus.BAD_REQUEST if page.problems else HTTPStatus.OK
    if last.status == HTTPStatus.OK or found.results:
        return render(request, "imagesearch/search.html", context, status=status)
    context |= {"problem": last.trouble, "has_failed": True}
    response = render(request, "imagesearch/search.html", context, status=last.status)
    response["Retry-After"] = last.retry_after
    return response


def _describe_query(page: PageSearch, folders: Folders, *, editing: bool) -> Context:
    asked, resolved = page.asked, page.resolved
    query = resolved.query
    context: Context = {"soft": query.colours.soft} if query and query.colours else {}
    if editing:
        parts = [
            (place, place + 1, colour, max(1, round(100 * share)))
            for place, (colour, share) in enumerate(asked.colors)
        ]
        context |= {"heading": "Search by palette", "parts": parts, "most": MAX_COLOURS}
    if resolved.picture and query:
        return context | _describe_picture(page, query, resolved.picture)
    if resolved.examples or asked.describe:
        context["heading"] = resolved.way.heading(resolved.name)
    if resolved.examples or editing:
        return context
    place = resolved.board.name if resolved.board else folders.chosen_name
    heading = f"“{asked.text}”" if asked.text else place or ", ".join(asked.keyword) or asked.camera
    return {
        "heading": heading or ("Pictures" if asked.filters.narrows else "All pictures"),
        "add_colours_url": reverse("imagesearch:palette") + asked.but().query_string,
    } | context


def _describe_picture(page: PageSearch, query: matching.Query, picture: Picture) -> Context:
    asked, way = page.asked, page.resolved.way
    left_out = None if way.unavailable() else way.left_out(query)
    region = asked.region or WHOLE
    context = {
        "heading": way.heading(f"{'part of ' if asked.region else ''}{page.resolved.name}"),
        "box": dict(zip(plain.EDGES, (round(100 * share) for share in region), strict=True)),
        "region": region,
        "tall": picture.height > 1.15 * picture.width,
        "details_url": asked.image and reverse("imagesearch:detail", args=[asked.image]),
        "whole_url": asked.but(region=None).url,
        "left_out": left_out,
        "palette": (left_out or query.picture or picture).palette,
    }
    return context | ({"soft": left_out.soft} if left_out else {})


def _describe_results(page: PageSearch, found: PageResults) -> Context:
    asked, path, main, alike = page.asked, page.request.path, found.main, found.look_alikes
    shown = main.resolved.asked
    context: Context = {
        "main": main,
        "look_alikes": alike,
        "notices": [notice for section in found.sections for notice in section.found.notices],
        "facets_url": reverse("imagesearch:facets")
        + (shown if main.found.results else asked).but().query_string,
    }
    if not (listed := found.results):
        return context
    if found.colour_words and main.found.results:
        context |= {"colour_words": found.colour_words, "guess": shown}
    if alike:
        context |= {
            "look_alike_cards": cards(alike.found.results, asked, alike.resolved),
            "look_alike_heading": alike.resolved.way.heading(alike.resolved.name),
            "closest_url": not asked.closest and path + asked.but(closest=True).query_string,
        }

    # Without JavaScript, the next page opens where this one ends.
    more, anchor = asked.but(start=asked.start, page=asked.page + 1), f"#r{listed[-1].image.pk}"
    if asked.page == LAST_PAGE:
        more, anchor = asked.but(start=listed[-1].position + 1), ""
    earlier = asked.but(start=max(0, asked.start - LAST_PAGE * PAGE_SIZE), page=LAST_PAGE)
    is_ranked = bool(main.resolved.query or shown.text)
    most = max(asked.start + len(listed), main.found.count or 0)
    return context | {
        "has_results": True,
        "cards": cards(main.found.results, asked, main.resolved),
        "summary": _summary(found),
        "query_boxes": list(filter(None, (result.query_box for result in listed)))[:10],
        "more_url": found.has_more and path + more.query_string + anchor,
        "earlier_url": asked.start and path + earlier.query_string,
        "at_limit": is_ranked and not found.has_more and most >= MAX_RESULTS,
    }


def _summary(found: PageResults) -> str:
    main, alike = found.main, found.look_alikes
    if not (alike and alike.found.results):
        return _counted(main)
    if not main.found.results:
        return _counted(alike)
    more = " or more" if alike.found.has_more else ""
    return f"{len(main.found.results):,} by name, {len(alike.found.results):,}{more} by their look"


def _counted(section: Section) -> str:
    found, asked, is_ranked = section.found, section.resolved.asked, bool(section.resolved.query)
    count = len(found.results) if found.count is None else found.count
    nouns = section.resolved.way.nouns if is_ranked else matching.Way.nouns
    pictures = f"{count:,} {nouns[count != 1]}"
    if is_ranked:
        is_cut = count == MAX_RESULTS or (found.has_more and found.count is None)
        return f"{'The first ' * is_cut}{pictures}, {_ORDERS[asked.order]}"
    if count == 1 or (asked.text and asked.order == "best"):
        return pictures
    return f"{pictures}, {_ORDERS['oldest' if asked.order == 'oldest' else 'newest']}"
