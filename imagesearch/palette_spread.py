"""From chosen colours to the histogram of a photograph that shows them."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from imagesearch.colours import to_rgb
from imagesearch.histogram import Histogram, hard_histogram, soft_histogram


def shades(colour: str) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    return np.array([to_rgb(colour)], dtype=np.uint8), np.ones(1)


@lru_cache(maxsize=256)
def spread(colour: str) -> tuple[Histogram, Histogram]:
    pixels, weights = shades(colour)
    return soft_histogram(pixels, weights), hard_histogram(pixels, weights)
