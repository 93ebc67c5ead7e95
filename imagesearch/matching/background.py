"""Find a plain background: one colour, even or gently shaded, along most of its border."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Mask = NDArray[np.bool_]

# A background has this share of the border, within this many levels on every channel.
_BORDER_SHARE = 0.65
_BORDER_TOLERANCE = 14
_CLEAN = 3  # Below this, there is no shading to look for.
# One that is shaded must be smoother than that, and vary by no more than this in all.
_SHADED_TOLERANCE, _MOST_SHADING = 12, 90
# The flood fill's tolerance follows the noise of the border, so that a white object on a clean
# white page keeps all it can.
_LEAST_TOLERANCE, _MOST_TOLERANCE = 8, 24
# Gaps that an object encloses, as in a handle, are background only if they match this closely.
_GAP_TOLERANCE = 2
_LEAST_OBJECT = 12  # Pixels.
_LEAST_SHARE = 0.1  # Less is a thin frame or a dark edge.
# The pixels at an object's edge are partly background. They count a little, for thin objects.
_EDGE_WEIGHT = 0.05
# Shading is a quadratic surface. These are the powers of y and x in its terms.
_POWERS = ((0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0))


@dataclass(frozen=True, eq=False)
class Background:
    colour: tuple[int, int, int]
    mask: Mask

    def object_weights(self) -> NDArray[np.float32]:
        """Return how much each pixel counts towards the object's colours."""
        weights = np.where(_grown(self.mask), np.float32(_EDGE_WEIGHT), np.float32(1))
        weights[self.mask] = 0
        return weights

    def svg_path(self) -> str:
        """Draw a rectangle for each run of background in a row, in a unit square."""
        height, width = self.mask.shape
        rows, columns = np.nonzero(np.diff(self.mask, prepend=False, append=False))
        runs = zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True)
        return "".join(
            f"M{start / width:.4g} {row / height:.4g}H{end / width:.4g}"
            f"V{(row + 1) / height:.4g}H{start / width:.4g}z"
            for row, start, end in runs
        )


def find_background(sample: Image.Image) -> Background | None:
    """Find a picture's plain background. None if it has none, or nothing else would be left.

    A picture with transparency has had its background removed already.
    """
    if sample.mode == "RGBA" and sample.getchannel("A").getextrema() != (255, 255):
        return None
    pixels = np.asarray(sample)[..., :3]
    border = _border(pixels).astype(np.int16)
    colour = np.sort(border, axis=0)[len(border) // 2]
    expected, noise = colour[:, None, None], _noise(border - colour)
    if _CLEAN < noise < _MOST_SHADING / 2 and (shaded := _shading(border, pixels.shape, noise)):
        expected, noise = shaded
    if noise > _BORDER_TOLERANCE:
        return None

    from scipy import ndimage  # Slow to import, and most commands never need it.

    planes = pixels.transpose(2, 0, 1).astype(np.int16, order="C")
    distances = np.abs(planes - expected).max(axis=0)
    tolerance = min(_LEAST_TOLERANCE + 3 * noise, _MOST_TOLERANCE)
    areas, count = ndimage.label(distances <= tolerance)
    at_border = np.zeros(count + 1, bool)
    at_border[_border(areas)] = True
    at_border[0] = False
    mask = at_border.take(areas)
    # Shrinking and growing again keeps only gaps of some size, and not an object's highlights.
    mask |= _grown(~_grown(distances > _GAP_TOLERANCE))
    if not _LEAST_SHARE * mask.size <= np.count_nonzero(mask) <= mask.size - _LEAST_OBJECT:
        return None
    red, green, blue = colour.tolist()
    return Background((red, green, blue), mask)


def _noise(errors: NDArray[np.number]) -> int:
    """Return the error that the background's share of the border stays within."""
    return int(np.sort(_largest(errors))[int(_BORDER_SHARE * len(errors))])


def _largest(errors: NDArray[np.number]) -> NDArray[np.number]:
    red, green, blue = np.abs(errors).T
    largest: NDArray[np.number] = np.maximum(np.maximum(red, green), blue)
    return largest


def _shading(
    border: NDArray[np.int16], shape: tuple[int, ...], flat_noise: int
) -> tuple[NDArray[np.int16], int] | None:
    """Fit a smooth surface to the border. Returns it and its noise, or None for a poor fit."""
    across, down, terms = _surface_terms(*shape[:2])
    values = border.astype(np.float32)
    weights: NDArray[np.number] = np.ones(len(border), np.float32)
    for _ in range(3):  # Each round gives less weight to where the object meets the border.
        weighted = terms.T * weights
        factors = np.linalg.solve(weighted @ terms + 1e-3 * np.eye(6), weighted @ values)
        fitted = terms @ factors
        weights = 1 / (1 + (_largest(values - fitted) / _CLEAN) ** 2)
    noise = _noise(values - fitted)
    if noise > min(_SHADED_TOLERANCE, flat_noise - 2) or np.ptp(fitted, 0).max() > _MOST_SHADING:
        return None
    grid = np.zeros((3, 3, 3), np.float32)
    grid[:, *np.transpose(_POWERS)] = factors.T
    return np.rint(down @ grid @ across.T).astype(np.int16), noise


@lru_cache(maxsize=256)
def _surface_terms(height: int, width: int) -> tuple[NDArray[np.float32], ...]:
    """Compute powers of x for each column and y for each row, and the border's products."""
    down, across = (
        np.vander(np.linspace(-1, 1, size), 3, increasing=True).astype(np.float32)
        for size in (height, width)
    )
    terms = [_border(np.outer(down[:, y], across[:, x])) for y, x in _POWERS]
    return across, down, np.column_stack(terms)


def _border(pixels: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def _grown(mask: Mask) -> Mask:
    grown = mask.copy()
    grown[1:] |= mask[:-1]
    grown[:-1] |= mask[1:]
    grown[:, 1:] |= mask[:, :-1]
    grown[:, :-1] |= mask[:, 1:]
    return grown
