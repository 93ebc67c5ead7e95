"""Refuses lines whose cells have shifted, which would put another number in the close's column."""

import math
import re
from itertools import pairwise
from statistics import median

from dowsearch.prices import words
from dowsearch.prices.layout import Column, Layout
from dowsearch.prices.numbers import is_missing, readings
from dowsearch.prices.options import LineError
from searchtables import Row

# As logarithms: a move that needs no explanation, and the largest that a split explains.
_ORDINARY_MOVE = math.log(1.5)
_LARGEST_SPLIT = math.log(25)


def refuse_shifted_cells(rows: list[Row], layout: Layout, delimiter: str) -> None:
    width = max((len(row.cells) for row in layout.header), default=0)
    width = width or min(len(row.cells) for row in rows)
    named = [i + 1 for row in layout.header for i, label in enumerate(row.cells) if label]
    named_width = max(named, default=width)
    if delimiter == ",":
        crowded = [row for row in rows if len(row.cells) > width or any(row.cells[named_width:])]
        _refuse_split_numbers(rows, crowded, layout)
    needed = max((c.index + 1 for c in layout.numeric if c.index < named_width), default=0)
    whole = _lacking_only_volume(rows, layout, needed)
    for row in rows:
        count = len(row.cells)
        if layout.header and any(row.cells[width:]):
            raise LineError(
                row.line,
                f"it has {count} cells, but the header has {width}; "
                f"put any cell with {delimiter!r} inside it in quotes",
            )
        if (
            count < needed
            and row.line not in whole
            and not is_missing(row.cell(layout.close.index))
        ):
            raise LineError(row.line, f"it has {count} cells, but other lines have {needed}")


def _lacking_only_volume(rows: list[Row], layout: Layout, needed: int) -> set[int]:
    """The short lines that just stop before the volume, as those from before its records do.

    A line that lost an earlier cell ends in its volume instead. So the last cell must continue
    the prices in its column, which are followed outwards from the first full line.
    """
    volume = next((c.index for c in layout.numeric if c.index == needed - 1 and _is_volume(c)), 0)
    full = [at for at, row in enumerate(rows) if len(row.cells) >= needed]
    if volume <= layout.close.index or len(full) in (0, len(rows)):
        return set()
    volumes = [size for at in full if (size := _logarithms(rows[at].cell(volume)))]
    typical = median(max(size) for size in volumes) if volumes else math.inf
    lines = set()
    for run in (rows[full[0] :], rows[full[0] :: -1]):
        previous = run[0]
        for row in run[1:]:
            if is_missing(row.cell(layout.close.index)):
                continue
            last = len(row.cells) - 1
            if last < volume:
                if not _continues(row.cells[last], previous.cell(last), typical):
                    continue
                lines.add(row.line)
            previous = row
    return lines


def _is_volume(column: Column) -> bool:
    return bool(column.words & words.VOLUME)


def _continues(cell: str, previous: str, typical_volume: float) -> bool:
    return any(
        abs(now - before) < max(_ORDINARY_MOVE, min(_LARGEST_SPLIT, abs(now - typical_volume)))
        for now in _logarithms(cell)
        for before in _logarithms(previous)
    )


def _logarithms(cell: str) -> list[float]:
    return [math.log(value) for value in readings(cell).values() if 0 < value < math.inf]


def _refuse_split_numbers(rows: list[Row], crowded: list[Row], layout: Layout) -> None:
    """An unquoted 29,276.82 is two cells, which a spare column can take in unnoticed."""
    close = layout.close.index
    beside = next((column for column in layout.numeric if column.index == close + 1), None)
    if beside and not beside.words & (words.NOT_CLOSE | words.CLOSE):
        spilled = [row for row in rows if row.cell(close + 1)]
        pairs = (",".join(row.cells[close : close + 2]) for row in spilled)
        if all(re.fullmatch(r"\D{0,4}\d{1,2},\d{3}\.\d+", pair) for pair in pairs):
            crowded = spilled
    for row in crowded:
        pairs = (",".join(pair) for pair in pairwise(row.cells[: close + 2]))
        if any(re.fullmatch(r"\D{0,4}\d{1,3},\d{3}(\.\d+)?", pair) for pair in pairs):
            raise LineError(
                row.line,
                "a comma inside a number has split it into two cells; "
                "put such numbers in quotes, or export without thousands separators",
            )
