"""For a details page that was opened from results: its position and its neighbours there."""

from typing import Any

from django.urls import reverse

from imagesearch.models import Image
from imagesearch.search import Results, identical
from imagesearch.search.request import PAGE_SIZE
from imagesearch.search.results import Page
from imagesearch.views.cards import detail_query
from imagesearch.views.page import PageSearch
from imagesearch.views.why_it_matched import why_it_matched

# In a longer list, finding the identical files among all of them would slow the page.
MOST_TO_COUNT_EXACTLY = 5000


def among_results(image: Image, page: PageSearch) -> dict[str, Any]:
    """Repeat the search with a few more results at each end, for the outermost neighbours."""
    found, asked = page.results, page.asked
    shown = found[max(0, asked.start - PAGE_SIZE) : asked.start + asked.page * PAGE_SIZE + 1]
    context: dict[str, Any] = {"asked": asked, "results_url": f"{asked.url}#r{image.pk}"}
    index = next((n for n, result in enumerate(shown) if result.image.pk == image.pk), None)
    if index is None:
        return context | why_it_matched(image, page.resolved, None)

    for name, other in (("previous_url", index - 1), ("next_url", index + 1)):
        if 0 <= other < len(shown):
            url = reverse("imagesearch:detail", args=[shown[other].image.pk])
            context[name] = url + detail_query(asked.showing(shown[other].position))
    context |= {"position": shown[0].position + index + 1, "count": _count(found, shown)}
    return context | why_it_matched(image, found.section_of(image.pk).resolved, shown[index])


def _count(found: Results, shown: Page) -> int | None:
    """Count the results as the arrows go through them, with identical files as one."""
    first, files = shown[0].position, found.main.count()
    if not shown.has_more and (files is not None or found.described):
        return first + len(shown)
    if files is None or found.main.resolved.query or found.described:
        return None
    if first or files > MOST_TO_COUNT_EXACTLY:
        return files
    return len({digest or key for key, digest in identical.digests_of(found.ids(files)).items()})
