"""Charts and links for the picture templates."""

from functools import cache
from html import escape

import numpy as np
from django import template
from django.utils.safestring import SafeString

from imagesearch.features import Region
from imagesearch.histogram import Histogram
from imagesearch.palette.parse import Palette, colour_name, format_palette
from imagesearch.views import charts
from imagesearch.views.links import url_of
from imagesearch.views.swatches import SWATCHES

register = template.Library()


@register.filter
def percent(share: float, decimals: int = 0) -> str:
    return f"{share:.{decimals}%}"


@register.simple_tag
def bin_colours() -> SafeString:
    return SafeString(charts.bin_colours())


@register.simple_tag
def histogram(shares: Histogram, label: str, over: Histogram | None = None) -> SafeString:
    """Needs `bin_colours` on the page. Both histograms are drawn to one scale."""
    rows = np.array([shares] if over is None else [shares, over])
    bars, *line = charts.outlines(rows, tallest=rows.max())
    return SafeString(charts.histogram(bars, label, *line))


@register.simple_tag
def strip(palette: Palette) -> SafeString:
    return SafeString(charts.strip(palette))


@register.simple_tag
def part_outline(box: Region, size: tuple[int, int]) -> SafeString:
    return SafeString(charts.part_outline(box, size))


@register.simple_tag
def swatch(colour: str) -> SafeString:
    return SafeString(charts.swatch(colour))


@register.simple_tag
@cache
def swatch_buttons() -> SafeString:
    return SafeString(
        "".join(
            f'<button form="search" name="add" value="{colour}" '
            f'aria-label="{colour_name(colour)}, {colour}">{charts.swatch(colour)}</button>'
            for colour in SWATCHES
        )
    )


@register.simple_tag
def colour_rows(palette: list[tuple[str, float]]) -> SafeString:
    """List items with a link that searches by each colour, and a button that copies its code."""
    url = url_of("imagesearch:palette")
    return SafeString(
        "".join(
            f'<li><a href="{url}?colors={colour.replace("#", "%23")}" '
            f'aria-label="Search by {colour}, {share:.0%} of the picture">{charts.swatch(colour)}'
            f'<span class="code">{colour}</span><span class="muted number">{share:.0%}</span></a>'
            f'<button type="button" class="button quiet small needs-script" data-copy="{colour}" '
            f'aria-label="Copy {colour}"><span aria-live="polite">Copy</span></button></li>\n'
            for colour, share in ((escape(colour), share) for colour, share in palette)
        )
    )


@register.simple_tag
def palette_search_url(palette: Palette) -> str:
    return f"{url_of('imagesearch:palette')}?colors={format_palette(palette).replace('#', '%23')}"
