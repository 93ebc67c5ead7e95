"""From a chosen colour to the histogram of a photograph of something in that colour."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from imagesearch.histogram import Histogram, hard_histogram, soft_histogram
from imagesearch.palette.parse import to_rgb

_STEPS = np.arange(-2.0, 3.0)
_BELL = np.exp(-(_STEPS**2) / 2)
# Casts give a grey every hue, as in real photographs; HSV alone would call it a pale red.
_RING = np.cos(np.arange(12)[:, None] * np.pi / 6 - np.arange(3) * 2 * np.pi / 3)
_CASTS = np.vstack([np.zeros(3), _RING, 2 * _RING])
_WEIGHTS = (_BELL[:, None, None] * _BELL[:, None] * np.repeat([4, 1, 0.3], [1, 12, 12])).ravel()


@lru_cache(maxsize=256)
def spread(colour: str) -> tuple[Histogram, Histogram]:
    """Make the soft and the hard histogram of the colour's shades."""
    pixels = _shades([level / 255 for level in to_rgb(colour)])
    return soft_histogram(pixels, _WEIGHTS), hard_histogram(pixels, _WEIGHTS)


def _shades(rgb: list[float]) -> NDArray[np.uint8]:
    """Vary the colour: in more and less light, with and without glare, under slight casts."""
    chroma = max(rgb) - min(rgb)
    # Screens show colours more vivid than any surface, so the most vivid lean to darker and paler.
    lean = chroma**3
    light = 1 - 0.12 * lean + _STEPS * (0.07 + 0.07 * chroma)
    glare = 0.10 * lean + _STEPS * 0.08
    paler = glare[:, None] * [max(rgb) - level for level in rgb] + rgb
    shades = light[:, None, None, None] * paler[:, None] + _CASTS * (0.012 + 0.06 * chroma)
    levels: NDArray[np.uint8] = (shades.clip(0, 1) * 255 + 0.5).astype(np.uint8)
    return levels.reshape(-1, 3)
