"""The `date` column of a credits table. A date that could be read two ways is never guessed."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, date, datetime, time
from typing import NamedTuple

from imagesearch.metadata import date_spans
from imagesearch.metadata.values import clean_text, parse_time
from searchtables.dates import Written, split_date
from searchtables.periods import Period

_YEAR_FIRST = re.compile(r"\d{4}[-/:]\d\d?[-/:]\d\d?([T ]\d\d?:.*)?")
_CLOCK = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.IGNORECASE)
_NO_YEAR = re.compile(r"[3-9]\d{3}")
_ORDERS = ("dmy", "mdy")
_UNDATED = re.compile(
    r"\W*(n\.? ?d|s\.? ?d|o\.? ?j|n/a|no date|undated|not dated|(date )?unknown)\W*", re.IGNORECASE
)

_UNCLEAR_ORDER = (
    "dates that could be day first or month first were left out, first {}. "
    "Write them as 2020-12-25, 2020-12 or 2020."
)
_INVALID = (
    "dates that are not dates with a full year were left out, first {}. "
    "Write them as 2020-12-25, 2020-12 or 2020."
)
_MONTH_OR_RANGE = (
    "dates that could be a month or a range of years count as their first year, first {}. "
    "Write them as 1606-1609 or September 1606."
)
_ONLY_WORDS = (
    "dates without a full year of our era are shown, but not sorted or filtered, first {}."
)


class TableDate(NamedTuple):
    """The date fields of a picture. An exact date has only `taken_at`, and "n.d." only its text."""

    taken_at: datetime | None = None
    taken_until: date | None = None
    date_text: str = ""


def read_date_column(cells: dict[int, str]) -> tuple[dict[int, TableDate], list[str]]:
    """Read the date of each line that has one. Also returns a sentence for each kind of problem."""
    # A column of years may have been saved as decimal numbers.
    texts = {line: re.sub(r"^(\d{4})[.,]0$", r"\1", clean_text(cells[line])) for line in cells}
    written = [text for text in dict.fromkeys(texts.values()) if re.search(r"\w", text)]
    # Beside a spreadsheet's day numbers, one that cannot be a year is a day before 1927.
    has_day_numbers = any(re.fullmatch(r"\d{5}", text) for text in written)
    early = {text: f"0{text}" for text in written if has_day_numbers and _NO_YEAR.fullmatch(text)}
    days = {text: found for text in written if (found := _days(early.get(text, text)))}
    spans = {text: date_spans.readings(text) for text in written if text not in days}
    # 25/12/2020 shows the order of the whole column.
    orders = {order for found in days.values() if len(found) == 1 for order in found}
    kinds = _kinds_by_separator(days, spans)
    outcomes = {text: _exact_date(found, orders) for text, found in days.items()}
    outcomes |= {text: _span(text, found, kinds) for text, found in spans.items()}
    dates: dict[int, TableDate] = {}
    first_lines: dict[str, int] = {}
    for line, text in texts.items():
        read, problem = outcomes.get(text, (None, ""))
        if read:
            dates[line] = read
        if problem:
            first_lines.setdefault(problem, line)
    return dates, [
        problem.format(f"“{texts[line][:40]}” on line {line}")
        for problem, line in first_lines.items()
    ]


def _exact_date(found: dict[str, datetime], orders: set[str]) -> tuple[TableDate | None, str]:
    if len(found) > 1 and len(orders) == 1:
        found = {order: found[order] for order in orders}
    if len(set(found.values())) > 1:
        return None, _UNCLEAR_ORDER
    return TableDate(next(iter(found.values()))), ""


def _span(
    text: str, found: dict[str, Period], kinds: dict[str, set[str]]
) -> tuple[TableDate | None, str]:
    if not found:
        if _UNDATED.fullmatch(text):
            return TableDate(date_text=text), ""
        if split_date(text) or not any(map(str.isalpha, text)):
            return None, _INVALID
        return TableDate(date_text=text), _ONLY_WORDS
    span, problem = next(iter(found.values())), ""
    if len(found) > 1:
        shown = kinds.get(_separator(text)) or set().union(*kinds.values())
        if len(shown) == 1:
            span = found[next(iter(shown))]
        else:
            year = span.first.year
            span, problem = Period(date(year, 1, 1), date(year, 12, 31)), _MONTH_OR_RANGE
    return TableDate(datetime.combine(span.first, time.min, UTC), span.last, text), problem


def _kinds_by_separator(
    days: Collection[str], spans: dict[str, dict[str, Period]]
) -> dict[str, set[str]]:
    """Note what the clear dates put after a year and each separator: a "month" or a "range"."""
    kinds = defaultdict(set)
    clear = {text: next(iter(found)) for text, found in spans.items() if len(found) == 1}
    for text, kind in (dict.fromkeys(days, "month") | clear).items():
        if kind != "other" and (separator := _separator(text)):
            kinds[separator].add(kind)
    return kinds


def _separator(text: str) -> str:
    match = re.search(r"\d{4}([-/–])\d", text)
    return match[1] if match else ""


def _days(cell: str) -> dict[str, datetime]:
    """Find the day that a cell means if the column is day first, and if it is month first."""
    written: Written | None
    if _YEAR_FIRST.fullmatch(cell):
        year, month, day = re.split(r"\D", cell)[:3]
        written = Written((year, month, day), ("ymd",))
    else:
        written = split_date(cell, counts=True)
    if written is None:
        return {}
    times = {o: parse_time(f"{'-'.join(written.numbers(o))} {_clock(cell)}") for o in _ORDERS}
    if re.match(r"\d\d?\.", cell) and times["dmy"]:  # Dots are written day first everywhere.
        times["mdy"] = times["dmy"]
    return {order: moment for order, moment in times.items() if moment}


def _clock(cell: str) -> str:
    if not (match := _CLOCK.search(cell)):
        return "00:00"
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "pm" else 0)
    return f"{hour}:{match[2]}:{match[3] or '00'}"
