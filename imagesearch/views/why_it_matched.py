"""The figures and the sentence under "Why it matched" on the details page."""

from typing import Any

from imagesearch import matching
from imagesearch.matching.colour import colour_scores
from imagesearch.models import Image
from imagesearch.search import Result, compare
from imagesearch.search.query import ResolvedRequest


def why_it_matched(
    image: Image, resolved: ResolvedRequest, result: Result | None
) -> dict[str, Any]:
    """Make the context of `_why_it_matched.html`. `result` is None if the search missed it."""
    way, query, picture = resolved.way, resolved.query, resolved.picture
    context: dict[str, Any] = {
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
