"""Reads a column of dates. The order of day and month, and the century, come from all of it."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dowsearch.prices.options import DATE_ORDERS, LineError, ReadOptions, quoted
from dowsearch.prices.words import MONTHS, WEEKDAYS, fold
from sparsesearch.errors import InvalidInputError

_DAY_NAMES = "|".join(sorted({name[:length] for name in WEEKDAYS for length in (2, 3, 4, 5, 10)}))
_WEEKDAY = rf"(?:(?:{_DAY_NAMES})\.?,?\s+)??"
# The time and zone are matched only to be dropped: a close belongs to the day written beside it.
_TIME = r"(?:(?:t|,?\s+(?:at\s+|-\s+)?)\d{1,2}(?:[:.h]\d\d|\d{3,5}|\s?[ap]m)[\w\s:.,+/()\[\]-]*)?"
_SUFFIX = rf"z|\s?[+-]\d\d:\d\d|,?\s+\(?(?:{_DAY_NAMES}|[a-z]{{0,3}}t|utc|[^\0-\x7f])\.?\)?"
_TAIL = rf"\.?{_TIME}(?:{_SUFFIX})?"
_GAP = r"(?:\s+de\s+|\s+of\s+|[\s.,/'-]*)"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[a-z]{3,10})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NUMERIC = re.compile(
    rf"{_WEEKDAY}(\d{{1,4}})(?:([-/ ])|\. ?|[年년] ?)(\d{{1,2}})(?(2)\2|(?:\. ?|[月월] ?))"
    rf"(\d{{4}}|\d{{1,2}})[日일]?{_TAIL}"
)
_COMPACT = re.compile(rf"((?:1[6-9]|20)\d\d)(0[1-9]|1[0-2])([0-3]\d){_TAIL}")
_NAMED = [
    re.compile(_WEEKDAY + layout + _TAIL)
    for layout in (
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[\s.,/'-]+{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"{_MONTH} +{_DAY} [\d:]{{8}} (?:[a-z]+ )?(?P<year>\d{{4}})",
    )
]
_EXCEL_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_UNIX_TIME = re.compile(r"(\d{9,10})(?:\d{3})?(?:\.0+)?")
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_UNIX_EPOCH = dt.date(1970, 1, 1)
_SUNDAY = 6


class Written(NamedTuple):
    """A date's three numbers as written, and the orders in which they could be meant."""

    parts: tuple[str, str, str]
    orders: tuple[str, ...]
    note: str = ""


class DateCell(NamedTuple):
    line: int
    text: str
    written: Written


def split_date(cell: str, *, counts: bool = False) -> Written | None:
    """Take a date apart, or return None. With `counts`, a count of days or seconds is one too."""
    text = fold(cell).strip("'=\"") if len(cell) < 80 else ""
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return Written((first, second, third), ("ymd",))
        orders = ("dmy", "mdy") if len(third) > 1 else ()
        orders_too = ("ymd",) if len(first) == 2 and len(third) < 4 else ()
        if len(first) < 3 and (orders or orders_too):
            return Written((first, second, third), orders + orders_too)
    if match := _COMPACT.fullmatch(text):
        return Written((match[1], match[2], match[3]), ("ymd",))
    for layout in _NAMED:
        if (match := layout.fullmatch(text)) and match["month"] in MONTHS:
            return Written((match["year"], str(MONTHS[match["month"]]), match["day"]), ("ymd",))
    return _counted_date(text) if counts else None


def _counted_date(text: str) -> Written | None:
    if match := _EXCEL_SERIAL.fullmatch(text):
        day = _EXCEL_EPOCH + dt.timedelta(days=int(match[1]))
        note = "The dates were read as Excel day numbers, counted from 1900."
    elif match := _UNIX_TIME.fullmatch(text):
        day = _UNIX_EPOCH + dt.timedelta(seconds=int(match[1]))
        note = "The dates were read as Unix times, and each was given its day in UTC."
    else:
        return None
    return Written((str(day.year), str(day.month), str(day.day)), ("ymd",), note)


def read_dates(cells: Sequence[DateCell], options: ReadOptions, notes: list[str]) -> list[dt.date]:
    """The date of each cell. Whatever had to be assumed is added to `notes`."""
    notes.extend(sorted({cell.written.note for cell in cells} - {""}))
    order = options.date_order or _find_order(cells)
    days = _in_order(cells, order)
    if not options.date_order:
        _refuse_half_converted(cells, days)
    short = [len(_numbers(cell.written, order)[0]) < 4 for cell in cells]
    if any(short):
        days = _with_centuries(cells, days, short, options.last_year)
        years = " to ".join(map(str, sorted({min(days).year, max(days).year})))
        notes.append(f"Two-digit years were read as {years}; --last-year changes that.")
    return days


def _numbers(written: Written, order: str) -> tuple[str, str, str]:
    """Year, month and day. A date that can be meant one way only keeps to that way."""
    if order not in written.orders:
        order = written.orders[0]
    parts = written.parts
    return parts[order.index("y")], parts[order.index("m")], parts[order.index("d")]


def _in_order(cells: Sequence[DateCell], order: str) -> list[dt.date]:
    """The dates read in one order. Two-digit years stand in the 2000s for now."""
    days = []
    for cell in cells:
        year, month, day = _numbers(cell.written, order)
        try:
            days.append(dt.date(int(year) + (2000 if len(year) < 4 else 0), int(month), int(day)))
        except ValueError:
            how = f" when read {DATE_ORDERS[order]}; mend it, or use --date-order"
            how = how if len(cell.written.orders) > 1 else ""
            raise LineError(cell.line, f"{quoted(cell.text)} is no date{how}") from None
    return days


def _find_order(cells: Sequence[DateCell]) -> str:
    unsettled = [cell for cell in cells if len(cell.written.orders) > 1]
    orders = [o for o in DATE_ORDERS if all(o in cell.written.orders for cell in unsettled)]
    readings = {}
    for order in orders:
        try:
            readings[order] = _in_order(unsettled, order)
        except LineError:
            continue
    # One mistyped date must not tip a whole column into the rare year-first order.
    if not readings or (set(readings) == {"ymd"} and _is_scattered(readings["ymd"])):
        return min(orders[:2], key=lambda order: _count_invalid(unsettled, order))
    _weigh_year_first(readings)
    (order, days), *others = readings.items()
    for other, other_days in others:
        for cell, day, other_day in zip(unsettled, days, other_days, strict=True):
            if day != other_day:
                raise LineError(
                    cell.line,
                    f"{quoted(cell.text)} could be {DATE_ORDERS[order]} or {DATE_ORDERS[other]}, "
                    f"and no other date settles it; use --date-order {order} or {other}",
                )
    return order


def _count_invalid(cells: Sequence[DateCell], order: str) -> int:
    count = 0
    for cell in cells:
        try:
            _in_order([cell], order)
        except LineError:
            count += 1
    return count


def _travel(days: Sequence[dt.date]) -> int:
    """How many days a reading moves through from row to row. A wrong one jumps about."""
    century = 36525
    steps = (abs((later - earlier).days) for earlier, later in pairwise(days))
    return sum(min(step, century - step) for step in steps)


def _is_scattered(days: Sequence[dt.date]) -> bool:
    return _travel(days) > 100 * len(days)


def _weigh_year_first(readings: dict[str, list[dt.date]]) -> None:
    """13/02/20 is a date year first too. Drop that reading, or the others, if it jumps years."""
    if "ymd" not in readings or len(readings) == 1:
        return
    year_first = _travel(readings["ymd"])
    year_last = min(_travel(days) for order, days in readings.items() if order != "ymd")
    if year_first > 5 * year_last:
        del readings["ymd"]
    # Within one month it could as well be the same day of successive years.
    elif year_last > 5 * year_first > 5 * 31:
        readings.pop("dmy", None)
        readings.pop("mdy", None)


def _is_sorted(days: list[dt.date] | list[tuple[int, int, int]]) -> bool:
    return days in (sorted(days), sorted(days, reverse=True))


def _refuse_half_converted(cells: Sequence[DateCell], days: list[dt.date]) -> None:
    """A spreadsheet set to the other order converts days up to 12, swapped, and leaves the rest."""
    converted = [len(cell.written.orders) == 1 for cell in cells]
    if all(converted) or not any(converted) or _is_sorted(days):
        return
    if any(day.day > 12 for day, done in zip(days, converted, strict=True) if done):
        return
    cell = cells[converted.index(True)]
    raise LineError(
        cell.line,
        f"{quoted(cell.text)} is written unlike other dates and they are out of order, as when a "
        "spreadsheet has swapped day and month; export the file again, or use --date-order to "
        "take the dates as they are",
    )


def _with_centuries(
    cells: Sequence[DateCell], days: list[dt.date], short: list[bool], last_year: int | None
) -> list[dt.date]:
    """Give each two-digit year its century. A sorted file may run through several of them."""
    # Tomorrow, since it is already that in some markets.
    latest = dt.date(last_year, 12, 31) if last_year else dt.date.today() + dt.timedelta(days=1)
    years = [days[0].year]
    for day in days[1:]:
        years.append(years[-1] + (day.year - years[-1] + 50) % 100 - 50)
    run = [(year, day.month, day.day) for year, day in zip(years, days, strict=True)]
    if not _is_sorted(run):
        years = [_latest_year(day, latest) for day in days]
    else:
        # A year written in full fixes the rest; otherwise the newest is the latest possible.
        anchor = short.index(False) if not all(short) else run.index(max(run))
        year = _latest_year(days[anchor], latest) if short[anchor] else days[anchor].year
        years = [each + year - years[anchor] for each in years]
    dated = []
    for cell, day, year, is_short in zip(cells, days, years, short, strict=True):
        try:
            dated.append(day.replace(year=year) if is_short else day)
        except ValueError:
            raise LineError(cell.line, f"{quoted(cell.text)} is no date in {year}") from None
    if all(short) and not last_year:
        _refuse_doubtful_century(dated)
    return dated


def _latest_year(day: dt.date, latest: dt.date) -> int:
    year = latest.year - (latest.year - day.year) % 100
    return year - 100 if (year, day.month, day.day) > latest.timetuple()[:3] else year


def _refuse_doubtful_century(days: list[dt.date]) -> None:
    """Few markets open on Sundays, so Sundays that vanish a century earlier cast doubt."""
    sundays = sum(day.weekday() == _SUNDAY for day in days)
    earlier = (dt.date(day.year - 100, day.month, 1) + dt.timedelta(day.day - 1) for day in days)
    if sundays > max(1, len(days) / 10) and all(day.weekday() != _SUNDAY for day in earlier):
        year = max(days).year
        raise InvalidInputError(
            f"the years have two digits; ending in {year} puts {sundays} closes on Sundays, and "
            f"ending in {year - 100} puts none; use --last-year {year - 100} or {year}"
        )
