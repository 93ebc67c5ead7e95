"""Say in words how a copy differs from the query, and which part of each shows the same."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from imagesearch.features import Region
from imagesearch.matching.copy.alignment import Alignment
from imagesearch.matching.copy.descriptor import COLOUR_SIDE, Descriptor

CROPPED, UNCROPPED = "cropped", "shows more"
FRAMED, UNFRAMED = "framed", "without margins"
GREYSCALE, IN_COLOUR = "greyscale", "in colour"
SMALLER, LARGER = "smaller", "larger"
RETOUCHED = "marked or retouched"

_TURNS = {1: ["mirrored"], 2: ["mirrored"], 3: ["turned"], 5: ["turned"], 6: ["turned"]}
_TURNS |= {0: [], 4: ["mirrored", "turned"], 7: ["mirrored", "turned"]}
# Edges closer than this share of a side are the same edge.
_SLACK = 0.03
_SAME_SIZE = 0.04  # As a logarithm.

Matrix = NDArray[np.floating]


def explain(
    query: Descriptor, copy: Descriptor, alignment: Alignment, *, sizes: bool
) -> tuple[tuple[str, ...], Region | None, Region | None]:
    """The differences, the matching part of the copy, and that of the query (None for all)."""
    to_copy = _inner_to_outer(alignment)
    if not alignment.query_is_inner:
        to_copy = np.linalg.inv(to_copy)
    box, query_box = _overlap(to_copy), _overlap(np.linalg.inv(to_copy))

    words = list(_TURNS[alignment.orientation])
    if query_box:
        words.append(UNFRAMED if _holds(query_box, query.trimmed.box) else CROPPED)
    if box:
        words.append(FRAMED if _holds(box, copy.trimmed.box) else UNCROPPED)
    words += _colour_words(alignment)
    if alignment.retouched:
        words.append(RETOUCHED)
    if sizes:
        words += _size_words(query, copy, to_copy)
    return tuple(words), box, query_box


def _inner_to_outer(alignment: Alignment) -> Matrix:
    """The map of (x, y, 1), in shares of the two whole pictures."""
    turn = np.eye(3)[[1, 0, 2] if alignment.orientation & 4 else [0, 1, 2]]
    for axis in (0, 1):
        if alignment.orientation >> axis & 1:
            turn[axis] = turn[2] - turn[axis]
    into_view = np.linalg.inv(_placing(alignment.inner.box))
    return _placing(alignment.outer.box) @ _placing(alignment.box) @ turn @ into_view


def _placing(box: Region) -> Matrix:
    x, y, width, height = box
    return np.array([[width, 0, x], [0, height, y], [0, 0, 1]], np.float64)


def _overlap(mapping: Matrix) -> Region | None:
    """Where one picture lies in the other, or None if it covers all of it."""
    corners = (mapping @ [[0, 1], [0, 1], [1, 1]])[:2].clip(0, 1)
    (left, right), (top, bottom) = np.sort(corners).tolist()
    box = round(left, 3), round(top, 3), round(right - left, 3), round(bottom - top, 3)
    return None if _holds(box, (0, 0, 1, 1)) else box


def _holds(outer: Region, inner: Region) -> bool:
    return all(
        outer[axis] - _SLACK <= inner[axis]
        and inner[axis] + inner[axis + 2] <= outer[axis] + outer[axis + 2] + _SLACK
        for axis in (0, 1)
    )


def _size_words(query: Descriptor, copy: Descriptor, to_copy: Matrix) -> list[str]:
    in_pixels = to_copy[:2, :2] * [[copy.width], [copy.height]] / [query.width, query.height]
    across, down = np.log(np.abs(in_pixels).sum(axis=0))
    if abs(across - down) > 3 * _SAME_SIZE:
        return ["stretched"]
    growth = (across + down) / 2
    return [] if abs(growth) < _SAME_SIZE else [LARGER if growth > 0 else SMALLER]


def _colour_words(alignment: Alignment) -> list[str]:
    x, y, width, height = alignment.box
    edges = np.clip([x, y, x + width, y + height], 0, 1) * COLOUR_SIDE
    inner = _tone(alignment.inner.colours, (0, 0, COLOUR_SIDE, COLOUR_SIDE))
    outer = _tone(alignment.outer.colours, (edges[0], edges[1], edges[2], edges[3]))
    before, after = (inner, outer) if alignment.query_is_inner else (outer, inner)
    (light, tint, vivid), (new_light, new_tint, new_vivid) = before, after
    if new_vivid < 1 and vivid > 3:
        return [GREYSCALE]
    if vivid < 1 and new_vivid > 3:
        return [IN_COLOUR]
    if math.dist(tint, new_tint) > 7 or abs(new_vivid - vivid) > 3 + 0.2 * vivid:
        return ["recoloured"]
    return [] if abs(new_light - light) < 10 else ["lighter" if new_light > light else "darker"]


def _tone(
    colours: NDArray[np.uint8], box: tuple[float, float, float, float]
) -> tuple[float, list[float], float]:
    """The mean lightness, tint and colourfulness of a part of a view."""
    part = Image.fromarray(colours).resize((12, 12), Image.Resampling.NEAREST, box)
    pixels = np.asarray(part, np.float32).reshape(-1, 3)
    lightness = pixels @ [0.299, 0.587, 0.114]
    tint = (pixels - lightness[:, None]).mean(axis=0)
    return float(lightness.mean()), tint.tolist(), float(np.ptp(pixels, axis=1).mean())
