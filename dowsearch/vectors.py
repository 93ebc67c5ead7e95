"""How a trading day becomes a vector. Nothing here needs Django."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dowsearch.history import Floats, Positions
from dowsearch.sphere import Sphere
from sparsesearch.errors import InvalidInputError

DIMENSION = 10
_BATCH = 4096


@dataclass(frozen=True)
class Window:
    """Which daily returns describe a day, as offsets in trading days from it."""

    mode: str
    offsets: tuple[int, ...]
    label: str = ""
    description: str = ""
    # Compared by Euclidean distance, so that size counts, rather than by cosine.
    euclidean: bool = False
    # A lead-up reports what followed, this many trading days later.
    horizons: tuple[int, ...] = ()
    # The vector is the path of log closes, less its mean, instead of the returns.
    is_path: bool = False

    @property
    def is_lead_up(self) -> bool:
        return bool(self.horizons)

    @property
    def dimension(self) -> int:
        """The length of the vectors in the index."""
        return len(self.offsets) + (self.euclidean or self.is_path)

    @property
    def before(self) -> int:
        """Closes needed before the day: the first return needs the close ahead of it."""
        return 1 - self.offsets[0]

    @property
    def after(self) -> int:
        return self.offsets[-1]

    @property
    def shown_after(self) -> int:
        """Closes needed after a match: the rest of its window, or what followed it."""
        return max(self.horizons, default=self.after)

    @property
    def length(self) -> int:
        """Trading days covered. Two days' windows overlap when they are closer than this."""
        return self.offsets[-1] - self.offsets[0] + 1

    def returns(self, closes: Floats, positions: Positions) -> Floats:
        """One row of daily returns for each position."""
        days = positions[:, np.newaxis] + self.offsets
        return np.asarray(closes[days] / closes[days - 1] - 1)

    def paths(self, closes: Floats, positions: Positions) -> Floats:
        """One row of log closes for each position, less the row's mean."""
        days = positions[:, np.newaxis] + np.arange(-self.before, self.after + 1)
        logs = np.log(closes[days] / closes[positions, np.newaxis])
        return np.asarray(logs - logs.mean(axis=1, keepdims=True))


def _long_lead_up(span: int, label: str, horizons: tuple[int, ...]) -> Window:
    description = (
        f"Compares the path of the {span} trading days ending on the day, at any size, "
        "and shows what followed."
    )
    offsets = tuple(range(1 - span, 1))
    return Window("lead-up", offsets, label, description, horizons=horizons, is_path=True)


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
    horizons=(1, 5, 20),
)
QUARTER = _long_lead_up(60, "A quarter", (5, 20, 60))
YEAR = _long_lead_up(250, "A year", (20, 60, 250))
MOVE = Window(
    "move",
    tuple(range(-5, 6)),
    "Its move",
    "Compares the day’s own move and the five days on either side, by size as well as shape.",
    euclidean=True,
)
WINDOWS = {window.mode: window for window in (AROUND, MOVE, LEAD_UP)}
SPANS = {window.length: window for window in (LEAD_UP, QUARTER, YEAR)}


def get_window(mode: str, span: int = LEAD_UP.length) -> Window:
    if mode not in WINDOWS:
        raise InvalidInputError(f"The mode must be move, around or lead-up, not {mode!r}.")
    if span not in SPANS:
        raise InvalidInputError(f"The span must be 10, 60 or 250 trading days, not {span}.")
    if mode == LEAD_UP.mode:
        return SPANS[span]
    if span != LEAD_UP.length:
        raise InvalidInputError(f"A span of {span} days needs the mode lead-up, not {mode}.")
    return WINDOWS[mode]


def vector_positions(
    closes: Floats, window: Window, positions: Positions | None = None
) -> Positions:
    """Return the positions that have a vector, of all or of those given.

    A day has none when it is too near an end of the series, or when a window that compares shapes
    is flat.
    """
    if positions is None:
        positions = np.arange(len(closes))
    positions = positions[(positions >= window.before) & (positions < len(closes) - window.after)]
    if window.euclidean:
        return positions
    moved = np.concatenate([[False], closes[1:] != closes[:-1]])
    moving = np.zeros(len(positions), dtype=bool)
    for offset in window.offsets:
        moving |= moved[positions + offset]
    return positions[moving]


def in_batches(positions: Positions) -> Iterator[Positions]:
    """Split positions up, since a year's vectors for a whole series can take 400 MB."""
    for start in range(0, len(positions), _BATCH):
        yield positions[start : start + _BATCH]


def day_vectors(
    closes: Floats, window: Window = AROUND, positions: Positions | None = None
) -> tuple[Positions, Floats]:
    """Return the positions that have a vector, of all or of those given, and those vectors.

    They are unit vectors, or for a Euclidean window the returns in per cent.
    """
    positions = vector_positions(closes, window, positions)
    vectors = (window.paths if window.is_path else window.returns)(closes, positions)
    if window.euclidean:
        return positions, 100 * vectors
    return positions, vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def index_vectors(
    closes: Floats, window: Window, positions: Positions | None = None
) -> tuple[Positions, Floats]:
    """As `day_vectors`, but always unit vectors, which is what the index compares."""
    positions, vectors = day_vectors(closes, window, positions)
    return positions, Sphere.fit(closes).lift(vectors) if window.euclidean else vectors


def sizes(closes: Floats, window: Window, positions: Positions) -> Floats:
    """Return the root-mean-square daily return of each position's window."""
    squares = np.concatenate([[0], (closes[1:] / closes[:-1] - 1) ** 2])
    total = np.zeros(len(positions))
    for offset in window.offsets:
        total += squares[positions + offset]
    return np.sqrt(total / len(window.offsets))
