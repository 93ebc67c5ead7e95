"""Resolves a requested date to a trading day that can be searched."""

import datetime as dt

import numpy as np

from dowsearch.history import Days, History
from dowsearch.vectors import LEAD_UP, Window
from sparsesearch.errors import InvalidInputError

_WEEK = 7


def find_day(history: History, day: dt.date, window: Window, name: str) -> tuple[int, list[str]]:
    """The position of the trading day to search for `day`, and a note if that is another day."""
    needed = window.before + window.after + 1
    if len(history) < needed:
        raise InvalidInputError(
            f"{name} is too short: this search needs {needed} closes, and it has {len(history)}."
        )
    first, last = history.date(0), history.date(-1)
    works = (
        f"Dates from {history.date(window.before)} to {history.date(-1 - window.after)} work"
        + (f", and up to {last} in lead-up mode." if window is not LEAD_UP and day > first else ".")
    )
    if not first <= day <= last:
        raise InvalidInputError(f"{day} is outside {name}, which runs {first} to {last}. {works}")
    position = _nearest(history, day, window)
    if position < window.before:
        raise InvalidInputError(
            f"{day} is too near the start of {name}: "
            f"its window needs {window.before} earlier closes. {works}"
        )
    if position >= len(history) - window.after:
        raise InvalidInputError(
            f"{day} is too near the end of {name}: "
            f"its window needs {window.after} later closes. {works}"
        )
    if history.date(position) == day:
        return position, []
    which = "last trading day before it" if window is LEAD_UP else "nearest trading day"
    return position, [
        f"{day}, a {day:%A}, was not a trading day. This is the {which}, {history.date(position)}."
    ]


def _nearest(history: History, day: dt.date, window: Window) -> int:
    """A tie goes to the earlier day. A lead-up always does, since it must not look ahead."""
    later = history.position(day)
    if history.date(later) == day:
        return later
    nearer = history.date(later) - day < day - history.date(later - 1)
    return later if nearer and window is not LEAD_UP else later - 1


def closures(days: Days) -> list[int | None]:
    """For each row of trading days, its longest gap in calendar days if that was a long closure.

    That is a week or more, and far beyond the row's usual gap, so weekly series are not all marked.
    """
    gaps = np.diff(days, axis=1).astype(int)
    longest = gaps.max(axis=1)
    is_long = (longest >= _WEEK) & (longest > 3 * np.median(gaps, axis=1))
    return [int(gap) if long else None for gap, long in zip(longest, is_long, strict=True)]
