"""Reads a day, a month or a year as a person types it into a box."""

import calendar
import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

from searchtables.dates import MONTHS, Written, latest_year, plain_text, split_date
from sparsesearch.errors import InvalidInputError

_LONGEST = 60
_MONTH = r"(?P<month>\d{1,2}|[a-z]{3,10})"
_YEAR = r"(?P<year>\d{4})"
_GAP = r"[\s.,/-]+"
_WHOLE_MONTHS = [re.compile(_YEAR + _GAP + _MONTH), re.compile(_MONTH + _GAP + _YEAR)]


class Period(NamedTuple):
    """A run of days, both ends included. For a single day they are equal."""

    first: dt.date
    last: dt.date


class AmbiguousDateError(InvalidInputError):
    """The text is a real date in several orders, such as day or month first: see `readings`."""

    def __init__(self, text: str, readings: list[dt.date]) -> None:
        self.readings = readings
        choices = " or ".join(f"{day.day} {day:%B} {day.year}" for day in readings)
        super().__init__(f"“{text}” could be {choices}. Write it as YYYY-MM-DD.")


def read_period(text: str, *, today: dt.date | None = None, within: Period | None = None) -> Period:
    """Read `1987-10-19`, `19.10.1987`, `10/19/87`, `Oct 19 1987`, `Oct 1987`, `1987` and the like.

    A two-digit year is the latest that is not after `today`, or that of the century before if
    only that puts the day `within` a period.
    """
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        raise _not_a_date(text[:_LONGEST] + "…")
    plain = re.sub("[\u2010-\u2015\u2212]", "-", plain_text(text))
    if period := _month_or_year(plain):
        return period
    written = split_date(plain)
    # Few people type a two-digit year first, other than in the layout of an ISO date.
    year_first = bool(re.match(r"\d\d-\d\d-\d\d\b", plain))
    days = _readings(written, today or dt.date.today(), within, year_first) if written else []
    if not days:
        raise _not_a_date(text)
    if len(days) > 1:
        raise AmbiguousDateError(text, days)
    return Period(days[0], days[0])


def _not_a_date(text: str) -> InvalidInputError:
    return InvalidInputError(
        f"“{text}” is not a date. Write it as YYYY-MM-DD, or like 28 Oct 2008, Oct 2008 or 2008."
    )


def _month_or_year(text: str) -> Period | None:
    with suppress(ValueError):  # The year 0, or a thirteenth month.
        if re.fullmatch(_YEAR, text):
            return Period(dt.date(int(text), 1, 1), dt.date(int(text), 12, 31))
        for layout in _WHOLE_MONTHS:
            if match := layout.fullmatch(text):
                year, month = int(match["year"]), MONTHS.get(match["month"]) or int(match["month"])
                first = dt.date(year, month, 1)
                return Period(first, first.replace(day=calendar.monthrange(year, month)[1]))
    return None


def _readings(
    written: Written, today: dt.date, within: Period | None, year_first: bool
) -> list[dt.date]:
    """Return each different real date that the numbers can mean."""
    days: list[dt.date] = []
    for order in written.orders:
        if order == "ymd" and days and not year_first:
            break
        year, month, day = written.numbers(order)
        with suppress(ValueError):
            if len(year) == 4:
                days.append(dt.date(int(year), int(month), int(day)))
            else:
                provisional = dt.date(2000 + int(year), int(month), int(day))
                days.append(_in_its_century(provisional, today, within))
    return list(dict.fromkeys(days))


def _in_its_century(day: dt.date, today: dt.date, within: Period | None) -> dt.date:
    latest = day.replace(year=latest_year(day, today))
    if within and latest > within.last:
        with suppress(ValueError):  # 1900 had no 29 February.
            earlier = latest.replace(year=latest.year - 100)
            return earlier if within.first <= earlier <= within.last else latest
    return latest
