"""The figures and the sentence under "Why it matched" on the details page."""

from typing import Any

from imagesearch import matching
from imagesearch.features import Region
from imagesearch.matching.layout import LayoutWay
from imagesearch.matching.layout.cells import Cells, to_mosaic
from imagesearch.matching.pretrained.way import query_colour_scores
from imagesearch.models import Image, Picture
from imagesearch.palette.painting import EMPTY, Painting
from imagesearch.search import Result, compare
from imagesearch.search.query import ResolvedRequest


def why_it_matched(
    image: Image, resolved: ResolvedRequest, result: Result | None
) -> dict[str, Any]:
    """Make the context of `_why_it_matched.html`. `result` is None if the search missed it."""
    way, query, picture = resolved.way, resolved.query, resolved.picture
    region = resolved.asked.region
    context: dict[str, Any] = {
        "query": resolved,
        "query_size": picture and (picture.width, picture.height),
        "query_part": picture and region and _in_pixels(region, picture),
        "result": result,
        "way": way,
        "palette_score": None,
    }
    if query and way.name == matching.DEFAULT:
        context["match"] = compare(query.require_colours(), image, rerank=query.rerank)
    elif query and result:
        context["why"] = way.why(query, result)
        context["score"] = way.caption(query, result) if query.sentence else None
        if query.palette and way.mixes_colour:
            context["palette_score"] = query_colour_scores(query, [image.pk]).get(image.pk)
        if query.painting or way.name == LayoutWay.name:
            context["layouts"] = _layouts(image, query)
    return context


def _in_pixels(region: Region, picture: Picture) -> str:
    """Write a region as the viewBox of an SVG in which the picture has its own size."""
    sides = (picture.width, picture.height) * 2
    return " ".join(f"{share * side:.1f}" for share, side in zip(region, sides, strict=True))


def _layouts(image: Image, query: matching.Query) -> dict[str, Any] | None:
    """Draw the layout that was asked for, and the picture's cells."""
    way = LayoutWay()
    if not (stored := way.stored([image.pk])):
        return None
    found = to_mosaic(Cells.unpack([stored[image.pk]]))
    if query.painting is None:
        return {
            "label": "The query’s cells",
            "wanted": to_mosaic(way.query_cells(query)),
            "found": found,
        }
    if not query.painting.empty.any():
        found = Painting(tuple(area for area in found.areas if area.paint != EMPTY))
    return {"label": "The painting", "wanted": query.painting, "found": found}
