"""Colour histograms: 8 hue × 4 saturation × 4 value bins, at index hue*16 + sat*4 + val."""

import colorsys
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsesearch.errors import InvalidInputError

Histogram = NDArray[np.float32]

HUES, SATURATIONS, VALUES = 8, 4, 4
BINS = HUES * SATURATIONS * VALUES
# Coarser histograms merge neighbouring bins. All keep the eight hues, which matter most.
_SHAPES = {128: (8, 4, 4), 64: (8, 4, 2), 32: (8, 2, 2)}
BIN_CHOICES = tuple(_SHAPES)
PRESETS = ("default", "paper")

_TABLE_BITS = 6
_STORED = np.dtype("<f4")


def soft_histogram(rgb: NDArray[np.uint8], weights: NDArray[np.floating]) -> Histogram:
    """Shares of (n, 3) sRGB pixels, each spread linearly over its eight neighbouring bins."""
    hue, saturation, value = _positions(rgb)
    hues = _nearness(hue, HUES + 1) * weights.astype(np.float32, copy=False)
    tones = _nearness(saturation, SATURATIONS)[:, None] * _nearness(value, VALUES)
    # Not a matrix product: BLAS would start threads, which stall for long when the cores are busy.
    totals = np.einsum("hn,svn->hsv", hues, tones)
    totals[0] += totals[HUES]  # a full turn of hue is red again
    return _shares(totals[:HUES].ravel())


def hard_histogram(rgb: NDArray[np.uint8], weights: NDArray[np.floating]) -> Histogram:
    """Shares of (n, 3) sRGB pixels, each counted in its nearest bin, as in the paper."""
    hue, saturation, value = (_positions(rgb) + 0.5).astype(np.uint8)
    return _shares(np.bincount(hue % HUES * 16 + saturation * 4 + value, weights, BINS))


def coarsen(histograms: ArrayLike, bins: int) -> Histogram:
    """Merge the last axis of 128-bin histograms into 64 or 32 bins."""
    if bins not in _SHAPES:
        raise InvalidInputError(f"A histogram has 128, 64 or 32 bins, not {bins}.")
    shares = np.asarray(histograms, dtype=np.float32)
    rows = shares.shape[:-1]
    hues, saturations, values = _SHAPES[bins]
    split = (hues, saturations, SATURATIONS // saturations, values, VALUES // values)
    merged: Histogram = shares.reshape(*rows, *split).sum(axis=(-3, -1))
    return merged.reshape(*rows, bins)


def to_vectors(
    soft: ArrayLike, hard: ArrayLike, preset: str = "default", bins: int = BINS
) -> NDArray[np.float32]:
    """The unit vectors that are indexed, for one histogram or for a row of each picture."""
    if preset not in PRESETS:
        raise InvalidInputError(f"Unknown preset {preset!r}: choose {' or '.join(PRESETS)}.")
    vectors = coarsen(hard, bins) if preset == "paper" else np.sqrt(coarsen(soft, bins))
    unit: NDArray[np.float32] = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def pack(histogram: ArrayLike) -> bytes:
    """The stored form: 128 little-endian 32-bit floats."""
    return np.asarray(histogram, dtype=_STORED).reshape(BINS).tobytes()


def unpack(stored: bytes | memoryview) -> Histogram:
    return np.frombuffer(stored, dtype=_STORED).reshape(BINS)


def unpack_many(stored: list[bytes] | list[memoryview]) -> Histogram:
    return np.frombuffer(b"".join(stored), dtype=_STORED).reshape(len(stored), BINS)


def _nearness(positions: NDArray[np.float32], bins: int) -> NDArray[np.float32]:
    """A row for each bin: 1 at its centre, falling to 0 at the centres of its neighbours."""
    nearness = positions - np.arange(bins, dtype=np.float32)[:, None]
    # In place, because fresh arrays of this size cost more than the arithmetic.
    np.abs(nearness, out=nearness)
    np.subtract(1, nearness, out=nearness)
    return nearness.clip(0, 1, out=nearness)


def _shares(totals: NDArray[np.number]) -> Histogram:
    return np.asarray(totals / totals.sum(), dtype=np.float32)


def _positions(rgb: NDArray[np.uint8]) -> NDArray[np.float32]:
    red, green, blue = rgb.T.astype(np.int32, order="C") >> (8 - _TABLE_BITS)
    cells: NDArray[np.int32] = (red << _TABLE_BITS | green) << _TABLE_BITS | blue
    return _colour_table().take(cells, axis=1)


@cache
def _colour_table() -> NDArray[np.float32]:
    """Where each colour lies on the three axes, counted in bins from the first bin's centre."""
    from skimage.color import rgb2hsv  # Slow to import, and many commands never need it.

    levels = 1 << _TABLE_BITS
    colours = np.indices((levels,) * 3, dtype=np.float32).reshape(3, -1)
    colours /= levels - 1
    hue, saturation, value = rgb2hsv(colours, channel_axis=0)
    return np.array(
        [
            hue * HUES % HUES,
            np.clip(saturation * SATURATIONS - 0.5, 0, SATURATIONS - 1),
            np.clip(value * VALUES - 0.5, 0, VALUES - 1),
        ],
        dtype=np.float32,
    )


def _bin_colour(hue: int, saturation: int, value: int) -> str:
    # Greys have no hue and are counted with the palest reds, which they far outnumber.
    tint = 0 if hue == saturation == 0 else (saturation + 0.5) / SATURATIONS
    rgb = colorsys.hsv_to_rgb(hue / HUES, tint, (value + 0.5) / VALUES)
    return "#" + bytes(round(255 * channel) for channel in rgb).hex()


BIN_COLOURS = tuple(_bin_colour(*place) for place in product(*map(range, _SHAPES[BINS])))
