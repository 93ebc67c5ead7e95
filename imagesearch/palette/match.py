"""How well the main colours of pictures match a chosen palette.

Histogram bins are too coarse for the final order of a palette search: they put pink with white
and red with orange. So the index finds the candidates, and their own palettes rank them.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from imagesearch.palette.oklab import to_oklab
from imagesearch.palette.parse import Palette

Floats = NDArray[np.float64]

# How far a colour may stray along each axis of Oklab and still mostly count. Set by eye.
_LIGHTNESS = 0.11
_LOG_CHROMA = 0.55
_HUE = np.radians(16)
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
    def from_json(cls, palettes: Sequence[str]) -> Self:
        """From the stored form. One flat list is far quicker to read than a thousand nested."""
        owners = np.repeat(np.arange(len(palettes)), [palette.count("#") for palette in palettes])
        flat = ",".join(p for p in palettes if "#" in p).replace("[", "").replace("]", "")
        values = json.loads(f"[{flat}]")
        return cls(len(palettes), owners, _to_rgb(values[::2]), np.array(values[1::2], np.float64))


def palette_similarities(chosen: Palette, palettes: Sequence[str]) -> Floats:
    """`similarities` for palettes in JSON, as stored."""
    return similarities(chosen, MainColours.from_json(palettes))


def similarities(chosen: Palette, shown: MainColours) -> Floats:
    """From 0 to 1 for each picture; 1 if it has the chosen colours in the chosen shares."""
    wanted, shares = np.array([share for colour, share in chosen if colour]), shown.shares
    likeness = _likeness(_to_rgb([colour for colour, _ in chosen if colour]), shown.rgb)

    def totals(values: Floats) -> Floats:
        return np.bincount(shown.owners, values, shown.pictures).astype(np.float64)

    # A colour of the picture that is like several chosen ones is divided between them.
    claims = likeness**4 * wanted[:, None]
    parts = shares * claims / claims.sum(axis=0)
    amounts = np.array([totals(row) for row in parts * likeness])
    # A large area of a roughly similar colour is no stand-in for a small area of the right one.
    nearness = np.array([totals(row) for row in parts * likeness**2]) / amounts.clip(1e-300)
    supplied = np.minimum(amounts / wanted[:, None], nearness)
    # The low power makes a little of every colour beat plenty of only one.
    scores: Floats = np.average(supplied**0.25, axis=0, weights=wanted) ** 2
    # "Anything else" must be something else, so more of the colours than was asked for is a miss.
    covered = totals(shares * np.sqrt(likeness.max(axis=0)))
    scores *= np.sqrt(wanted.sum() / covered.clip(wanted.sum()))
    return scores


def _likeness(chosen: NDArray[np.uint8], shown: NDArray[np.uint8]) -> Floats:
    """A row for each chosen colour: 1 for the same colour, falling towards 0."""
    lightness, chroma, hue = _polar(chosen)[..., None]
    other_lightness, other_chroma, other_hue = _polar(shown)
    # A vivid colour stays itself in light and shade, whereas lightness is all that a grey has.
    lighter = (lightness - other_lightness) / (_LIGHTNESS + 0.4 * chroma)
    duller = np.log((chroma + _GREY) / (other_chroma + _GREY)) / _LOG_CHROMA
    least = np.minimum(chroma, other_chroma)
    turned = 2 * np.sin((hue - other_hue) / 2) * least / (least + _GREY) / _HUE
    likeness: Floats = np.exp(-(lighter**2 + duller**2 + turned**2) / 2)
    return likeness


def _to_rgb(colours: list[str]) -> NDArray[np.uint8]:
    digits = bytes.fromhex("".join(colours).replace("#", ""))
    return np.frombuffer(digits, np.uint8).reshape(-1, 3)


def _polar(rgb: NDArray[np.uint8]) -> Floats:
    lightness, a, b = to_oklab(rgb).T
    hue = np.interp(np.degrees(np.arctan2(b, a)) % 360, _HUES, _STRETCHED)
    return np.array([lightness.clip(_BLACK), np.hypot(a, b).clip(0, _VIVID), np.radians(hue)])
