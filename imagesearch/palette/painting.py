"""Paintings: where a picture should have which colours, and where it should be empty.

The `layout` parameter holds one, as in `#4a90e0@0,0,1,0.4;empty@0,0.6,0.5,0.4`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from imagesearch.palette.parse import Palette, parse_colour, quote
from sparsesearch.errors import InvalidInputError

EMPTY = "empty"
MAX_AREAS = 100
MAX_LENGTH = 6000
# A picture is compared as this many cells across and down, whatever its shape.
SIDE = 8

# Areas are drawn with this many steps to a cell, so that one may cover a part of it.
_STEPS = 10
_FAR_EDGE = 1.011  # Leaves room for shares that were rounded.

# The share of each cell that is covered, as (SIDE, SIDE).
Coverage = NDArray[np.float32]


class Area(NamedTuple):
    """A rectangle in shares of the picture. `paint` is a hex colour or `EMPTY`."""

    paint: str
    left: float
    top: float
    width: float
    height: float

    def __str__(self) -> str:
        return f"{self.paint}@{self.left:g},{self.top:g},{self.width:g},{self.height:g}"


@dataclass(frozen=True)
class Painting:
    """Later colours cover earlier ones. Being empty is separate, so a part can be both."""

    areas: tuple[Area, ...]

    @classmethod
    def of_cells(cls, rows: Sequence[Sequence[str]]) -> Self:
        """Make a painting from the hex colour of each cell."""
        colours = [colour for row in rows for colour in row]
        ground = max(colours, key=colours.count)
        others = (area for area in runs(rows) if area.paint != ground)
        return cls((Area(ground, 0, 0, 1, 1), *others))

    def __str__(self) -> str:
        return ";".join(map(str, self.areas))

    @cached_property
    def colours(self) -> dict[str, Coverage]:
        """The cells of each colour that is not wholly painted over."""
        areas = [area for area in self.areas if area.paint != EMPTY]
        numbers = {area.paint: number for number, area in enumerate(areas)}
        canvas = np.full((SIDE * _STEPS, SIDE * _STEPS), -1)
        for area in areas:
            canvas[_slices(area)] = numbers[area.paint]
        covered = {colour: _coverage(canvas == number) for colour, number in numbers.items()}
        return {colour: cells for colour, cells in covered.items() if cells.any()}

    @cached_property
    def empty(self) -> Coverage:
        """The cells that must be empty."""
        canvas = np.zeros((SIDE * _STEPS, SIDE * _STEPS), bool)
        for area in self.areas:
            if area.paint == EMPTY:
                canvas[_slices(area)] = True
        return _coverage(canvas)

    @property
    def coloured(self) -> float:
        """The share of the picture that is given a colour."""
        return sum(float(cells.mean()) for cells in self.colours.values())

    @property
    def palette(self) -> Palette:
        """Each colour with its share of all that is coloured, largest first."""
        sizes = {colour: float(cells.sum()) for colour, cells in self.colours.items()}
        total = sum(sizes.values())
        return [
            (colour, sizes[colour] / total) for colour in sorted(sizes, key=lambda c: -sizes[c])
        ]


def parse_painting(text: str) -> Painting:
    """Read areas such as `#4a90e0@0,0,1,0.4`, separated by semicolons."""
    if len(text) > MAX_LENGTH:
        raise InvalidInputError(f"A layout is at most {MAX_LENGTH:,} characters long.")
    parts = [part for part in text.split(";") if part.strip()]
    if not 1 <= len(parts) <= MAX_AREAS:
        raise InvalidInputError(f"A layout has from 1 to {MAX_AREAS} areas, not {len(parts)}.")
    areas = []
    for number, part in enumerate(parts, 1):
        try:
            areas.append(_parse_area(part))
        except InvalidInputError as error:
            raise InvalidInputError(f"Area {number} of the layout: {error}") from None
    return Painting(tuple(areas))


def runs(rows: Sequence[Sequence[str]]) -> tuple[Area, ...]:
    """Make an area of each run of one paint along a row of cells. "" is left unpainted."""
    areas = []
    for top, row in enumerate(rows):
        left = 0
        for paint, run in groupby(row):
            width = len(list(run))
            areas.append(Area(paint, left / SIDE, top / SIDE, width / SIDE, 1 / SIDE))
            left += width
    return tuple(area for area in areas if area.paint)


def _parse_area(text: str) -> Area:
    paint, _, box = text.partition("@")
    try:
        left, top, width, height = (round(float(number), 4) for number in box.split(","))
    except ValueError:
        raise InvalidInputError(
            f"{quote(text)} must be a colour or “empty”, then @left,top,width,height, "
            "as in #4a90e0@0,0,1,0.4."
        ) from None
    spans = (left, width), (top, height)
    if not all(0 <= start < 1 and 0 < size <= _FAR_EDGE - start for start, size in spans):
        raise InvalidInputError(
            f"{quote(text)} must have a size and lie inside the picture: "
            "left, top, width and height are shares of it, from 0 to 1."
        )
    paint = EMPTY if paint.strip().lower() == EMPTY else parse_colour(paint)
    return Area(paint, left, top, width, height)


def _slices(area: Area) -> tuple[slice, slice]:
    """The steps that an area covers, down and across. The smallest area still covers one."""
    steps = SIDE * _STEPS

    def span(start: float, size: float) -> slice:
        first = min(round(start * steps), steps - 1)
        return slice(first, max(round((start + size) * steps), first + 1))

    return span(area.top, area.height), span(area.left, area.width)


def _coverage(canvas: NDArray[np.bool_]) -> Coverage:
    cells: Coverage = canvas.reshape(SIDE, _STEPS, SIDE, _STEPS).mean((1, 3), np.float32)
    return cells
