"""Tells a closed market from closes that are missing. Nothing here needs Django."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dowsearch.calendars import Calendar
from dowsearch.history import DAY, History, Positions
from dowsearch.splits import Splits, split_positions

_WEEK = 7
_NEIGHBOURS = 5
# One weekday without a close may be a holiday that no calendar has.
_LEAST_MISSING = 2
# Holidays shut some markets for up to three weeks. A longer break is taken for missing data.
_LONGEST_CLOSURE = 21
# The exception: New York's last day of trading before it shut for four months.
_WAR_CLOSURE = np.datetime64("1914-07-30")


class MissingDays(NamedTuple):
    """A run of weekdays that have no close, and the closes on either side of it."""

    weekdays: list[dt.date]
    before: dt.date
    after: dt.date

    def __str__(self) -> str:
        days = self.weekdays
        if len(days) <= 2:
            named = " and ".join(f"{day:%A} {day}" for day in days)
        else:
            named = f"the {len(days):,} weekdays from {days[0]} to {days[-1]}"
        return f"{named} (between the closes of {self.before} and {self.after})"


def _usual_nearby(steps: NDArray[np.int_], rows: Positions) -> NDArray[np.float64]:
    """Return the median of the steps around each of `rows`."""
    if not len(rows):
        return np.empty(0)
    padded = np.pad(steps, _NEIGHBOURS, mode="reflect")
    return np.median(padded[rows[:, np.newaxis] + np.arange(2 * _NEIGHBOURS + 1)], axis=1)


def long_breaks(history: History) -> Positions:
    """Return the position of each close that follows a long break.

    That is a week or more, and far beyond the usual step nearby, so a weekly series has none.
    """
    steps = np.diff(history.days).astype(int)
    long = np.flatnonzero(steps >= _WEEK)
    return np.asarray(long[steps[long] > 3 * _usual_nearby(steps, long)] + 1)


def unexplained_breaks(history: History, calendar: Calendar) -> Positions:
    """Return the position of each close that follows days without one that were no holidays."""
    skipped = calendar.skipped(np.arange(1, len(history)))
    short = np.flatnonzero(skipped >= _LEAST_MISSING)
    breaks = np.union1d(short[_usual_nearby(skipped, short) == 0] + 1, long_breaks(history))
    return calendar.lacking(breaks[history.days[breaks - 1] != _WAR_CLOSURE], _LEAST_MISSING)


class Breaks:
    """The steps of a history that are no ordinary day's, each as the position of the later close.

    - `closures`: long breaks in which the market may have been shut.
    - `gaps`: closes are known to be missing. `seams` names the short ones: see `Series.seams`.
    - `skips`: the gaps, and other steps over weekdays that no holiday explains.
    - `splits`: the scale of the closes changes.
    """

    def __init__(
        self, history: History, seams: Iterable[str] = (), splits: Splits | None = None
    ) -> None:
        self._history, self._calendar = history, Calendar(history)
        unexplained = unexplained_breaks(history, self._calendar)
        lengths = (history.days[unexplained] - history.days[unexplained - 1]).astype(int)
        known = history.positions(np.array(list(seams), dtype=DAY))
        self.gaps: Positions = np.union1d(
            unexplained[lengths > _LONGEST_CLOSURE], self._calendar.lacking(known[known > 0], 1)
        )
        self.skips: Positions = np.union1d(self.gaps, unexplained)
        self.closures: Positions = np.setdiff1d(long_breaks(history), self.gaps)
        self.splits = split_positions(splits or {}, history)

    def interrupted(self, first: Positions, last: Positions) -> NDArray[np.bool_]:
        """Whether the closes from each `first` to its `last` have a gap or a split among them."""
        return _any_within(self.gaps, first, last) | self.crosses_split(first, last)

    def crosses_split(self, first: Positions, last: Positions) -> NDArray[np.bool_]:
        return _any_within(self.splits, first, last)

    def since(self, position: int) -> dt.date | None:
        """Return the day of the close before this one, if trading days lie between the two."""
        return self._history.date(position - 1) if position in self.skips else None

    def missing(self, skips: Positions, first: int, last: int) -> list[MissingDays]:
        """Describe those of `skips` that lie among the closes from `first` to `last`."""
        date = self._history.date
        return [
            MissingDays(self._calendar.skipped_days(at).tolist(), date(at - 1), date(at))
            for at in skips[(skips > first) & (skips <= last)].tolist()
        ]

    def longest_closure(self, first: int, last: int) -> int | None:
        """Return the calendar days of the longest closure among these closes, if there is one."""
        inside = self.closures[(self.closures > first) & (self.closures <= last)]
        days = self._history.days
        return int((days[inside] - days[inside - 1]).astype(int).max()) if len(inside) else None


def _any_within(positions: Positions, first: Positions, last: Positions) -> NDArray[np.bool_]:
    return np.searchsorted(positions, first, "right") < np.searchsorted(positions, last, "right")


def seams_after_import(seams: list[str], old: History, file: History, whole: History) -> list[str]:
    """Return the days that follow a gap, now that `file` was merged into `old` to give `whole`.

    An unexplained break where the file meets the older closes is a gap. One inside the file is
    not, since the file is the record of what was traded then.
    """
    after = unexplained_breaks(whole, Calendar(whole))
    in_file, in_old = np.isin(whole.days, file.days), np.isin(whole.days, old.days)
    one_source = (in_file[after] & in_file[after - 1]) | (in_old[after] & in_old[after - 1])
    earlier = whole.positions(np.array(seams, dtype=DAY))
    earlier = earlier[earlier > 0]
    untouched = earlier[in_old[earlier - 1] & ~(in_file[earlier] & in_file[earlier - 1])]
    return [str(day) for day in whole.days[np.union1d(after[~one_source], untouched)]]
