"""Finds where an import leaves a series on two scales, as after a stock split, and rescales it.

A split is recorded as a day, YYYY-MM-DD, and the factor that would put the closes before that day
on its scale. Nothing here needs Django.
"""

import math
from fractions import Fraction

import numpy as np

from dowsearch.history import DAY, Floats, History, Positions
from dowsearch.mismatch import SharedDays

Splits = dict[str, float]

# A factor is constant if most of this many shared days, next to the file's edge, have it.
_NEAREST = 5
# One day is enough to show a factor this far from 1 (in logs), as a 5-for-4 split's is.
_LARGE = 0.15
# How much larger than it is, in logs, rescaling may make a step.
_DAILY_MOVE = 0.05
# What is left, in logs, when a later import cancels a split.
_NO_CHANGE = 2e-4


def split_factors(splits: Splits, history: History) -> Floats:
    """Return, for each close, the factor that puts the one before it on its scale."""
    factors = np.ones(len(history) + 1)
    positions = np.searchsorted(history.days, np.array(list(splits), dtype=DAY))
    np.multiply.at(factors, positions, list(splits.values()))
    factors[0] = 1
    return factors[:-1]


def split_positions(splits: Splits, history: History) -> Positions:
    """Return the position of each close that is on another scale than the one before it."""
    return np.flatnonzero(split_factors(splits, history) != 1)


def rescaled(history: History, splits: Splits) -> History:
    """Return the history with every close on the scale of the latest."""
    from_each_on = np.cumprod(split_factors(splits, history)[::-1])[::-1]
    return History(history.days, history.closes * np.append(from_each_on[1:], 1))


def splits_after_import(splits: Splits, old: History, file: History, whole: History) -> Splits:
    """Return the splits of `whole`, which is `file` merged into `old`."""
    factors, shared = split_factors(splits, whole), SharedDays.of(old, file)
    in_file = np.isin(whole.days, file.days)
    factors[1:][in_file[1:] & in_file[:-1]] = 1  # A file is on one scale throughout.
    # A single row corrects a close, and says nothing of the others.
    edges = np.flatnonzero(in_file[1:] != in_file[:-1]) + 1 if len(file) > 1 else np.arange(0)
    for at in edges.tolist() if len(shared.days) else ():
        change = _constant_change(shared, whole.days[at], forwards=bool(in_file[at]))
        if not change:
            continue
        left = math.log(factors[at]) + (change if in_file[at] else -change)
        step = math.log(whole.closes[at] / whole.closes[at - 1])
        # A file that takes an earlier leap away, as by mending a wrong unit, leaves no split.
        is_split = abs(step - left) <= abs(step) + _DAILY_MOVE
        factors[at] = math.exp(left) if is_split else 1
    return _recorded(factors, whole)


def splits_within(splits: Splits, history: History) -> Splits:
    """Return the splits that are left after days were deleted, each at the next close."""
    return _recorded(split_factors(splits, history), history)


def _recorded(factors: Floats, history: History) -> Splits:
    changes = np.flatnonzero(np.abs(np.log(factors)) > _NO_CHANGE)
    return {str(history.days[at]): float(factors[at]) for at in changes}


def _constant_change(shared: SharedDays, day: np.datetime64, *, forwards: bool) -> float:
    """Return the log of the factor by which the file differs next to `day`, or else 0."""
    at = int(np.searchsorted(shared.days, day))
    before, after = np.arange(at)[::-1][:_NEAREST], np.arange(at, len(shared.days))[:_NEAREST]
    near, far = (after, before) if forwards else (before, after)
    rows = near if len(near) else far
    changes, slack = shared.log_factors[rows], shared.slack[rows]
    is_large = abs(changes[0]) > _LARGE
    usual = changes[0] if is_large else np.median(changes)
    agree = np.abs(changes - usual) <= slack + slack.max()
    if not (is_large or agree.sum() > max(len(rows) / 2, 1)):
        return 0
    change = float(changes[agree].mean())
    if abs(change) <= slack.max():
        return 0
    # Closes are rounded, so a whole ratio within that rounding is the true factor.
    ratio = _whole_ratio(math.exp(change), float(slack.max()))
    return math.log(ratio) if ratio else change


def _whole_ratio(factor: float, slack: float) -> Fraction | None:
    """Return the ratio such as 2/3 or 20/1 that is within `slack` of the factor, if one is."""
    above_one = Fraction(max(factor, 1 / factor)).limit_denominator(5)
    ratio = above_one if factor > 1 else 1 / above_one
    return ratio if ratio != 1 and abs(math.log(ratio / factor)) <= slack else None


def describe(day: str, factor: float) -> str:
    """Say where the scale changes, by how much, and what probably changed it."""
    return f"{day} (by a factor of {factor:.6g}, which looks like {_likely_cause(factor)})"


def _likely_cause(factor: float) -> str:
    if ratio := _whole_ratio(factor, 1e-9):
        kind = "split" if ratio < 1 else "reverse split"
        return f"a {ratio.denominator}-for-{ratio.numerator} {kind}"
    return "a split or a dividend adjustment"
