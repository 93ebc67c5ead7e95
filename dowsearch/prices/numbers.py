"""Reads a column of closes. Whether a point or a comma marks decimals comes from all of it."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from dowsearch.prices.options import DECIMAL_MARKS, LineError, quoted
from dowsearch.prices.words import NO_CLOSE
from searchtables.workbooks import Number

# Far beyond any price, and near enough for a ratio of two closes to be squared.
SMALLEST, LARGEST = 1e-30, 1e30

_SIGNS = "".join(chr(c) for c in range(0x20D0) if unicodedata.category(chr(c)) == "Sc")
_CURRENCY = (
    rf"(?:[A-Z]{{0,3}}[{re.escape(_SIGNS)}円元]|[A-Z]{{3}}|GBp|(?i:usd|eur|gbp|chf)"
    r"|(?:kr|zł|Kč|Ft|Fr|Rs|Rp|руб|pts)\.?)"
)
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?(?:{_CURRENCY} ?)?(?P<inside>[-+(]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:[eE][-+]?\d{1,3})?)"
    rf" ?(?:{_CURRENCY})?(?P<after>[-)]?)"
)
_PLAIN = str.maketrans("−–’‘`´", "--''''")


def _grammar(group: str, decimal: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_GRAMMARS = {"point": _grammar(",", "."), "comma": _grammar(".", ",")}
_TO_PYTHON = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


class CloseCell(NamedTuple):
    line: int
    text: str


def is_missing(cell: str) -> bool:
    """Whether a cell says that there was no close, as on a holiday."""
    return not cell.strip(".-–— ") or cell.lower() in NO_CLOSE


def readings(cell: str) -> dict[str, float]:
    """What a cell is worth under each decimal mark that it fits; empty if it is no number."""
    if isinstance(cell, Number):
        return dict.fromkeys(DECIMAL_MARKS, float(cell))
    if len(cell) > 60:
        return {}
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell.translate(_PLAIN))
    match = _DRESSED.fullmatch(text.strip("'=\""))
    if not match:
        return {}
    sign = -1 if (match["before"] + match["inside"] + match["after"]).strip("+") else 1
    return {
        mark: sign * float(match["digits"].translate(_TO_PYTHON[mark]))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(match["digits"])
    }


def read_closes(
    cells: Sequence[CloseCell], decimal: str | None, neighbours: Iterable[str], usual: str | None
) -> list[float]:
    """The value of each cell.

    Where the closes fit both marks (1.234), the reading with no thousandfold jump wins; then
    the `neighbours` in other columns decide; then the decimal mark `usual` in such files, if any.
    """
    values = [readings(cell.text) for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        if not value:
            raise LineError(cell.line, f"the close {quoted(cell.text)} is not a number")
        if max(value.values()) <= 0:
            raise LineError(cell.line, f"the close {quoted(cell.text)} is not above zero")
    mark = decimal or _commonest_mark(values) or _settle(cells, values, neighbours, usual)
    for cell, value in zip(cells, values, strict=True):
        if mark not in value:
            why = "as --decimal says" if decimal else "as other closes are"
            raise LineError(
                cell.line,
                f"the close {quoted(cell.text)} is not written with a decimal {mark}, {why}",
            )
        if not SMALLEST <= value[mark] <= LARGEST:
            raise LineError(cell.line, f"the close {quoted(cell.text)} is out of range")
    closes = [value[mark] for value in values]
    if not decimal:
        _refuse_stray_mark(cells, values, closes)
    return closes


def _commonest_mark(values: Sequence[dict[str, float]]) -> str | None:
    marks = [mark for value in values if len(value) == 1 for mark in value]
    return max(DECIMAL_MARKS, key=marks.count) if marks else None


def _is_two_faced(value: dict[str, float]) -> bool:
    return len(set(value.values())) > 1


def _is_leap(one: float, other: float) -> bool:
    return abs(math.log10(one / other)) > 2


def _settle(
    cells: Sequence[CloseCell],
    values: Sequence[dict[str, float]],
    neighbours: Iterable[str],
    usual: str | None,
) -> str:
    doubtful = [index for index, value in enumerate(values) if _is_two_faced(value)]
    if not doubtful:
        return "point"
    shown = {mark for value in map(readings, neighbours) if len(value) == 1 for mark in value}
    smooth = {
        mark
        for mark in DECIMAL_MARKS
        if not any(_is_leap(one[mark], other[mark]) for one, other in pairwise(values))
    }
    for marks in (smooth, shown):
        if len(marks) == 1:
            return marks.pop()
    cell, value = cells[doubtful[0]], values[doubtful[0]]
    if usual and value[usual] == min(value.values()):
        return usual
    raise LineError(
        cell.line,
        f"the close {quoted(cell.text)} could be {value['point']:g} or {value['comma']:g}, and "
        "nothing else in the file settles it; use --decimal point or comma",
    )


def _refuse_stray_mark(
    cells: Sequence[CloseCell], values: Sequence[dict[str, float]], closes: Sequence[float]
) -> None:
    """A 1,234 among 1.23 and 1.24 is a valid number, but hardly the one that was meant."""
    for index, value in enumerate(values if len(values) > 1 else []):
        beside = closes[index - 1 if index else 1]
        if _is_leap(closes[index], beside) and not all(_is_leap(v, beside) for v in value.values()):
            raise LineError(
                cells[index].line,
                f"the close {quoted(cells[index].text)} reads as {closes[index]:g} beside "
                f"{beside:g}; mend it, or use --decimal to take it so",
            )
