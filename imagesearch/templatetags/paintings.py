"""Paintings and the canvas's controls, for templates."""

from functools import cache
from typing import Any

from django import template

from imagesearch.palette.painting import EMPTY, SIDE, Area, Painting
from imagesearch.palette.parse import colour_name
from imagesearch.search import SearchRequest
from imagesearch.views.swatches import FIRST_BRUSH_COLOUR, STARTING_PAINTINGS, SWATCHES

register = template.Library()


@register.inclusion_tag("imagesearch/paint/_painting.html")
def painting_shapes(painting: Painting) -> dict[str, Any]:
    """Draw a painting. Its empty parts get lines, like those of a headline."""
    empty = [area for area in painting.areas if area.paint == EMPTY]
    return {
        "blank": "".join(map(_outline, empty)),
        "colours": [(area.paint, _outline(area)) for area in painting.areas if area.paint != EMPTY],
        "lines": "".join(map(_lines, empty)),
    }


@register.simple_tag
def starting_points(asked: SearchRequest) -> list[tuple[str, Painting, str]]:
    """List each starting point's name and painting, and the URL of this search with it."""
    return [
        (name, painting, asked.but(layout=painting).url)
        for name, painting in STARTING_PAINTINGS.items()
    ]


@register.simple_tag
@cache
def brush_colours() -> list[tuple[str, str, bool]]:
    """List each swatch with its name, and whether the brush starts with it."""
    return [(colour, colour_name(colour), colour == FIRST_BRUSH_COLOUR) for colour in SWATCHES]


def _outline(area: Area) -> str:
    left, top, width, height = (SIDE * share for share in area[1:])
    return f"M{left:g} {top:g}h{width:g}v{height:g}h{-width:g}z"


def _lines(area: Area) -> str:
    left, top, width, height = (SIDE * share for share in area[1:])
    rows = range(round(height))
    return "".join(f"M{left + 0.3:g} {top + row + 0.5:g}h{max(width - 0.6, 0):g}" for row in rows)
