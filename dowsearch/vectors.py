"""How a trading day becomes a vector. Nothing here needs Django."""

from dataclasses import dataclass

import numpy as np

from dowsearch.history import Floats, Positions

DIMENSION = 10


@dataclass(frozen=True)
class Window:
    """Which daily returns describe a day, as offsets in trading days from it."""

    mode: str
    offsets: tuple[int, ...]

    @property
    def before(self) -> int:
        """Closes needed before the day: the first return needs the close ahead of it."""
        return 1 - self.offsets[0]

    @property
    def after(self) -> int:
        return self.offsets[-1]

    @property
    def length(self) -> int:
        """Trading days covered. Two days' windows overlap when they are closer than this."""
        return self.offsets[-1] - self.offsets[0] + 1

    def returns(self, closes: Floats, positions: Positions) -> Floats:
        """One row of daily returns for each position."""
        days = positions[:, np.newaxis] + self.offsets
        return np.asarray(closes[days] / closes[days - 1] - 1)


# The paper's tables are reproduced only when the day's own return is left out.
AROUND = Window("around", (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5))
LEAD_UP = Window("lead-up", tuple(range(-9, 1)))
WINDOWS = {window.mode: window for window in (AROUND, LEAD_UP)}


def day_vectors(
    closes: Floats, window: Window = AROUND, positions: Positions | None = None
) -> tuple[Positions, Floats]:
    """The positions that have a vector, of all or of those given, and their unit vectors.

    A day has none when it is too near an end of the series or when its window is flat.
    """
    if positions is None:
        positions = np.arange(len(closes))
    positions = positions[(positions >= window.before) & (positions < len(closes) - window.after)]
    returns = window.returns(closes, positions)
    lengths = np.linalg.norm(returns, axis=1)
    moving = lengths > 0
    return positions[moving], returns[moving] / lengths[moving, np.newaxis]
