"""Reads a column of dates. The order of day and month, and the century, come from all of it."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dowsearch.prices.midnights import to_local_days
from dowsearch.prices.options import DATE_ORDERS, LineError, ReadOptions, quoted
from searchtables.dates import Written, latest_year, utc_time
from sparsesearch.errors import InvalidInputError

_SUNDAY = 6


class DateCell(NamedTuple):
    line: int
    text: str
    written: Written


def read_dates(cells: Sequence[DateCell], options: ReadOptions, notes: list[str]) -> list[dt.date]:
    """The date of each cell. Whatever had to be assumed is added to `notes`."""
    notes.extend(sorted({cell.written.note for cell in cells} - {""}))
    order = options.date_order or _find_order(cells)
    days = _in_order(cells, order)
    if not options.date_order:
        _refuse_half_converted(cells, days)
    short = [len(cell.written.numbers(order)[0]) < 4 for cell in cells]
    if any(short):
        days = _with_centuries(cells, days, short, options.last_year)
        years = " to ".join(map(str, sorted({min(days).year, max(days).year})))
        notes.append(f"Two-digit years were read as {years}; --last-year changes that.")
    return to_local_days(days, [utc_time(cell.text) for cell in cells], notes)


def latest_day() -> dt.date:
    """Return the last day that can have a close: tomorrow, which has begun in some markets."""
    return dt.date.today() + dt.timedelta(days=1)


def _in_order(cells: Sequence[DateCell], order: str) -> list[dt.date]:
    """The dates read in one order. Two-digit years are provisionally in the 2000s."""
    days = []
    for cell in cells:
        year, month, day = cell.written.numbers(order)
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
    latest = dt.date(last_year, 12, 31) if last_year else latest_day()
    years = [days[0].year]
    for day in days[1:]:
        years.append(years[-1] + (day.year - years[-1] + 50) % 100 - 50)
    run = [(year, day.month, day.day) for year, day in zip(years, days, strict=True)]
    if not _is_sorted(run):
        years = [latest_year(day, latest) for day in days]
    else:
        # A year written in full fixes the rest; otherwise the newest is the latest possible.
        anchor = short.index(False) if not all(short) else run.index(max(run))
        year = latest_year(days[anchor], latest) if short[anchor] else days[anchor].year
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


def _refuse_doubtful_century(days: list[dt.date]) -> None:
    """Few markets open on Sundays, so many Sundays suggest the wrong century."""
    sundays = sum(day.weekday() == _SUNDAY for day in days)
    earlier = (dt.date(day.year - 100, day.month, 1) + dt.timedelta(day.day - 1) for day in days)
    if sundays > max(1, len(days) / 10) and all(day.weekday() != _SUNDAY for day in earlier):
        year = max(days).year
        raise InvalidInputError(
            f"the years have two digits; ending in {year} puts {sundays} closes on Sundays, and "
            f"ending in {year - 100} puts none; use --last-year {year - 100} or {year}"
        )
