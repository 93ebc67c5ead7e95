"""Works out on which days a series should have a close. Nothing here needs Django."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dowsearch.history import DAY, Days, History, Positions

# A day of the week is usual if it has this share of the closes of the commonest, Monday first.
_LEAST_SHARES = np.array([0.2] * 5 + [0.75] * 2)
_ENOUGH_CLOSES = 30
_FIRST_GUESS = "XNYS"  # New York


class Calendar:
    """A series' usual days of the week, and the holidays of the exchange that fits it best."""

    def __init__(self, history: History) -> None:
        self._days = history.days
        self._week = np.arange(7) < 5
        if len(history) >= _ENOUGH_CLOSES:
            weekdays = (self._days.astype(int) + 3) % 7  # 1970 began on a Thursday
            counts = np.bincount(weekdays, minlength=7)
            self._week = counts >= _LEAST_SHARES * counts.max()

    def skipped(self, positions: Positions, closed: Days | None = None) -> NDArray[np.int_]:
        """Count the usual weekdays, other than the `closed` ones, skipped before each close."""
        after_last, days = self._days[positions - 1] + 1, self._days[positions]
        counts = np.busday_count(after_last, days, self._week, () if closed is None else closed)
        return np.asarray(counts)

    def skipped_days(self, position: int) -> Days:
        """Return the usual weekdays between this close and the one before it."""
        days = np.arange(self._days[position - 1] + 1, self._days[position])
        return np.asarray(days[np.is_busday(days, self._week)])

    def lacking(self, positions: Positions, least: int) -> Positions:
        """Return the positions that follow `least` or more skipped days that were no holidays."""
        years = self._days[positions].astype("datetime64[Y]").astype(int) + 1970
        kept, exchange = np.ones(len(positions), dtype=bool), _FIRST_GUESS
        for year in np.unique(years).tolist():
            own = positions[years == year]
            if (self.skipped(own, _holidays(exchange, year)) >= least).any():
                exchange = self._best_fit(year)
            kept[years == year] = self.skipped(own, _holidays(exchange, year)) >= least
        return positions[kept]

    def _best_fit(self, year: int) -> str:
        """Return the exchange whose holidays are most like the days without a close."""
        first = max(self._days[0], np.datetime64(f"{year - 1:04}-01-01"))
        last = min(self._days[-1], np.datetime64(f"{year:04}-12-31"))
        days = np.arange(first, last + 1)
        days = days[np.is_busday(days, self._week)]
        has_close = self._days[np.searchsorted(self._days, days)] == days

        def disagreements(exchange: str) -> int:
            is_open = np.is_busday(days, self._week, _holidays(exchange, year))
            return int((is_open != has_close).sum())

        # The package knows many exchanges only from some year on.
        known = [exchange for exchange in _exchanges() if len(_holidays(exchange, year))]
        return min(known, key=disagreements, default=_FIRST_GUESS)


@lru_cache(1)
def _exchanges() -> list[str]:
    import holidays

    return sorted(holidays.list_supported_financial(include_aliases=False))


@lru_cache(8192)
def _holidays(exchange: str, year: int) -> Days:
    """Return the days on which an exchange was closed, in this year and the one before."""
    import holidays  # Slow to import, and most commands never get here.

    return np.array(sorted(holidays.financial_holidays(exchange, years=[year - 1, year])), DAY)
