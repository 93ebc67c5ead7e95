"""For the details page: why a picture matched, and its neighbours in the results."""

from typing import Any

from django.urls import reverse

from imagesearch import matching
from imagesearch.matching.colour import colour_scores
from imagesearch.models import Image
from imagesearch.search import Result, compare, identical
from imagesearch.search.query import ResolvedRequest
from imagesearch.search.request import PAGE_SIZE
from imagesearch.views.cards import detail_query
from imagesearch.views.page import PageResults, PageSearch, filtered_pictures

# In a longer list, finding the identical files among all of them would slow the page.
MOST_TO_COUNT_EXACTLY = 5000

Context = dict[str, Any]


def among_results(image: Image, page: PageSearch) -> Context:
    """Repeat the search with a few more results at each end, for the outermost neighbours."""
    before = min(page.asked.start, PAGE_SIZE)
    found = page.run(before + page.asked.page * PAGE_SIZE + 1, page.asked.start - before)
    asked, results = page.asked, found.results
    context: Context = {"asked": asked, "results_url": f"{asked.url}#r{image.pk}"}
    place = next((n for n, result in enumerate(results) if result.image.pk == image.pk), None)
    if place is None:
        return context | _why(image, page.resolved, None)

    result = results[place]
    for name, other in (("previous_url", place - 1), ("next_url", place + 1)):
        if 0 <= other < len(results):
            url = reverse("imagesearch:detail", args=[results[other].image.pk])
            context[name] = url + detail_query(asked.showing(results[other].position))
    section = found.main if place < len(found.main.found.results) else found.sections[-1]
    first = results[0].position
    context |= {"position": first + place + 1, "count": _count(found, first)}
    return context | _why(image, section.resolved, result)


def _count(found: PageResults, first: int) -> int | None:
    """Count the results as the arrows go through them, with identical files as one."""
    main = found.main
    is_open_ended = main.found.count is None and found.look_alikes is None
    if not (found.has_more or is_open_ended):
        return first + len(found.results)
    if main.resolved.query or found.look_alikes or main.found.count is None:
        return None
    if first or main.found.count > MOST_TO_COUNT_EXACTLY:
        return main.found.count
    digests = identical.digests_of(filtered_pictures(main.resolved).ids(main.found.count))
    return len({digest or key for key, digest in digests.items()})


def _why(image: Image, resolved: ResolvedRequest, result: Result | None) -> Context:
    way, query, picture = resolved.way, resolved.query, resolved.picture
    context: Context = {
        "query": resolved,
        "query_size": picture and (picture.width, picture.height),
        "result": result,
        "way": way,
        "palette_score": None,
    }
    if query and way.name == matching.DEFAULT:
        context["match"] = compare(query.require_colours(), image)
    elif query and result:
        context["why"] = way.why(query, result)
        context["score"] = way.caption(query, result) if query.sentence else None
        if query.colours and query.palette and way.mixes_colour:
            context["palette_score"] = colour_scores(query.colours, [image.pk]).get(image.pk)
    return context
