"""How well the main colours of pictures match a chosen palette.

Histogram bins are too coarse for the final order of a palette search: they put pink with white
and red with orange. So the index finds the candidates, and their own palettes rank them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from imagesearch.palette.oklab import oklab_axes
from imagesearch.palette.parse import Palette

Floats = NDArray[np.float64]

# How far a colour may stray along each axis of Oklab and still mostly count. Set by eye.
_LIGHTNESS = 0.11
_LOG_CHROMA = 0.55
_HUE = math.radians(16)
# A vivid colour that loses chroma soon becomes another: orange turns to tan, skin or brown.
_LOG_CHROMA_BELOW_VIVID = 0.22
# The stricter tolerance comes in between these two chromas of the chosen colour.
_MUTED_TO_VIVID = (0.11, 0.155)
# Photographs seldom get blacker or more vivid than this, so going further changes nothing.
_BLACK = 0.16
_VIVID = 0.19
# Below this chroma a colour is a grey, whose hue means little.
_GREY = 0.02
# Hue in degrees, stretched where one colour's name gives way to the next: most at yellow–green.
_HUES = (0, 22, 33, 55, 90, 110, 122, 150, 240, 268, 300, 360)
_STRETCHED = (0, 30, 39, 72, 105, 117, 147, 166, 250, 270, 312, 360)


class MainColours(NamedTuple):
    """The palettes of several pictures, as a row for each colour."""

    pictures: int
    owners: NDArray[np.intp]
    rgb: NDArray[np.uint8]
    shares: Floats

    @classmethod
    def of_palettes(cls, palettes: Sequence[Sequence[tuple[str, float]]]) -> Self:
        entries = [entry for palette in palettes for entry in palette]
        owners = np.arange(len(palettes)).repeat([len(palette) for palette in palettes])
        rgb = _to_rgb([colour for colour, _ in entries])
        return cls(len(palettes), owners, rgb, np.array([share for _, share in entries], float))


def similarities(chosen: Palette, shown: MainColours) -> Floats:
    """Score each picture from 0 to 1: 1 if it has the chosen colours in the chosen shares."""
    wanted, shares = np.array([share for colour, share in chosen if colour]), shown.shares
    likeness = _likeness(_to_rgb([colour for colour, _ in chosen if colour]), shown.rgb)

    def totals(values: Floats) -> Floats:
        return np.bincount(shown.owners, values, shown.pictures).astype(np.float64)

    # A colour of the picture that is like several chosen ones is divided between them.
    claims = np.square(likeness**2) * wanted[:, None]
    credited = claims * (shares / claims.sum(axis=0)) * likeness
    amounts = np.array([totals(row) for row in credited])
    # A large area of a roughly similar colour is no stand-in for a small area of the right one.
    nearness = np.array([totals(row) for row in credited * likeness]) / amounts.clip(1e-300)
    supplied = np.minimum(amounts / wanted[:, None], nearness)
    # The low power makes a little of every colour beat plenty of only one.
    scores: Floats = (wanted / wanted.sum() @ np.sqrt(np.sqrt(supplied))) ** 2
    # "Anything else" must be something else, so more of the colours than was asked for is a miss.
    covered = totals(shares * np.sqrt(likeness.max(axis=0)))
    scores *= np.sqrt(wanted.sum() / np.maximum(covered, wanted.sum()))
    return scores


def _likeness(chosen: NDArray[np.uint8], shown: NDArray[np.uint8]) -> Floats:
    """Compare each chosen colour (a row) with each shown: 1 if the same, falling towards 0."""
    polar = _polar(np.concatenate([chosen, shown]))
    lightness, chroma, hue = polar[:, : len(chosen), None]
    other_lightness, other_chroma, other_hue = polar[:, len(chosen) :]
    # A vivid colour stays itself in light and shade, whereas lightness is all that a grey has.
    lighter = (lightness - other_lightness) / (_LIGHTNESS + 0.4 * chroma)
    duller = np.log((chroma + _GREY) / (other_chroma + _GREY))
    tolerance = np.interp(chroma, _MUTED_TO_VIVID, (_LOG_CHROMA, _LOG_CHROMA_BELOW_VIVID))
    duller /= np.where(duller > 0, tolerance, _LOG_CHROMA)
    least = np.minimum(chroma, other_chroma)
    turned = 2 * np.sin((hue - other_hue) / 2) * least / (least + _GREY) / _HUE
    # In 32 bits, the fourth power of a poor likeness would round to 0.
    likeness: Floats = np.exp(-(lighter**2 + duller**2 + turned**2) / 2, dtype=np.float64)
    return likeness


def _to_rgb(colours: list[str]) -> NDArray[np.uint8]:
    digits = bytes.fromhex("".join(colours).replace("#", ""))
    return np.frombuffer(digits, np.uint8).reshape(-1, 3)


def _polar(rgb: NDArray[np.uint8]) -> NDArray[np.float32]:
    lightness, a, b = oklab_axes(rgb)
    hue = np.interp(180 - np.arctan2(b, -a) * (180 / math.pi), _HUES, _STRETCHED)
    chroma = np.minimum(np.sqrt(a * a + b * b), _VIVID)
    return np.array([np.maximum(lightness, _BLACK), chroma, hue * (math.pi / 180)], np.float32)
