"""The results page, for every kind of query."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch.models import Image
from imagesearch.palette.parse import MAX_COLOURS
from imagesearch.search import MAX_RESULTS, Results, search
from imagesearch.views.cards import cards
from imagesearch.views.forms import EDGES, PAGE_SIZE, PLAIN_FIELDS, WHOLE, Search, read_search
from imagesearch.views.home import common_context
from imagesearch.views.menus import folder_choices, menus
from imagesearch.views.subjects import GoneError, Subject, find_subject
from sparsesearch.errors import InvalidInputError


@require_safe
def results(request: HttpRequest, *, editor: bool = False) -> HttpResponse:
    """A faulty parameter is named and left out, so the rest of the search is not lost."""
    asked, problems = read_search(request.GET)
    if request.GET.keys() & PLAIN_FIELDS and not problems:
        return redirect(request.path + asked.query_string)
    folders = folder_choices(asked)
    if asked.folder not in folders:
        problems.append("That folder or collection is not there. Choose another from the menu.")
        asked = asked.but(folder="")
    try:
        try:
            subject = find_subject(asked)
        except InvalidInputError as error:
            problems.append(str(error))
            asked = asked.but(region=None)
            subject = find_subject(asked)
    except GoneError as error:
        context = {**common_context(), "heading": error.heading, "message": error}
        return render(request, "imagesearch/gone.html", context, status=404)

    found = search(
        subject.query,
        asked.text,
        asked.filters,
        k=asked.page * PAGE_SIZE,
        exclude=[asked.image] if asked.image else [],
    )
    editing = bool(asked.colors) or (editor and not subject.picture)
    context = {
        **common_context(),
        **_describe_query(asked, subject, editing=editing),
        **_describe_results(request, asked, found),
        "menus": menus(asked, folders, by_colour=editing or bool(subject.query)),
        "problem": " ".join(problems),
    }
    return render(request, "imagesearch/search.html", context, status=400 if problems else 200)


def _describe_query(asked: Search, subject: Subject, *, editing: bool) -> dict[str, Any]:
    context = {"asked": asked, "subject": subject, "editing": editing}
    if editing:
        parts = [(colour, max(1, round(100 * share))) for colour, share in asked.colors]
        return context | {"heading": "Search by palette", "parts": parts, "most": MAX_COLOURS}
    if subject.picture:
        percentages = (round(100 * share) for share in asked.region or WHOLE)
        return context | {
            "heading": f"Colours like {'part of ' if asked.region else ''}{subject.name}",
            "box": dict(zip(EDGES, percentages, strict=True)),
            "tall": subject.picture.height > 1.15 * subject.picture.width,
            "whole_url": asked.but(region=None).url,
        }
    return context | {
        "heading": f"“{asked.text}”" if asked.text else "Search by words",
        "add_colours_url": reverse("imagesearch:palette") + asked.but().query_string,
    }


def _describe_results(request: HttpRequest, asked: Search, found: Results) -> dict[str, Any]:
    count = len(found.results)
    if not count:
        unfiltered = asked.but(text="", folder="", orientation="", min_similarity=None)
        return {
            "searched": bool(found.query or asked.text),
            "collection_is_empty": not Image.objects.exists(),
            "unfiltered_url": unfiltered != asked.but() and request.path + unfiltered.query_string,
        }
    # Without JavaScript, the next page opens where this one ends.
    more = f"{asked.but(page=asked.page + 1).query_string}#r{found.results[-1].image.pk}"
    return {
        "cards": cards(found.results, asked),
        "count": count,
        "more_url": found.has_more and request.path + more,
        "at_limit": count == MAX_RESULTS,
    }
