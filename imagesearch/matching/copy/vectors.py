"""The vectors that shortlist copies: which way edges run in each cell of a grid, and colours.

A picture is indexed once by its edges alone, which survive any change of colour. Five windows of
it are indexed by edges and colours together, and one of those lies near any large crop.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from imagesearch.matching.copy import cosines
from imagesearch.matching.copy.cosines import SIZE, Floats
from imagesearch.matching.copy.descriptor import COLOUR_SIDE, Descriptor, View

_CELLS, _DIRECTIONS, _POINTS = 3, 8, 18
_COLOUR_WAVES = 28
DIMENSION = _CELLS**2 * _DIRECTIONS + 2 * _COLOUR_WAVES

# Spans of an axis as (start, length), and windows as the numbers of their two spans.
_SPANS = ((0.0, 1.0), (0.16, 0.68), (0.0, 0.68), (0.32, 0.68))
_WINDOWS = ((0, 0), (1, 1), (2, 2), (2, 3), (3, 2), (3, 3))
PER_PICTURE = len(_WINDOWS)

# Colour's share of a vector's squared length. The trace keeps a blank picture's from being zero.
_WITH_COLOUR, _EDGES_ONLY = 0.6, 0.001
# Lightness and two colour differences, in units within which colours count as alike.
_COLOUR_AXES = np.array([[0.3, 0.59, 0.11], [1.5, -1.5, 0], [0.6, 0.6, -1.2]]) / 18
# How far the colours of photos usually lie from grey, along two directions of equal lightness.
_TINTS = np.array([[18, -4, -26], [12, -8, 10]]).T
_GREY_SHARE = 0.25


def indexed(descriptors: Sequence[Descriptor]) -> Floats:
    """`PER_PICTURE` rows for each picture."""
    shares = np.array([_EDGES_ONLY] + [_WITH_COLOUR] * (PER_PICTURE - 1), np.float32)[:, None]
    views = [descriptor.trimmed for descriptor in descriptors]
    parts = []
    for start in range(0, len(views), 16):  # More at once would not fit the processor's cache.
        some = views[start : start + 16]
        edges = _edges(np.array([view.grey for view in some]), PER_PICTURE)
        parts.append(_joined(edges, _colours(some), shares))
    return np.concatenate(parts).reshape(-1, DIMENSION)


def queries(descriptor: Descriptor, *, thorough: bool, turns: bool = True) -> tuple[Floats, Floats]:
    """Rows that find the picture whole or cropped, and rows that find its original.

    Unless `thorough`, a turned copy or a crop in a corner is left to be found by its colours.
    Without `turns`, only the turned copy is.
    """
    trimmed = descriptor.trimmed
    by_window = _colours([trimmed])[0]
    colours = by_window[0]
    windows = _edges(trimmed.grey[None], PER_PICTURE if thorough else 2)[0]
    others = [view.grey for view in descriptor.views[:-1]]
    others += list(cosines.oriented(trimmed.grey)[1 : None if thorough and turns else 2])
    if thorough:
        core = _core(descriptor)
        others += [core] * bool(descriptor.core) + [_without_vignette(core)]
    edges = np.concatenate([windows, _edges(np.array(others), 1)[:, 0]])
    return _joined(edges, colours, _EDGES_ONLY), _joined(windows[:2], by_window[:2], _WITH_COLOUR)


def grey_queries(descriptor: Descriptor) -> Floats:
    """A row that finds the window of a colour picture that a grey one was cropped from."""
    trimmed = descriptor.trimmed
    # Each level of grey stands for the mean of the colours that it may have been.
    chroma = _colour_matrices()[0].T @ _TINTS
    kept = np.tile(np.exp(-np.square(chroma).sum(axis=1) / 2), 2).astype(np.float32)
    return _joined(
        _edges(trimmed.grey[None], 1)[0], _unit(_colours([trimmed])[0, 0] * kept), _GREY_SHARE
    )


def _core(descriptor: Descriptor) -> Floats:
    grey = descriptor.trimmed.grey
    if not descriptor.core:
        return grey
    left, top, right, bottom = (edge / 255 for edge in descriptor.core)
    return cosines.cropping(top, bottom) @ grey @ cosines.cropping(left, right).T


def _without_vignette(grey: Floats) -> Floats:
    """Remove the shading that runs alike from the centre to all four sides."""
    even = grey.copy()
    for n in (2, 4):
        shared = (grey[0, n] + grey[n, 0]) / 2
        even[0, n] -= shared
        even[n, 0] -= shared
    return even


def _joined(edges: Floats, colours: Floats, share: float | Floats) -> Floats:
    colours = np.broadcast_to(colours, (*edges.shape[:-1], colours.shape[-1]))
    parts = [edges * np.sqrt(1 - share), colours * np.sqrt(share)]
    return np.concatenate(parts, axis=-1, dtype=np.float32)


def _edges(greys: Floats, windows: int) -> Floats:
    """Histograms of gradients in the first few windows, as (pictures, windows, bins)."""
    values, slopes, pooling, directions = _edge_matrices()
    down, across = np.array(_WINDOWS[:windows]).T
    dx = values[down] @ greys[:, None] @ slopes[across].mT
    dy = slopes[down] @ greys[:, None] @ values[across].mT
    gradients = np.stack([dx, dy, np.sqrt(dx * dx + dy * dy)], axis=2)
    strengths = directions @ gradients.reshape(-1, 3, _POINTS**2)
    np.maximum(strengths, 0, out=strengths)
    cells = np.sqrt(strengths.reshape(-1, _POINTS**2) @ pooling).reshape(len(greys), windows, -1)
    return _unit(cells - cells.mean(axis=-1, keepdims=True))


def _colours(views: Sequence[View]) -> Floats:
    """For each window, the mean of some waves in colour space. Like colours give like means."""
    frequencies, coverage = _colour_matrices()
    pixels = np.array([view.colours for view in views], np.float32).reshape(len(views), -1, 3)
    phases = pixels @ frequencies
    return _unit(coverage @ np.concatenate([np.cos(phases), np.sin(phases)], axis=-1))


def _unit(rows: Floats) -> Floats:
    unit: Floats = rows / (np.sqrt(np.square(rows).sum(axis=-1, keepdims=True)) + 1e-6)
    return unit


@cache
def _edge_matrices() -> tuple[Floats, Floats, Floats, Floats]:
    points = cosines.centres(_POINTS)
    values, slopes = [], []
    for start, length in _SPANS:
        positions, half = start + length * points, length / _POINTS / 2
        blur = np.exp(-((np.pi * np.arange(SIZE) * half * 0.75) ** 2) / 2)
        values.append(cosines.waves(positions) * blur)
        slopes.append((cosines.waves(positions + half) - cosines.waves(positions - half)) * blur)
    nearness = np.exp(-2 * ((points[:, None] - cosines.centres(_CELLS)) * _CELLS) ** 2)
    nearness /= nearness.sum(axis=0)
    # A gradient counts towards the directions within 45° of it.
    angles = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
    directions = np.column_stack([np.cos(angles), np.sin(angles), np.full(_DIRECTIONS, -0.7)])
    return (
        np.array(values, np.float32),
        np.array(slopes, np.float32),
        np.kron(nearness, nearness).astype(np.float32),
        directions.astype(np.float32),
    )


@cache
def _colour_matrices() -> tuple[Floats, Floats]:
    # Stored indexes depend on these numbers, and NumPy keeps RandomState's the same for ever.
    frequencies = _COLOUR_AXES.T @ np.random.RandomState(0).standard_normal((3, _COLOUR_WAVES))
    edges = np.linspace(0, 1, COLOUR_SIDE + 1)
    overlaps = [np.diff(edges.clip(start, start + length)) for start, length in _SPANS]
    coverage = [np.outer(overlaps[down], overlaps[across]).ravel() for down, across in _WINDOWS]
    return frequencies.astype(np.float32), np.array(coverage, np.float32)
