"""The results page, for every kind of query and for browsing."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from imagesearch import matching
from imagesearch.models import Image, Picture
from imagesearch.palette.parse import MAX_COLOURS
from imagesearch.search import MAX_RESULTS, Results
from imagesearch.views import controls
from imagesearch.views.answers import NOTHING, PageSearch
from imagesearch.views.cards import cards
from imagesearch.views.folders import Folders
from imagesearch.views.forms import PLAIN_FIELDS, Search
from imagesearch.views.home import common_context
from imagesearch.views.links import details_root, url_of
from imagesearch.views.parameters import PAGE_SIZE, WHOLE
from imagesearch.views.plain import EDGES
from imagesearch.views.queries import GoneError

Context = dict[str, Any]


@require_safe
def results(request: HttpRequest, *, editor: bool = False) -> HttpResponse:
    page = PageSearch.read(request)
    if request.GET.keys() & PLAIN_FIELDS and not page.problems:
        return redirect(request.path + page.asked.query_string)
    folders = Folders(page.asked.folder)
    if not folders.has_chosen:
        page.drop("That folder is not there. Choose another from the menu.", folder="")
    try:
        page.find_query(request)
    except GoneError as error:
        context = {**common_context(), "heading": error.heading, "message": error}
        return render(request, "imagesearch/gone.html", context, status=404)

    asked, query = page.asked, page.query
    takes_palette = not query.examples and (not query.picture or page.way.mixes_colour)
    editing = bool(asked.colors) or (editor and takes_palette)
    browsing = not (editing or query.query)
    searched = bool(not editing or query.query or asked.text or asked.filters.narrows)
    context = {
        **common_context(),
        **_describe_results(request, page, searched=searched),
        **_describe_query(page, folders, editing=editing),
        **controls.context(request.path, page, folders, browsing=browsing, editing=editing),
        "asked": asked,
        "query": query,
        "board": page.board,
        "editing": editing,
        "browsing": browsing,
        "problem": " ".join(page.problems),
    }
    return render(request, "imagesearch/search.html", context, status=400 if page.problems else 200)


def _describe_query(page: PageSearch, folders: Folders, *, editing: bool) -> Context:
    asked, query = page.asked, page.query
    context: Context = {"soft": query.query.require_colours().soft} if query.query else {}
    if editing:
        # As text, because templates are slow to format numbers.
        parts = [
            (str(place), str(place + 1), colour, str(max(1, round(100 * share))))
            for place, (colour, share) in enumerate(asked.colors)
        ]
        context |= {"heading": "Search by palette", "parts": parts, "most": MAX_COLOURS}
    if query.picture and query.query:
        return context | _describe_picture(page, query.query, query.picture)
    if query.examples:
        return {"heading": f"Colours like {query.name}"}
    if editing:
        return context
    place = page.board.name if page.board else folders.chosen_name
    heading = f"“{asked.text}”" if asked.text else place or ", ".join(asked.keyword) or asked.camera
    return {
        "heading": heading or ("Pictures" if asked.filters.narrows else "All pictures"),
        "add_colours_url": url_of("imagesearch:palette") + asked.but().query_string,
    }


def _describe_picture(page: PageSearch, query: matching.Query, picture: Picture) -> Context:
    asked, way = page.asked, page.way
    left_out = None if page.unavailable else way.left_out(query)
    region = asked.region or WHOLE
    name = f"{'part of ' if asked.region else ''}{page.query.name}"
    context = {
        "heading": way.heading(name),
        "box": dict(zip(EDGES, (round(100 * share) for share in region), strict=True)),
        "region": region,
        "tall": picture.height > 1.15 * picture.width,
        "details_url": asked.image and f"{details_root()}{asked.image}/",
        "whole_url": asked.but(region=None).url,
        "left_out": left_out,
        "palette": (left_out or query.picture or picture).palette,
    }
    return context | ({"soft": left_out.soft} if left_out else {})


def _describe_results(request: HttpRequest, page: PageSearch, *, searched: bool) -> Context:
    asked, shown = page.asked, page
    found = page.run(asked.page * PAGE_SIZE, asked.start) if searched else NOTHING
    context: Context = {"unavailable": page.unavailable, "is_building": page.is_building}
    if found.count == 0 and (guess := page.with_colour_words_as_palette()):
        by_colour = guess[0].run(asked.page * PAGE_SIZE, asked.start)
        if by_colour.results or by_colour.unmatched_words:
            found, shown = by_colour, guess[0]
            context |= {"colour_words": guess[1], "guess": shown.asked}
    context["facets_url"] = url_of("imagesearch:facets") + shown.asked.but().query_string
    if page.query.query and not page.unavailable:
        context["backfill"] = matching.running_backfill(page.way)
    if not found.results:
        return context | (_describe_nothing(request, page, found) if searched else {})

    end = asked.start + len(found.results)
    # Without JavaScript, the next page opens where this one ends.
    more = asked.showing(asked.start + asked.page * PAGE_SIZE)
    anchor = f"#r{found.results[-1].image.pk}" if more.start == asked.start else ""
    is_ranked = bool(found.query or asked.words)
    return context | {
        "cards": cards(found.results, shown.asked, shown.query.query),
        "summary": _summary(found, asked, shown.way),
        "query_boxes": list(filter(None, (result.query_box for result in found.results)))[:10],
        "more_url": found.has_more and request.path + more.query_string + anchor,
        "earlier_url": asked.start and request.path + asked.showing(asked.start - 1).query_string,
        "at_limit": is_ranked and not found.has_more and max(end, found.count or 0) >= MAX_RESULTS,
    }


def _summary(found: Results, asked: Search, way: matching.Way) -> str:
    count = len(found.results) if found.count is None else found.count
    nouns = way.nouns if found.query else matching.Way.nouns
    pictures = f"{count:,} {nouns[count != 1]}"
    if found.query:
        is_cut = found.has_more or count == MAX_RESULTS
        return f"{'The first ' * is_cut}{pictures}, closest first"
    return pictures if asked.words or count == 1 else f"{pictures}, newest first"


def _describe_nothing(request: HttpRequest, page: PageSearch, found: Results) -> Context:
    asked, unfiltered = page.asked, page.asked.unfiltered
    is_narrowed = unfiltered != asked
    ends_in_none = bool(page.query.query and page.way.no_results)
    context: Context = {
        "searched": True,
        "summary": "" if page.unavailable else "No pictures",
        "library_is_empty": not Image.objects.exists(),
        "unfiltered_url": is_narrowed and request.path + unfiltered.query_string,
        "by_colour_url": ends_in_none and controls.switched(asked, matching.get_way("")).url,
        # It speaks of the whole library, which words and filters leave unsearched.
        "no_results": ends_in_none and not is_narrowed and page.way.no_results,
    }
    if unmatched := found.unmatched_words:
        rest = " ".join(term for term in asked.text.split() if term not in unmatched)
        context["unmatched"] = " or ".join(f"“{word}”" for word in unmatched)
        context["fewer_words"] = rest and asked.but(text=rest)
    elif asked.text and (words_alone := unfiltered.but(text=asked.text)) != asked:
        context["words_alone_url"] = request.path + words_alone.query_string
    return context
