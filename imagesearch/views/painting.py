"""Open a picture's layout on the canvas."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch.matching.layout import LayoutWay
from imagesearch.search.query import GoneError
from imagesearch.views.home import common_context
from imagesearch.views.page import PageSearch


@require_safe
def paint_from(request: HttpRequest) -> HttpResponse:
    """Replace a search's picture or examples by a painting of them. Words and filters stay."""
    page = PageSearch(request)
    try:
        resolved = page.resolved
    except GoneError as error:
        context = {**common_context(), "heading": error.heading, "message": error.advice}
        return render(request, "imagesearch/gone.html", context, status=404)
    if not (resolved.query and (resolved.query.picture or resolved.query.examples)):
        return redirect(reverse("imagesearch:paint") + page.asked.query_string)
    kept = page.asked.dropping(
        *("image", "upload", "region", "like", "unlike", "colors"),
        *("match", "rank", "colour_weight", "min_similarity"),
    )
    return redirect(kept.but(layout=LayoutWay().painting_of(resolved.query)).url)
