"""From a chosen colour to the histogram of a photograph of something in that colour."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from imagesearch.histogram import Histogram, hard_histogram, soft_histogram
from imagesearch.palette.parse import to_rgb


@lru_cache(maxsize=256)
def spread(colour: str) -> tuple[Histogram, Histogram]:
    """The soft and the hard histogram of the colour's shades."""
    pixels, weights = _shades(np.array(to_rgb(colour)) / 255)
    return soft_histogram(pixels, weights), hard_histogram(pixels, weights)


def _shades(rgb: NDArray[np.float64]) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    """The colour in more and less light, with and without glare, and under slight colour casts."""
    chroma = np.ptp(rgb)
    steps = np.arange(-2, 3)
    bell = np.exp(-(steps**2) / 2)
    # Screens show colours more vivid than any surface, so the most vivid lean to darker and paler.
    lean = chroma**3
    light = 1 - 0.12 * lean + steps * (0.07 + 0.07 * chroma)
    glare = 0.10 * lean + steps * 0.08
    # Casts give a grey every hue, as in real photographs; HSV alone would call it a pale red.
    angles = np.arange(12)[:, None] * np.pi / 6 - np.arange(3) * 2 * np.pi / 3
    ring = np.cos(angles) * (0.012 + 0.06 * chroma)
    casts = np.vstack([np.zeros(3), ring, 2 * ring])
    cast_weights = np.repeat([4, 1, 0.3], [1, 12, 12])

    paler = rgb + glare[:, None] * (rgb.max() - rgb)
    shades = light[:, None, None, None] * paler[:, None] + casts
    weights = bell[:, None, None] * bell[:, None] * cast_weights
    return (np.clip(shades, 0, 1) * 255 + 0.5).astype(np.uint8).reshape(-1, 3), weights.ravel()
