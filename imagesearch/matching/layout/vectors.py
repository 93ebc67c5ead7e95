"""Layouts as vectors for the index: a colour histogram and the calm of each of 4 × 4 blocks."""

import numpy as np
from numpy.typing import NDArray

from imagesearch.matching.base import Vectors, unit
from imagesearch.matching.layout.cells import Cells
from imagesearch.palette.oklab import oklab_axes
from imagesearch.palette.painting import SIDE, Coverage, Painting
from imagesearch.palette.parse import to_rgb

_BLOCKS = SIDE // 2
# The centres of the histogram's bins in Oklab: four greys, and ten hues both dark and light.
_BINS = np.array(
    [(lightness, 0, 0) for lightness in (0.18, 0.42, 0.68, 0.94)]
    + [
        (lightness, chroma * np.cos(hue), chroma * np.sin(hue))
        for lightness, chroma in ((0.45, 0.10), (0.75, 0.11))
        for hue in np.linspace(0, 2 * np.pi, 10, endpoint=False)
    ],
    np.float32,
)
_BIN_WIDTHS = np.array([0.17, 0.055, 0.055], np.float32)
_MOST_CHROMA = 0.13
# A block's histogram has length 1, and its calm and detail together have this length.
_CALM_LENGTH = 0.7
# In a query each colour weighs 1. Detail outside the empty part counts, or blank pictures win.
_EMPTY_WEIGHT, _DETAIL_WEIGHT = 2.0, 1.2

DIMENSION = _BLOCKS**2 * (len(_BINS) + 2)


def picture_vectors(cells: Cells) -> Vectors:
    """Return a unit vector for each picture."""
    binned = _binned(cells.oklab).reshape(-1, _BLOCKS, 2, _BLOCKS, 2, len(_BINS))
    histograms = unit(binned.sum(axis=2).sum(axis=3))
    calm = cells.calm.reshape(-1, _BLOCKS, 2, _BLOCKS, 2).mean(axis=(2, 4))
    texture = _CALM_LENGTH * np.sqrt(np.stack([calm, 1 - calm], axis=-1))
    return unit(np.concatenate([histograms, texture], axis=-1).reshape(-1, DIMENSION))


def painting_vector(painting: Painting) -> Vectors:
    """Return the unit vector to search for. Unpainted blocks are zero, so anything may be there."""
    blocks = np.zeros((_BLOCKS, _BLOCKS, len(_BINS) + 2), np.float32)
    binned = _binned(painted_oklab(painting))
    for histogram, coverage in zip(binned, painting.colours.values(), strict=True):
        blocks[..., :-2] += _block_shares(coverage)[..., None] * histogram
    if painting.empty.any():
        blocks[..., -2] = _EMPTY_WEIGHT * _block_shares(painting.empty)
        blocks[..., -1] = _DETAIL_WEIGHT * _block_shares(1 - painting.empty)
    return unit(blocks.ravel())


def highest_cosine(vector: Vectors) -> float:
    """Return the cosine of a perfect match with a painting's vector. A small painting's is low."""
    blocks = vector.reshape(_BLOCKS**2, -1)
    colour, texture = (np.linalg.norm(part, axis=1).sum() for part in np.hsplit(blocks, [-2]))
    return float((colour + _CALM_LENGTH * texture) / (_BLOCKS * np.hypot(1, _CALM_LENGTH)))


def painted_oklab(painting: Painting) -> NDArray[np.float32]:
    """Return a painting's colours as a row for each axis of Oklab."""
    return oklab_axes(np.array(list(map(to_rgb, painting.colours)), np.uint8).reshape(-1, 3))


def closeness(points: NDArray[np.float32], others: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return exp(−distance² / 2) from each column of `points` to each column of `others`."""
    exponents = points.T @ others
    exponents -= np.square(points).sum(axis=0)[:, None] / 2
    exponents -= np.square(others).sum(axis=0) / 2
    # Far below this, the result is a subnormal number, which is very slow to compute with.
    np.exp(np.maximum(exponents, -30, out=exponents), out=exponents)
    return np.asarray(exponents, np.float32)


def _binned(oklab: NDArray[np.float32]) -> Vectors:
    """Spread each colour over the bins near it, as a row of length 1."""
    lightness, a, b = oklab
    dulled = _MOST_CHROMA / np.maximum(np.sqrt(a * a + b * b), _MOST_CHROMA)
    points = np.array([lightness, a * dulled, b * dulled]) / _BIN_WIDTHS[:, None]
    return unit(closeness(points, (_BINS / _BIN_WIDTHS).T))


def _block_shares(coverage: Coverage) -> NDArray[np.float32]:
    """Return the share of a painted area that lies in each block."""
    blocks = coverage.reshape(_BLOCKS, 2, _BLOCKS, 2).sum(axis=(1, 3))
    return np.asarray(blocks / max(blocks.sum(), 1e-9), np.float32)
