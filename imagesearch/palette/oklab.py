"""Björn Ottosson's Oklab colour space, in which distance follows perceived difference."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LINEAR_TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_CONES_TO_LAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)


def _to_linear(rgb: NDArray[np.float64]) -> NDArray[np.float64]:
    encoded = rgb / 255
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


_LINEAR_LEVELS = _to_linear(np.arange(256.0)).astype(np.float32)


def to_oklab(rgb: ArrayLike) -> NDArray[np.float64]:
    """Convert sRGB (0 to 255, last axis) to lightness (0 to 1), green–red and blue–yellow."""
    linear = _to_linear(np.asarray(rgb, dtype=np.float64))
    lab: NDArray[np.float64] = np.cbrt(linear @ _LINEAR_TO_CONES.T) @ _CONES_TO_LAB.T
    return lab


def oklab_axes(rgb: NDArray[np.uint8]) -> NDArray[np.float32]:
    """`to_oklab` for (n, 3) bytes, as a row for each axis. Coarser, and several times quicker."""
    cones = _LINEAR_TO_CONES.astype(np.float32) @ _LINEAR_LEVELS.take(rgb.T)
    axes: NDArray[np.float32] = _CONES_TO_LAB.astype(np.float32) @ np.cbrt(cones)
    return axes


def oklab_to_linear(lab: ArrayLike) -> NDArray[np.float64]:
    """Convert Oklab on the last axis to linear sRGB that may lie outside 0 to 1."""
    cones = (np.asarray(lab, dtype=np.float64) @ np.linalg.inv(_CONES_TO_LAB).T) ** 3
    linear: NDArray[np.float64] = cones @ np.linalg.inv(_LINEAR_TO_CONES).T
    return linear


def from_oklab(lab: ArrayLike) -> NDArray[np.uint8]:
    """Oklab on the last axis, as the sRGB bytes that are nearest in each channel."""
    between_levels = (_LINEAR_LEVELS[:-1] + _LINEAR_LEVELS[1:]) / 2
    return np.searchsorted(between_levels, oklab_to_linear(lab)).astype(np.uint8)
