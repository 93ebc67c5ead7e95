"""How a trading day becomes a vector. Nothing here needs Django."""

from dataclasses import dataclass

import numpy as np

from dowsearch.history import Floats, Positions
from dowsearch.sphere import Sphere

DIMENSION = 10


@dataclass(frozen=True)
class Window:
    """Which daily returns describe a day, as offsets in trading days from it."""

    mode: str
    offsets: tuple[int, ...]
    label: str = ""
    description: str = ""
    # Compared by Euclidean distance, so that size counts, rather than by cosine.
    euclidean: bool = False

    @property
    def dimension(self) -> int:
        """Of the vectors in the index."""
        return len(self.offsets) + self.euclidean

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
AROUND = Window(
    "around",
    (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5),
    "The shape around it",
    "Compares the shape of the five days before and the five after, at any size, "
    "and leaves out the day’s own move.",
)
LEAD_UP = Window(
    "lead-up",
    tuple(range(-9, 1)),
    "Its lead-up",
    "Compares the shape of the ten days ending on the day, at any size, and shows what followed.",
)
MOVE = Window(
    "move",
    tuple(range(-5, 6)),
    "Its move",
    "Compares the day’s own move and the five days on either side, by size as well as shape.",
    euclidean=True,
)
WINDOWS = {window.mode: window for window in (AROUND, MOVE, LEAD_UP)}


def day_vectors(
    closes: Floats, window: Window = AROUND, positions: Positions | None = None
) -> tuple[Positions, Floats]:
    """The positions that have a vector, of all or of those given, and those vectors.

    They are unit vectors, or for a Euclidean window the returns in per cent. A day has none when
    it is too near an end of the series, or when a window that compares shapes is flat.
    """
    if positions is None:
        positions = np.arange(len(closes))
    positions = positions[(positions >= window.before) & (positions < len(closes) - window.after)]
    returns = window.returns(closes, positions)
    if window.euclidean:
        return positions, 100 * returns
    lengths = np.linalg.norm(returns, axis=1)
    moving = lengths > 0
    return positions[moving], returns[moving] / lengths[moving, np.newaxis]


def index_vectors(
    closes: Floats, window: Window, positions: Positions | None = None
) -> tuple[Positions, Floats]:
    """As `day_vectors`, but always unit vectors, which is what the index compares."""
    positions, vectors = day_vectors(closes, window, positions)
    return positions, Sphere.fit(closes).lift(vectors) if window.euclidean else vectors
