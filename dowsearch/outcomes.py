"""What followed a set of days. Nothing here needs Django."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dowsearch.history import Floats, Positions

NO_FORECAST = "This is history, not a forecast: a similar lead-up does not mean a similar outcome."
LONG_TRENDS = (
    "Long trends correlate easily: any two steady rises, or falls, score highly by chance."
)


def followed(closes: Floats, positions: Positions, days: int) -> Floats:
    """The per cent change from each position's close to the close `days` later."""
    return (closes[positions + days] / closes[positions] - 1) * 100


@dataclass(frozen=True)
class Spread:
    """Summary statistics of per cent changes."""

    count: int
    median: float
    lower_quartile: float
    upper_quartile: float
    share_up: float

    @classmethod
    def of(cls, changes: Floats) -> Self | None:
        if not len(changes):
            return None
        lower, median, upper = np.percentile(changes, [25, 50, 75]).tolist()
        return cls(len(changes), median, lower, upper, float(np.mean(changes > 0)))


@dataclass(frozen=True)
class Outcome:
    days: int
    matches: Spread | None
    all_days: Spread | None


def summarise(
    closes: Floats, matches: Positions, earlier: Positions, horizons: tuple[int, ...]
) -> list[Outcome]:
    """Compare what followed the matches with what followed the `earlier` days."""
    return [
        Outcome(days, *(Spread.of(followed(closes, group, days)) for group in (matches, earlier)))
        for days in horizons
    ]
