"""Colours and palettes as people type them."""

import colorsys
import math
import re
from collections.abc import Iterable, Sequence

from PIL import ImageColor

from sparsesearch.errors import InvalidInputError

MAX_COLOURS = 5
ANYTHING_ELSE = "any"

# Hex colours with shares that sum to 1. None stands for "anything else", and comes last.
Palette = list[tuple[str | None, float]]

_LONGEST_PALETTE = 500
_ANYTHING_ELSE_SPELLINGS = {ANYTHING_ELSE, "anything", "anythingelse", "*"}
_HEX = re.compile(r"#?([0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})")
# static/pictures/shares.js has the same pattern.
_PASTED_HEX = re.compile(r"#(?:[0-9a-f]{8}|[0-9a-f]{6}|[0-9a-f]{3,4})\b|\b[0-9a-f]{6}\b", re.I)
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_CHANNEL = rf"{_NUMBER}(%?)"
_RGB = re.compile(rf"rgba?\( ?{_CHANNEL}[ ,]+{_CHANNEL}[ ,]+{_CHANNEL}(?:[ ,/]+[\d.]+%?)? ?\)")
_SHARE = re.compile(rf"{_NUMBER} ?%?")
_SEPARATOR = re.compile(r"[,;](?![^()]*\))")
# Each name reaches up to its hue, in degrees.
_HUE_NAMES = {
    15: "red", 42: "orange", 68: "yellow", 165: "green", 190: "turquoise",
    255: "blue", 295: "purple", 340: "pink", 360: "red",
}  # fmt: skip
_GREY_NAMES = {0.16: "black", 0.38: "dark grey", 0.66: "grey", 0.9: "light grey", 1: "white"}
_SHADE_NAMES = {
    "dark orange": "brown", "dark yellow": "olive", "dark turquoise": "teal", "dark pink": "plum",
    "pale red": "pink", "pale orange": "beige", "pale yellow": "cream", "pale purple": "lilac",
}  # fmt: skip
# Everyday names alone, as they look in photographs. Many CSS names (peru, snow, orchid) are
# more likely to be meant as words.
_PLAIN_COLOURS = {
    "red": "#d02020", "orange": "#f58220", "yellow": "#f7d117", "green": "#4a9a35",
    "blue": "#2f6fd0", "purple": "#803cb0", "violet": "#8f5fd0", "pink": "#f28dbf",
    "brown": "#74492a", "black": "#000000", "white": "#ffffff", "grey": "#888888",
    "gray": "#888888", "beige": "#dcc8a4", "cream": "#f6ecd0", "turquoise": "#30c8c0",
    "teal": "#168580", "cyan": "#20c8e0", "magenta": "#d8289c", "gold": "#dca628",
    "golden": "#dca628", "silver": "#c0c0c4", "navy": "#14285c", "crimson": "#b81430",
    "scarlet": "#e02a14", "maroon": "#6b1420", "lilac": "#c4a0e0", "indigo": "#3c2c8c",
}  # fmt: skip
# The grey that a colour is mixed with, half and half.
SHADES = {"dark": 0, "deep": 0, "light": 255, "pale": 255}
# The plain names and their shades, written without a space: "red", "darkred", "palered".
EVERYDAY_COLOURS = _PLAIN_COLOURS | {
    shade + name: "#" + bytes((level + grey) // 2 for level in bytes.fromhex(code[1:])).hex()
    for shade, grey in SHADES.items()
    for name, code in _PLAIN_COLOURS.items()
}


def everyday_colour(name: str) -> str | None:
    """Return the hex code of a name such as "red" or "pale blue", or None if it is not one."""
    return EVERYDAY_COLOURS.get(re.sub("[ _-]", "", name.lower()))


def parse_colour(text: str) -> str:
    """Read a hex code, `rgb()`, a CSS name or an everyday name as `#rrggbb`, without opacity."""
    typed = " ".join(text.lower().split()).removesuffix(";")
    if found := _HEX.fullmatch(typed):
        digits = found[1] if len(found[1]) > 4 else "".join(2 * digit for digit in found[1])
        return "#" + digits[:6]
    if len(typed) <= _LONGEST_PALETTE and (found := _RGB.fullmatch(typed)):
        numbers, units = found.groups()[::2], found.groups()[1::2]
        rgb = [float(n) * 255 / (100 if u else 255) for n, u in zip(numbers, units, strict=True)]
        if max(rgb) > 255:
            raise InvalidInputError(f"{quote(text)}: rgb() takes 0 to 255, or 0% to 100%.")
        return to_hex(rgb)
    if (name := re.sub("[ _-]", "", typed)) in ImageColor.colormap:
        return to_hex(ImageColor.getrgb(name))
    if colour := everyday_colour(name):
        return colour
    raise InvalidInputError(
        f"{quote(text)} is not a colour. Use a hex code such as #d02020, rgb(208, 32, 32) "
        "or a name such as tomato or pale blue."
    )


def parse_palette(text: str) -> Palette:
    """Read `#d02020:60,white:30,any:10`. Shares are percentages; see `make_palette`."""
    if len(text) > _LONGEST_PALETTE:
        raise InvalidInputError(f"A palette is at most {_LONGEST_PALETTE} characters long.")
    if len(codes := text.split()) > 1 and all(map(_PASTED_HEX.fullmatch, codes)):
        text = ",".join(codes)
    entries: list[tuple[str | None, float | None]] = []
    for entry in filter(str.strip, _SEPARATOR.split(text)):
        colour, _, share = (part.strip() for part in entry.partition(":"))
        found = _SHARE.fullmatch(share)
        if share and not found:
            raise InvalidInputError(
                f"{quote(share)} is not a share. Use a percentage, as in #d02020:60."
            )
        anything = "".join(colour.lower().split()) in _ANYTHING_ELSE_SPELLINGS
        entries.append((None if anything else colour, float(found[1]) / 100 if found else None))
    return make_palette(entries)


def split_pasted(text: str) -> list[str]:
    """List the hex codes in pasted text, such as a style sheet, or else the text as one colour."""
    codes = _PASTED_HEX.findall(text[: 20 * _LONGEST_PALETTE])
    return list(dict.fromkeys(codes)) if len(codes) > 1 else [text] if text.strip() else []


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
    """Write the text that `parse_palette` reads back, to a tenth of a percent."""
    return ",".join(
        f"{colour or ANYTHING_ELSE}:{max(0.1, round(share * 100, 1)):g}"
        for colour, share in palette
    )


def colour_name(colour: str) -> str:
    """Find an everyday name for `#rrggbb`, such as "dark green", for alt text."""
    hue, saturation, value = colorsys.rgb_to_hsv(*(channel / 255 for channel in to_rgb(colour)))
    if saturation < 0.11 or saturation * value < 0.06:
        return next(name for limit, name in _GREY_NAMES.items() if value <= limit)
    name = next(name for limit, name in _HUE_NAMES.items() if hue * 360 <= limit)
    if value < (0.66 if name in ("orange", "yellow") else 0.55):
        name = f"dark {name}"
    elif saturation < 0.42:
        name = f"pale {name}"
    return _SHADE_NAMES.get(name, name)


def to_hex(rgb: Iterable[float]) -> str:
    return "#" + bytes(round(channel) for channel in rgb).hex()


def to_rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def quote(text: str) -> str:
    """Quote the start of what a person typed, for an error message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "…")
