"""Say in words how a copy differs from the query, and which part of each shows the same."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from imagesearch.features import Region
from imagesearch.matching.base import Found
from imagesearch.matching.copy.alignment import Alignment
from imagesearch.matching.copy.cosines import turning
from imagesearch.matching.copy.descriptor import COLOUR_SIDE, Descriptor
from imagesearch.matching.copy.registration import Matrix, mapped_box

CROPPED, UNCROPPED = "cropped", "shows more"
FRAMED, UNFRAMED = "framed", "without margins"
GREYSCALE, IN_COLOUR = "greyscale", "in colour"
FLATTENED, TRANSPARENT = "flattened", "transparent"
SMALLER, LARGER = "smaller", "larger"
TILTED = "tilted"
RETOUCHED, OTHER_TIME = "marked or retouched", "taken at another time"
PRINT_NOT_COMPARED, PAGES_NOT_COMPARED = "print not compared", "other pages not compared"
# Any of these makes a match a look-alike, and no copy.
LOOK_ALIKE_WORDS = frozenset({RETOUCHED, OTHER_TIME, PRINT_NOT_COMPARED, PAGES_NOT_COMPARED})

_ORDER = (
    *("mirrored", "turned", TILTED, CROPPED, UNFRAMED, UNCROPPED, FRAMED, FLATTENED, TRANSPARENT),
    *(GREYSCALE, IN_COLOUR, "recoloured", "lighter", "darker", RETOUCHED, OTHER_TIME),
    *("stretched", SMALLER, LARGER, PRINT_NOT_COMPARED, PAGES_NOT_COMPARED),
)
_OPPOSITES = {CROPPED: UNCROPPED, FRAMED: UNFRAMED, GREYSCALE: IN_COLOUR, SMALLER: LARGER}
_OPPOSITES |= {FLATTENED: TRANSPARENT, "lighter": "darker"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}
_TURNS = {1: ["mirrored"], 2: ["mirrored"], 3: ["turned"], 5: ["turned"], 6: ["turned"]}
_TURNS |= {0: [], 4: ["mirrored", "turned"], 7: ["mirrored", "turned"]}
# Edges closer than this share of a side are the same edge.
_SLACK = 0.03
_SAME_SIZE = 0.04  # As a logarithm.

_WHOLE = (0.0, 0.0, 1.0, 1.0)


@dataclass(slots=True)
class Match(Found):
    """A picture that aligns with the query: a copy or a look-alike."""

    # From the query to this picture.
    mapping: Matrix = field(kw_only=True, compare=False)


def in_order(words: Collection[str]) -> tuple[str, ...]:
    return tuple(word for word in _ORDER if word in words)


def reverse(words: Collection[str]) -> tuple[str, ...]:
    """Turn how a copy differs from the query into how the query differs from the copy."""
    return in_order({_OPPOSITES.get(word, word) for word in words})


def combine(first: Collection[str], second: Collection[str]) -> tuple[str, ...]:
    """Estimate the outcome of two changes in a row. Opposites cancel, as do two mirrorings."""
    return in_order({*first, *second} - (set(first) & set(reverse(second))))


def explain(
    id_: int, query: Descriptor, copy: Descriptor, alignment: Alignment, *, sizes: bool
) -> Match:
    """Turn an alignment into a match, with words for its differences."""
    to_copy = _inner_to_outer(alignment) if alignment.tilt is None else alignment.tilt
    if not alignment.query_is_inner:
        to_copy = np.linalg.inv(to_copy)
    box, query_box = _overlap(to_copy), _overlap(np.linalg.inv(to_copy))

    words = list(_TURNS[alignment.orientation])
    if alignment.tilt is not None:
        words.append(TILTED)  # Only the thumbnails show whether its corners are filled or cut.
    else:
        if query_box:
            words.append(UNFRAMED if _holds(query_box, query.trimmed.box) else CROPPED)
        if box:
            words.append(FRAMED if _holds(box, copy.trimmed.box) else UNCROPPED)
    words += _colour_words(alignment)
    if alignment.retouched:
        words.append(RETOUCHED)
    if sizes:
        words += _size_words(query, copy, to_copy)
    return Match(id_, alignment.score, 0, tuple(words), box, query_box, mapping=to_copy)


def _inner_to_outer(alignment: Alignment) -> Matrix:
    """The map of (x, y, 1), in shares of the two whole pictures."""
    turn = turning(alignment.orientation)
    into_view = np.linalg.inv(_placing(alignment.inner.box))
    return _placing(alignment.outer.box) @ _placing(alignment.box) @ turn @ into_view


def _placing(box: Region) -> Matrix:
    x, y, width, height = box
    return np.array([[width, 0, x], [0, height, y], [0, 0, 1]], np.float64)


def _overlap(mapping: Matrix) -> Region | None:
    """Where one picture lies in the other, or None if it covers all of it."""
    box = mapped_box(_WHOLE, mapping)
    return None if _holds(box, _WHOLE) else box


def _holds(outer: Region, inner: Region) -> bool:
    return all(
        outer[axis] - _SLACK <= inner[axis]
        and inner[axis] + inner[axis + 2] <= outer[axis] + outer[axis + 2] + _SLACK
        for axis in (0, 1)
    )


def _size_words(query: Descriptor, copy: Descriptor, to_copy: Matrix) -> list[str]:
    in_pixels = to_copy[:2, :2] * [[copy.width], [copy.height]] / [query.width, query.height]
    across, down = np.log(np.linalg.norm(in_pixels, axis=0))
    if abs(across - down) > 3 * _SAME_SIZE:
        return ["stretched"]
    growth = (across + down) / 2
    return [] if abs(growth) < _SAME_SIZE else [LARGER if growth > 0 else SMALLER]


def _colour_words(alignment: Alignment) -> list[str]:
    inner_box, outer_box = _WHOLE, alignment.box
    if alignment.tilt is not None:  # The corners may be filled.
        inner_box = (0.2, 0.2, 0.6, 0.6)
        outer_box = mapped_box(inner_box, alignment.tilt)
    inner = _tone(alignment.inner.colours, inner_box)
    outer = _tone(alignment.outer.colours, outer_box)
    before, after = (inner, outer) if alignment.query_is_inner else (outer, inner)
    (light, tint, vivid), (new_light, new_tint, new_vivid) = before, after
    if new_vivid < 1 and vivid > 3:
        return [GREYSCALE]
    if vivid < 1 and new_vivid > 3:
        return [IN_COLOUR]
    if math.dist(tint, new_tint) > 7 or abs(new_vivid - vivid) > 3 + 0.2 * vivid:
        return ["recoloured"]
    return [] if abs(new_light - light) < 10 else ["lighter" if new_light > light else "darker"]


def _tone(colours: NDArray[np.uint8], box: Region) -> tuple[float, list[float], float]:
    """The mean lightness, tint and colourfulness of a part of a view."""
    x, y, width, height = box
    edges = tuple(np.clip([x, y, x + width, y + height], 0, 1) * COLOUR_SIDE)
    part = Image.fromarray(colours).resize((12, 12), Image.Resampling.BILINEAR, edges)
    pixels = np.asarray(part, np.float32).reshape(-1, 3)
    lightness = pixels @ [0.299, 0.587, 0.114]
    tint = (pixels - lightness[:, None]).mean(axis=0)
    return float(lightness.mean()), tint.tolist(), float(np.ptp(pixels, axis=1).mean())
