"""Histograms and palettes as small inline SVG."""

from collections.abc import Iterable
from functools import cache
from html import escape

import numpy as np

from imagesearch.features import Region
from imagesearch.histogram import BIN_COLOURS, BINS, Histogram

HEIGHT = 40
# Stored order mixes greys with every hue. Drawn order is the four nearly grey bins of each hue,
# dark to light, then the colourful ones round the colour wheel.
DRAWN_ORDER = sorted(
    range(BINS),
    key=lambda bin_: (
        (-1, bin_ % 4, bin_ // 16) if bin_ % 16 < 4 else (bin_ // 16, bin_ % 4, -(bin_ // 4 % 4))
    ),
)
# The path command that goes to each bar and then to each level.
_STEPS = np.array(
    [[f"H{bar}V{level}" for level in range(HEIGHT + 1)] for bar in range(BINS)], object
)
_CHART = f'<svg class="histogram" viewBox="0 0 {BINS} {HEIGHT}" preserveAspectRatio="none"'


@cache
def bin_colours() -> str:
    """Draw the striped fill that every histogram on a page refers to."""
    stops = "".join(
        f'<stop offset="{edge / BINS:.4g}" stop-color="{BIN_COLOURS[bin_]}"/>'
        for column, bin_ in enumerate(DRAWN_ORDER)
        for edge in (column, column + 1)
    )
    return (
        '<svg class="definitions" width="0" height="0" aria-hidden="true">'
        f'<linearGradient id="bins" gradientUnits="userSpaceOnUse" x2="{BINS}">{stops}'
        "</linearGradient></svg>"
    )


def outlines(histograms: Histogram, tallest: float | None = None) -> list[str]:
    """Trace each row's bars as an SVG path. Bars are square roots, so small shares show."""
    top = histograms.max(axis=1, keepdims=True) if tallest is None else tallest
    levels = HEIGHT - np.rint(HEIGHT * np.sqrt(histograms[:, DRAWN_ORDER] / top)).astype(int)
    # Only a change of height needs a step.
    is_step = np.diff(levels, prepend=HEIGHT) != 0
    steps = _STEPS[np.arange(BINS), levels]
    return [
        f"M0 {HEIGHT}{''.join(row[needed])}H{BINS}V{HEIGHT}"
        for row, needed in zip(steps, is_step, strict=True)
    ]


def histogram(outline: str, label: str = "", over: str = "") -> str:
    """Draw bars from `outlines`, and perhaps a second outline over them as a line."""
    role = f'role="img" aria-label="{escape(label)}"' if label else 'aria-hidden="true"'
    line = over and f'<path class="over" fill="none" d="{over}"/>'
    return f'{_CHART} {role}><path fill="url(#bins)" d="{outline}"/>{line}</svg>'


def strip(palette: Iterable[tuple[str | None, float]], kind: str = "strip") -> str:
    """Draw colours side by side, each as wide as its share. "Anything else" is left clear."""
    bands, start = [], 0.0
    for colour, share in palette:
        # Bands overlap a little, or the page would show through the seams.
        fill = escape(colour or "none")
        bands.append(
            f'<rect x="{start:.1%}" width="{share + 0.01:.1%}" height="100%" fill="{fill}"/>'
        )
        start += share
    return f'<svg class="{kind}" aria-hidden="true">{"".join(bands)}</svg>'


def part_outline(box: Region, size: tuple[int, int], *, cropped: bool = False) -> str:
    """Draw an outline to lay over a picture that fits its frame or, if `cropped`, fills it."""
    width, height = size
    left, top, across, down = (round(a * b, 1) for a, b in zip(box, size * 2, strict=True))
    part = f"M{left} {top}h{across}v{down}h-{across}z"
    return (
        f'<svg class="part" viewBox="0 0 {width} {height}" width="{width}" height="{height}" '
        f'preserveAspectRatio="xMidYMid {"slice" if cropped else "meet"}" '
        'role="img" aria-label="The matching part is outlined">'
        f'<path class="shade" d="M0 0H{width}V{height}H0z{part}"/>'
        f'<path class="edge" d="{part}"/></svg>'
    )


def swatch(colour: str) -> str:
    return strip([(colour, 1)], "swatch")
