"""Score two aligned pictures by how well their detail agrees."""

import math
from functools import cache

import numpy as np

from imagesearch.matching.copy import cosines
from imagesearch.matching.copy.cosines import SIZE, Floats
from imagesearch.matching.copy.descriptor import View

# No other alignment is worth trying after this score.
CERTAIN = 0.97
# A pair that agrees only in part, as under a large watermark, scores at most this.
PARTIAL = 0.9

_CELLS = 5
_CELL_PIXELS = 8
# A cell with this much of the usual energy counts for half, so blank cells do not count.
_FAINT = 0.2
_RETOUCHED = 0.7
# Plain pictures differ if a cell differs by this many levels, on some channel.
_PLAIN_DIFFERENCE = 12


def compare(first: Floats, second: Floats, *, in_place: bool = False) -> tuple[float, bool]:
    """The mean correlation of the cells of a grid, and whether some cell plainly differs.

    Each cell counts alike. One correlation of the whole would be ruled by the strongest outline,
    which all motorbikes on white have in common.
    """
    emphasis, synthesis, pooling = _matrices()
    rows, columns = first.shape
    pair = np.array([first, second]) * emphasis[:rows, :columns]
    one, other = synthesis[:, :rows] @ pair @ synthesis[:, :columns].T
    sums = (pooling @ np.array([one * one, other * other, one * other]) @ pooling.T).reshape(3, -1)
    sizes = np.sqrt(sums[:2]) + 1e-6
    correlations = sums[2] / (sizes[0] * sizes[1])
    energies = np.square(sizes / sizes.mean(axis=1, keepdims=True)).max(axis=0)
    order = np.argsort(correlations)
    correlations, weights = correlations[order], (energies / (energies + _FAINT))[order]

    def mean_without_worst(share: float) -> float:
        reached = np.cumsum(weights)
        kept = np.minimum(weights, np.maximum(reached - share * reached[-1], 0))
        return float(kept @ correlations / kept.sum())

    score = mean_without_worst(0.1)
    if in_place and score < PARTIAL:
        # With no error of alignment, the cells that a watermark spares agree almost exactly.
        score = max(score, min(PARTIAL, 1 - 4 * (1 - mean_without_worst(0.6))))
    return min(score, 1.0), bool(((correlations < _RETOUCHED) & (weights > 0.75)).any())


def plain_score(first: View, second: View) -> float:
    gaps = np.abs(first.colours.astype(np.int16) - second.colours)
    if gaps.max() >= _PLAIN_DIFFERENCE or not same_shape(first, second):
        return 0.0
    return 1 - float(gaps.mean()) / 50


def same_shape(first: View, second: View) -> bool:
    return abs(math.log(first.aspect / second.aspect)) < 0.04


@cache
def _matrices() -> tuple[Floats, Floats, Floats]:
    """A band-pass filter, the matrix from coefficients to pixels, and that from pixels to cells."""
    frequencies = cosines.frequencies(SIZE)
    emphasis = frequencies**1.5 * np.exp(-((frequencies / 18) ** 2) / 2)
    synthesis = cosines.waves(cosines.centres(_CELLS * _CELL_PIXELS))
    return emphasis, synthesis, np.repeat(np.eye(_CELLS, dtype=np.float32), _CELL_PIXELS, axis=1)
