"""Tells a closed market from closes that are missing. Nothing here needs Django."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dowsearch.history import DAY, History, Positions

_WEEK = 7
_NEIGHBOURS = 5
# Holidays shut some markets for up to three weeks. A longer break is taken for missing data.
_LONGEST_CLOSURE = 21
# The exception: New York's last day of trading before it shut for four months.
_WAR_CLOSURE = np.datetime64("1914-07-30")


class Gap(NamedTuple):
    """The first and last calendar day of a run whose closes are missing."""

    first: dt.date
    last: dt.date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


def long_breaks(history: History) -> Positions:
    """Return the position of each close that follows a long break.

    That is a week or more, and far beyond the usual step nearby, so a weekly series has none.
    """
    steps = np.diff(history.days).astype(int)
    long = np.flatnonzero(steps >= _WEEK)
    if not len(long):
        return long
    padded = np.pad(steps, _NEIGHBOURS, mode="reflect")
    nearby = padded[long[:, np.newaxis] + np.arange(2 * _NEIGHBOURS + 1)]
    return np.asarray(long[steps[long] > 3 * np.median(nearby, axis=1)] + 1)


class Breaks:
    """A history's long breaks: closures of the market, and gaps in the data.

    `seams` are the days known to follow a gap, however short: see `Series.seams`.
    """

    def __init__(self, history: History, seams: Iterable[str] = ()) -> None:
        self._history = history
        long = long_breaks(history)
        before = history.days[long - 1]
        too_long = (history.days[long] - before).astype(int) > _LONGEST_CLOSURE
        known = history.positions(np.array(list(seams), dtype=DAY))
        # Each is the position of the first close after the break.
        self.gaps: Positions = np.union1d(
            long[too_long & (before != _WAR_CLOSURE)], known[known > 0]
        )
        self.closures: Positions = np.setdiff1d(long, self.gaps)

    def crosses_gap(self, first: Positions, last: Positions) -> NDArray[np.bool_]:
        """Whether the closes from each `first` to its `last` have a gap among them."""
        return np.searchsorted(self.gaps, first, "right") < np.searchsorted(
            self.gaps, last, "right"
        )

    def gaps_within(self, first: int, last: int) -> list[Gap]:
        day, date = dt.timedelta(days=1), self._history.date
        inside = self.gaps[(self.gaps > first) & (self.gaps <= last)].tolist()
        return [Gap(date(at - 1) + day, date(at) - day) for at in inside]

    def longest_closure(self, first: int, last: int) -> int | None:
        """Return the calendar days of the longest closure among these closes, if there is one."""
        inside = self.closures[(self.closures > first) & (self.closures <= last)]
        days = self._history.days
        return int((days[inside] - days[inside - 1]).astype(int).max()) if len(inside) else None


def seams_after_import(seams: list[str], old: History, file: History, whole: History) -> list[str]:
    """Return the days that follow a gap, now that `file` was merged into `old` to give `whole`.

    A long break where the file meets the older closes is a gap. One inside the file is not, since
    the file is the record of what was traded then.
    """
    long = long_breaks(whole)
    in_file, in_old = np.isin(whole.days, file.days), np.isin(whole.days, old.days)
    one_source = (in_file[long] & in_file[long - 1]) | (in_old[long] & in_old[long - 1])
    earlier = whole.positions(np.array(seams, dtype=DAY))
    earlier = earlier[earlier > 0]
    untouched = earlier[in_old[earlier - 1] & ~(in_file[earlier] & in_file[earlier - 1])]
    return [str(day) for day in whole.days[np.union1d(long[~one_source], untouched)]]
