"""Resolves a requested date to a trading day that can be searched."""

import datetime as dt

import numpy as np

from dowsearch.history import Floats, History, Positions
from dowsearch.models import Series
from dowsearch.vectors import Window
from searchtables.periods import Period
from sparsesearch.errors import InvalidInputError


def find_day(series: Series, day: dt.date, window: Window) -> tuple[int, list[str]]:
    """The position of the trading day to search for `day`, and a note if that is another day."""
    history, name = series.history, series.name
    needed = window.before + window.after + 1
    if len(history) < needed:
        raise InvalidInputError(
            f"{name} is too short: this search needs {needed} closes, and it has {len(history)}."
        )
    first, last = history.date(0), history.date(-1)
    works = (
        f"Dates from {history.date(window.before)} to {history.date(-1 - window.after)} work"
        + (f", and up to {last} in lead-up mode." if not window.is_lead_up and day > first else ".")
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
    following = history.position(day)
    for missing in series.breaks.missing(series.breaks.skips, following - 1, following):
        which = "last day before it" if window.is_lead_up else "nearest day"
        return position, [
            f"{name} has no close between {missing.before} and {missing.after}, so none for {day}. "
            f"This is the {which} that has one, {history.date(position)}."
        ]
    which = "last trading day before it" if window.is_lead_up else "nearest trading day"
    return position, [
        f"{day}, a {day:%A}, was not a trading day. This is the {which}, {history.date(position)}."
    ]


def _nearest(history: History, day: dt.date, window: Window) -> int:
    """A tie goes to the earlier day. A lead-up always does, since it must not look ahead."""
    later = history.position(day)
    if history.date(later) == day:
        return later
    nearer = history.date(later) - day < day - history.date(later - 1)
    return later if nearer and not window.is_lead_up else later - 1


def daily_moves(series: Series) -> Floats:
    """Return each day's log return. It is 0 after missing days or at a split."""
    moves = np.diff(np.log(series.history.closes), prepend=np.log(series.history.closes[0]))
    moves[series.breaks.skips] = moves[series.breaks.splits] = 0
    return moves


def searchable(series: Series, positions: Positions, window: Window) -> Positions:
    """Return those of the positions whose window is inside the series, and on one scale."""
    first, last = positions - window.before, positions + window.after
    inside = (first >= 0) & (last < len(series.history))
    return positions[inside & ~series.breaks.crosses_split(first, last)]


def largest_move(series: Series, period: Period, window: Window) -> tuple[dt.date, str]:
    """Return the day of a month or a year that rose or fell most, and a note that says so."""
    history, (first, last) = series.history, period
    name = f"{first:%B} {first.year}" if first.month == last.month else str(first.year)
    inside = history.between(first, last)
    if not len(inside):
        raise InvalidInputError(
            f"{series.name} has no close in {name}. It runs {series.first} to {series.last}."
        )
    whole = searchable(series, inside, window)
    # If no day has a whole window, `find_day` says which dates work.
    choices = whole if len(whole) else inside
    day = history.date(int(choices[np.abs(daily_moves(series)[choices]).argmax()]))
    among = "" if len(whole) == len(inside) else " that this search can use"
    return day, f"This is the largest move of {name}{among}."
