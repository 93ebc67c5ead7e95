"""Noticing that a price file is about something other than the series it is imported into."""

import numpy as np

from dowsearch.formatting import without_exponent
from dowsearch.history import Floats, History
from sparsesearch.errors import InvalidInputError

# Two vendors' closes of the same thing differ by about this share, beyond their rounding.
_TOLERANCE = 2e-4


def refuse_other_series(stored: History, new: History, name: str) -> None:
    """Raise if most shared days differ, other than by the constant factor of a split."""
    days, in_stored, in_new = np.intersect1d(stored.days, new.days, return_indices=True)
    if len(days) < 2:
        return
    old_closes, new_closes = stored.closes[in_stored], new.closes[in_new]
    factors = np.log(new_closes / old_closes)
    slack = _TOLERANCE / 2 + _rounding(old_closes) + _rounding(new_closes)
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
