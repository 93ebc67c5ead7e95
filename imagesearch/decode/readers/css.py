"""Rewrites the CSS colours in an SVG that resvg does not know, and would paint black.

Figma writes `color(display-p3 …)`, draw.io `light-dark()`, Inkscape `icc-color()`, and drawings
from web pages use `var()` and `oklch()`.
"""

import math
import re
from collections import ChainMap
from collections.abc import Mapping
from contextlib import suppress
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from imagesearch.decode.spaces import (
    ADOBE_RGB,
    LINEAR,
    RgbSpace,
    encode_srgb,
    from_code_points,
    lab_to_linear,
)
from imagesearch.palette.oklab import oklab_to_linear

FUNCTION = re.compile(r"\b(var|light-dark|icc-color|color|(?:ok)?l(?:ab|ch))\(")

_VARIABLE = re.compile(r"(?<![\w-])(--[\w-]+)\s*:([^;{}]*)")
_BRACKET_OR_COMMA = re.compile(r"[(),]")
_PROPERTIES = ("style", "fill", "stroke", "color", "stop-color", "flood-color", "lighting-color")
_SPACES = {
    "srgb": RgbSpace(),
    "srgb-linear": LINEAR,
    "display-p3": from_code_points(12, 13),
    "rec2020": from_code_points(9, 1),
    "a98-rgb": ADOBE_RGB,
}
# What 100% means for each of the three numbers.
_FULL = {
    "color": (1, 1, 1),
    "lab": (100, 125, 125),
    "lch": (100, 150, 360),
    "oklab": (1, 0.4, 0.4),
    "oklch": (1, 0.4, 360),
}
# Variables may refer to each other in a circle.
_MAX_DEPTH = 8


def rewrite_colours(root: Element) -> None:
    """Rewrite a drawing's colours. A CSS variable has its first value, the light theme's."""
    sheets = [element for element in root.iter() if element.tag.endswith("}style")]
    text = "".join(sheet.text or "" for sheet in sheets)
    everywhere = ChainMap(dict(reversed(_VARIABLE.findall(text))))
    pending = [(root, everywhere)]
    while pending:
        element, variables = pending.pop()
        if own := dict(_VARIABLE.findall(element.get("style", ""))):
            variables = variables.new_child(own)
        for name in _PROPERTIES:
            if value := element.get(name):
                element.set(name, rewrite(value, variables))
        if element.text and element.tag.endswith("}style"):
            element.text = rewrite(element.text, variables)
        pending += ((child, variables) for child in element)


def rewrite(text: str, variables: Mapping[str, str], depth: int = 0) -> str:
    """Replace each of these functions in the CSS. One that is malformed is left as it is."""
    parts, done = [], 0
    while depth < _MAX_DEPTH and (found := FUNCTION.search(text, done)):
        arguments, end = _arguments(text, found.end())
        if not arguments:
            break
        if found[1] == "var":
            value = variables.get(arguments[0].strip(), ",".join(arguments[1:]))
            # As in browsers, an unknown variable leaves the inherited paint.
            value = rewrite(value.strip(), variables, depth + 1) or "inherit"
        elif found[1] == "light-dark":
            value = rewrite(arguments[0].strip(), variables, depth + 1)
        elif found[1] == "icc-color":
            value = ""  # It follows the same colour in sRGB.
        else:
            value = text[found.start() : end]
            with suppress(ValueError, IndexError):
                value = _to_rgba(found[1], rewrite(arguments[0], variables, depth + 1))
        parts += [text[done : found.start()], value]
        done = end
    return "".join([*parts, text[done:]]).strip()


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    """Split the arguments that begin at `start`, and find their end. None if they have none."""
    arguments, level = [], 0
    for mark in _BRACKET_OR_COMMA.finditer(text, start):
        if level or mark[0] == "(":
            level += {"(": 1, ",": 0, ")": -1}[mark[0]]
            continue
        arguments.append(text[start : mark.start()])
        start = mark.end()
        if mark[0] == ")":
            return arguments, start
    return [], len(text)


def _to_rgba(function: str, argument: str) -> str:
    numbers, _, alpha = argument.partition("/")
    words = numbers.split()
    space = _SPACES.get(words.pop(0)) if function == "color" else None
    first, second, third = (_number(*pair) for pair in zip(words, _FULL[function], strict=True))
    if function.endswith("lch"):
        hue = math.radians(third)
        second, third = second * math.cos(hue), second * math.sin(hue)
    planes = np.array([first, second, third], np.float32).reshape(3, 1, 1)
    pixel: Image.Image
    if function.startswith("ok"):
        pixel = encode_srgb(oklab_to_linear(planes.T).T.astype(np.float32))
    elif function != "color":
        planes[0], planes[1:] = planes[0] / 100, (planes[1:] + 128) / 255
        pixel = encode_srgb(lab_to_linear(planes))
    elif space:
        pixel = space.convert(planes)
    else:
        raise ValueError("the colour space is not known")
    red, green, blue = pixel.tobytes()
    return f"rgba({red},{green},{blue},{_number(alpha.strip() or '1', 1):g})"


def _number(word: str, full: float) -> float:
    if word == "none":
        return 0
    value = float(word[:-1]) * full / 100 if word.endswith("%") else float(word.removesuffix("deg"))
    if not abs(value) < 1e4:
        raise ValueError("the number is out of range")
    return value
