"""Colours and palettes as people type them."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

from imagesearch.oklab import to_oklab
from sparsesearch.errors import InvalidInputError

MAX_COLOURS = 5
ANYTHING_ELSE = "any"

# Hex colours with shares that sum to 1. None stands for "anything else", and comes last.
Palette = list[tuple[str | None, float]]

_LONGEST_PALETTE = 500
_ANYTHING_ELSE_SPELLINGS = {ANYTHING_ELSE, "anything", "anythingelse", "*"}
_HEX = re.compile(r"#?([0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})")
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_CHANNEL = rf"{_NUMBER}(%?)"
_RGB = re.compile(rf"rgba?\( ?{_CHANNEL}[ ,]+{_CHANNEL}[ ,]+{_CHANNEL}(?:[ ,/]+[\d.]+%?)? ?\)")
_SHARE = re.compile(rf"{_NUMBER} ?%?")
_SEPARATOR = re.compile(r"[,;](?![^()]*\))")
_EVERYDAY_NAMES = {
    "black": "#0c0c0c", "dark grey": "#444444", "grey": "#888888", "light grey": "#c8c8c8",
    "white": "#fafafa", "dark red": "#701414", "red": "#d82424", "pink": "#f4a0b8",
    "salmon": "#f08870", "dark brown": "#402a18", "brown": "#84542c", "tan": "#c09c6c",
    "beige": "#e4d4b0", "orange": "#f08420", "gold": "#d4a420", "yellow": "#f8e030",
    "pale yellow": "#f8f0a0", "olive": "#74742c", "dark green": "#204420", "green": "#389c38",
    "lime green": "#90d830", "pale green": "#a8d4a0", "teal": "#207c80", "turquoise": "#40d0d0",
    "light blue": "#9cc8ec", "grey-blue": "#60788f", "sky blue": "#4898e0", "blue": "#2048d8",
    "dark blue": "#182858", "purple": "#70309c", "lilac": "#b89cdc", "magenta": "#d83098",
}  # fmt: skip


def parse_colour(text: str) -> str:
    """`#rrggbb` for a hex code, `rgb()` or a CSS name. Any opacity is ignored."""
    typed = " ".join(text.lower().split()).removesuffix(";")
    if found := _HEX.fullmatch(typed):
        digits = found[1] if len(found[1]) > 4 else "".join(2 * digit for digit in found[1])
        return "#" + digits[:6]
    if len(typed) <= _LONGEST_PALETTE and (found := _RGB.fullmatch(typed)):
        numbers, units = found.groups()[::2], found.groups()[1::2]
        rgb = [float(n) * 255 / (100 if u else 255) for n, u in zip(numbers, units, strict=True)]
        if max(rgb) > 255:
            raise InvalidInputError(f"{_quote(text)}: rgb() takes 0 to 255, or 0% to 100%.")
        return to_hex(rgb)
    if (name := re.sub("[ _-]", "", typed)) in ImageColor.colormap:
        return to_hex(ImageColor.getrgb(name))
    raise InvalidInputError(
        f"{_quote(text)} is not a colour. Use a hex code such as #d02020, rgb(208, 32, 32) "
        "or a CSS name such as tomato."
    )


def parse_palette(text: str) -> Palette:
    """Read `#d02020:60,white:30,any:10`. Shares are percentages; see `make_palette`."""
    if len(text) > _LONGEST_PALETTE:
        raise InvalidInputError(f"A palette is at most {_LONGEST_PALETTE} characters long.")
    entries: list[tuple[str | None, float | None]] = []
    for entry in filter(str.strip, _SEPARATOR.split(text)):
        colour, _, share = (part.strip() for part in entry.partition(":"))
        found = _SHARE.fullmatch(share)
        if share and not found:
            raise InvalidInputError(
                f"{_quote(share)} is not a share. Use a percentage, as in #d02020:60."
            )
        anything = "".join(colour.lower().split()) in _ANYTHING_ELSE_SPELLINGS
        entries.append((None if anything else colour, float(found[1]) / 100 if found else None))
    return make_palette(entries)


def make_palette(entries: Sequence[tuple[str | None, float | None]]) -> Palette:
    """Complete (colour, share of 1) pairs to a palette.

    Entries with no share divide what the others leave. If every entry has one, what is left is
    "anything else". Shares that add up to more than 1 are scaled down.
    """
    given = [share for _, share in entries if share is not None]
    if not all(math.isfinite(share) and share >= 0 for share in given):
        raise InvalidInputError("A colour's share must be a number, 0 or more.")
    left, open_shares = 1 - sum(given), len(entries) - len(given)
    if open_shares and left < 1e-6:
        raise InvalidInputError(
            "The shares already add up to 100%, which leaves nothing for a colour without one."
        )
    shares: dict[str | None, float] = {}
    for colour, share in entries:
        key = None if colour is None else parse_colour(colour)
        shares[key] = shares.get(key, 0) + (left / open_shares if share is None else share)
    rest = shares.pop(None, 0.0)
    # Rounded shares such as 33, 33 and 33 mean the whole picture.
    if not open_shares and left > 0.005 * len(entries):
        rest += left
    palette: Palette = [(colour, share) for colour, share in shares.items() if share > 1e-6]
    if not palette:
        raise InvalidInputError("Choose at least one colour, with a share above 0.")
    if len(palette) > MAX_COLOURS:
        raise InvalidInputError(f"Choose at most {MAX_COLOURS} colours, not {len(palette)}.")
    if rest > 0:
        palette.append((None, rest))
    total = sum(share for _, share in palette)
    return [(colour, share / total) for colour, share in palette]


def format_palette(palette: Iterable[tuple[str | None, float]]) -> str:
    """The text that `parse_palette` reads back, to a tenth of a percent."""
    return ",".join(
        f"{colour or ANYTHING_ELSE}:{max(0.1, round(share * 100, 1)):g}"
        for colour, share in palette
    )


def colour_name(colour: str) -> str:
    """The nearest everyday name for `#rrggbb`, such as "dark green", for alt text."""
    # Hue decides a name more than lightness does.
    gaps = (_named_points() - to_oklab(to_rgb(colour))) * (0.5, 1, 1)
    return list(_EVERYDAY_NAMES)[int((gaps**2).sum(axis=1).argmin())]


def to_hex(rgb: Iterable[float]) -> str:
    return "#" + bytes(round(channel) for channel in rgb).hex()


def to_rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


@cache
def _named_points() -> NDArray[np.float64]:
    return to_oklab([to_rgb(colour) for colour in _EVERYDAY_NAMES.values()])


def _quote(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "…")
