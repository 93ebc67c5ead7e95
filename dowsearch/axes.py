"""Scales and tick marks. Coordinates are percentages, so a chart fits any width."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from dowsearch.formatting import without_exponent
from dowsearch.history import Days, Floats

_MOST_TICKS = 7
# From the finest to the coarsest: a NumPy date unit, a step in that unit, and the label.
_TIME_STEPS = [
    *(("D", step, "{0.day} {0:%b}") for step in (1, 7, 14)),
    *(("M", step, "{0:%b} {0.year}") for step in (1, 3, 6)),
    *(("Y", step, "{0.year}") for step in (1, 2, 5, 10, 20, 50, 100, 500, 2000)),
]


class Tick(NamedTuple):
    at: float
    label: str


@dataclass(frozen=True)
class Scale:
    """Takes `start` to 0 and `end` to 100."""

    start: float
    end: float

    @classmethod
    def upward(cls, values: Floats) -> Self:
        """A vertical scale that holds the values with a little room."""
        low, high = float(values.min()), float(values.max())
        room = (high - low) * 0.06 or 0.01
        return cls(high + room, low - room)

    def __call__(self, values: ArrayLike) -> Floats:
        shares = (np.asarray(values, dtype=float) - self.start) / (self.end - self.start or 1)
        return np.asarray(np.round(shares * 100, 2))

    def ticks(self, values: Iterable[float], labels: Iterable[str]) -> list[Tick]:
        ticks = (Tick(float(self(v)), label) for v, label in zip(values, labels, strict=True))
        return [tick for tick in ticks if 0 <= tick.at <= 100]


def points(x: Floats, y: Floats) -> str:
    """The `points` of an SVG polyline."""
    return " ".join(f"{across:g},{down:g}" for across, down in zip(x, y, strict=True))


def round_numbers(low: float, high: float) -> list[float]:
    """A few evenly spaced multiples of 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10((high - low) / _MOST_TICKS))
    step = next(unit * f for f in (1, 2, 5, 10) if (high - low) / (unit * f) <= _MOST_TICKS)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def percent_ticks(scale: Scale) -> list[Tick]:
    values = round_numbers(scale.end, scale.start)
    return scale.ticks(values, (f"{v:+g}%".replace("-", "−") if v else "0" for v in values))


def log_ticks(scale: Scale) -> list[Tick]:
    """Ticks for a scale of log10 prices."""
    decades = scale.start - scale.end
    if decades < 1:
        values = round_numbers(10**scale.end, 10**scale.start)
    else:
        stride = math.ceil(decades / _MOST_TICKS)
        powers = range(math.floor(scale.end), math.ceil(scale.start), stride)
        values = [f * 10.0**p for p in powers for f in ((1, 2, 5) if decades < 2.4 else (1,))]
    return scale.ticks(map(math.log10, values), map(_price_label, values))


def _price_label(price: float) -> str:
    if price < 1:
        return without_exponent(price, 6)
    return f"{price:,.0f}" if 1e5 <= price < 1e7 else f"{price:,.6g}"


def time_ticks(scale: Scale, days: Days) -> list[Tick]:
    """Ticks for a scale of days since 1970."""
    for unit, step, label in _TIME_STEPS:  # noqa: B007
        first, last = days[[0, -1]].astype(f"datetime64[{unit}]").astype(int)
        counts = np.arange(first, last + 1)
        counts = counts[(counts + (1970 if unit == "Y" else 0)) % step == 0]
        if len(counts) <= _MOST_TICKS:
            break
    marks = counts.astype(f"datetime64[{unit}]").astype(days.dtype)
    return scale.ticks(marks.astype(int), map(label.format, marks.tolist()))
