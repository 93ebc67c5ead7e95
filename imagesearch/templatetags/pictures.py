"""Charts and links for the picture templates."""

from functools import cache

import numpy as np
from django import template
from django.urls import reverse
from django.utils.safestring import SafeString

from imagesearch.features import MAX_BYTES, Region
from imagesearch.histogram import Histogram
from imagesearch.palette.parse import Palette, colour_name, format_palette
from imagesearch.views import charts
from imagesearch.views.swatches import SWATCHES

register = template.Library()


@register.filter
def percent(share: float, decimals: int = 0) -> str:
    return f"{share:.{decimals}%}"


@register.simple_tag
def most_upload_bytes() -> str:
    return str(MAX_BYTES)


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
def palette_search_url(palette: Palette) -> str:
    return f"{reverse('imagesearch:palette')}?colors={format_palette(palette).replace('#', '%23')}"
