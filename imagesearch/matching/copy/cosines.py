"""Pictures as sums of cosines (a DCT), in which cropping and turning are small matrix products.

Coefficient [u, v] goes with u half-waves down the picture and v across it, whatever its size.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

SIZE = 32  # Coefficients kept along each axis.
ORIENTATIONS = 8  # Bit 0 flips left and right, bit 1 top and bottom; bit 2 swaps the axes first.


def waves(positions: NDArray[np.floating]) -> Floats:
    """The value of each cosine at positions from 0 to 1. Beyond those, a picture is mirrored."""
    angles = positions.astype(np.float32)[..., None] * np.arange(SIZE, dtype=np.float32)
    values: Floats = np.cos(angles * np.float32(np.pi)) * np.float32(np.sqrt(2))
    values[..., 0] = 1
    return values


def centres(pixels: int) -> NDArray[np.float64]:
    return (np.arange(pixels) + 0.5) / pixels


@lru_cache(maxsize=256)
def analysis(pixels: int) -> Floats:
    """The matrix that takes a line of pixels to its coefficients."""
    matrix: Floats = np.ascontiguousarray(waves(centres(pixels)).T / pixels, np.float32)
    matrix[pixels:] = 0
    return matrix


def transform(grey: NDArray[np.uint8]) -> Floats:
    height, width = grey.shape
    return analysis(height) @ grey.astype(np.float32) @ analysis(width).T


def cropping(start: float, end: float) -> Floats:
    """The matrix that takes the coefficients of a line to those of a part of it."""
    points = 2 * SIZE
    return analysis(points) @ waves(start + (end - start) * centres(points))


@cache
def frequencies(count: int) -> Floats:
    steps = np.arange(count, dtype=np.float32)
    return np.hypot(steps[:, None], steps)


def oriented(coefficients: Floats) -> Floats:
    """The eight ways to turn and mirror (..., n, n) coefficients, as (..., 8, n, n)."""
    both = np.stack([coefficients, coefficients.swapaxes(-1, -2)], axis=-3)
    count = coefficients.shape[-1]
    flipped: Floats = both[..., None, :, :] * _flips(count)
    return flipped.reshape(*coefficients.shape[:-2], ORIENTATIONS, count, count)


def turning(orientation: int) -> NDArray[np.float64]:
    """The map of (x, y, 1), in shares of the sides, from a picture to its oriented form."""
    turn = np.eye(3)[[1, 0, 2] if orientation & 4 else [0, 1, 2]]
    for axis in (0, 1):
        if orientation >> axis & 1:
            turn[axis] = turn[2] - turn[axis]
    return turn


@cache
def _flips(count: int) -> Floats:
    keep, flip = np.ones(count, np.float32), (-1) ** np.arange(count, dtype=np.float32)
    return np.array([np.outer(down, across) for down in (keep, flip) for across in (keep, flip)])
