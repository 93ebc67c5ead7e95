"""Noticing that a price file is about something other than the series it is imported into."""

from typing import NamedTuple, Self

import numpy as np

from dowsearch.formatting import without_exponent
from dowsearch.history import Days, Floats, History
from sparsesearch.errors import InvalidInputError

# Two vendors' closes of the same thing differ by about this share, beyond their rounding.
_TOLERANCE = 2e-4


class SharedDays(NamedTuple):
    """The days that a series and a file both have, and how their closes compare."""

    days: Days
    old: Floats
    new: Floats
    log_factors: Floats
    slack: Floats  # how far rounding can move each of the log factors

    @classmethod
    def of(cls, stored: History, file: History) -> Self:
        days, in_stored, in_file = np.intersect1d(stored.days, file.days, return_indices=True)
        old, new = stored.closes[in_stored], file.closes[in_file]
        slack = _TOLERANCE / 2 + _rounding(old) + _rounding(new)
        return cls(days, old, new, np.log(new / old), slack)


def refuse_other_series(stored: History, new: History, name: str) -> None:
    """Raise if most shared days differ, other than by the constant factor of a split."""
    days, old_closes, new_closes, factors, slack = SharedDays.of(stored, new)
    if len(days) < 2:
        return
    # Comparing each day's factor with its neighbour's allows for any number of splits.
    steady = np.abs(np.diff(factors)) <= slack[1:] + slack[:-1]
    differing = (np.abs(factors) > slack) & ~np.concatenate([steady[:1], steady])
    if differing.sum() > len(days) / 2:
        at = int(differing.argmax())
        given, had = without_exponent(new_closes[at], 12), without_exponent(old_closes[at], 12)
        raise InvalidInputError(
            f"This file disagrees with {name} on {differing.sum():,} of the {len(days):,} days "
            f"that they share: on {days[at]} it has {given}, and {name} has "
            f"{had}. Choose another series name, or use --replace to overwrite "
            "those closes."
        )


def _rounding(closes: Floats) -> Floats:
    """The largest share by which rounding to their two or more decimals can have moved each."""
    decimals = next((d for d in range(2, 9) if (closes.round(d) == closes).all()), 9)
    return np.asarray(0.5 / 10**decimals / closes)
