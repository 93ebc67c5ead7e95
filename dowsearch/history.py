"""A series of daily closes in memory. Nothing here needs Django."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Positions = NDArray[np.intp]

DAY = "datetime64[D]"


@dataclass(frozen=True, eq=False)
class History:
    """Trading days in rising order, and the close of each. A position counts trading days."""

    days: Days
    closes: Floats

    @classmethod
    def of(cls, closes: dict[dt.date, float]) -> Self:
        days = sorted(closes)
        return cls(np.array(days, dtype=DAY), np.array([closes[day] for day in days], dtype=float))

    @classmethod
    def from_clean_csv(cls, path: Path) -> Self:
        """Load a sorted `date,close` file that is known to be clean, such as the bundled Dow."""
        table = np.loadtxt(path, delimiter=",", skiprows=1, dtype=[("day", DAY), ("close", float)])
        return cls(table["day"].copy(), table["close"].copy())

    def __len__(self) -> int:
        return len(self.days)

    def date(self, position: int) -> dt.date:
        day: dt.date = self.days[position].item()
        return day

    def position(self, day: dt.date | str) -> int:
        """The position of a trading day; for any other day, that of the next trading day."""
        return int(np.searchsorted(self.days, np.datetime64(day, "D")))

    def positions(self, days: Days) -> Positions:
        """The position of each of `days`, or -1 if it is not a trading day."""
        places = np.searchsorted(self.days, days).clip(max=len(self) - 1)
        return np.where(self.days[places] == days, places, -1)

    def between(self, first: dt.date, last: dt.date) -> Positions:
        """The positions of the trading days from `first` to `last`, both included."""
        inside = (self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last))
        return np.flatnonzero(inside)

    def change_percent(self, position: int) -> float:
        return float(self.closes[position] / self.closes[position - 1] - 1) * 100

    def until(self, position: int) -> "History":
        """The history as it was known at one day's close."""
        return History(self.days[: position + 1], self.closes[: position + 1])

    def updated(self, newer: "History") -> "History":
        """Every day of both histories; where both have a day, the close of `newer`."""
        days, first = np.unique(np.concatenate([newer.days, self.days]), return_index=True)
        return History(days, np.concatenate([newer.closes, self.closes])[first])
