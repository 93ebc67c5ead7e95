"""Palettes: extracting a picture's main colours (here), and parsing and comparing them."""

import numpy as np
from numpy.typing import NDArray

from imagesearch.palette.oklab import to_oklab
from imagesearch.palette.parse import MAX_COLOURS, to_hex

Floats = NDArray[np.float64]

# Light and shade on one surface read as one colour, so lightness counts for less than hue.
_AXIS_WEIGHTS = np.array([0.45, 1.0, 1.0])
_GROUPS = 12
_ROUNDS = 3
_ALIKE = 0.04
_LEAST_SHARE = 0.01


def extract_palette(
    rgb: NDArray[np.uint8], weights: NDArray[np.floating]
) -> list[tuple[str, float]]:
    """Up to five (hex, share) pairs for (n, 3) pixels, largest first; the shares sum to 1."""
    channels = np.ascontiguousarray(rgb.T)
    red, green, blue = channels >> 4
    cells = red.astype(np.intp) << 8 | green << 4 | blue
    colours, shares = _means(cells, channels, weights.astype(np.float64) / weights.sum())
    points = to_oklab(colours) * _AXIS_WEIGHTS
    clusters = _cluster(points, shares)
    groups = _merge(*_means(clusters, points.T, shares))
    members = groups[:, np.unique_inverse(clusters).inverse_indices] * shares

    # The mean of a mixed group is muddy and may be nowhere in the picture: move to its dense core.
    core = members
    for _ in range(3):
        gaps = _squared_distances(_averages(core, points), points)
        core = members * np.exp(gaps / (-2 * _ALIKE**2))
    palette = zip(_averages(core, colours).tolist(), members.sum(axis=1).tolist(), strict=True)
    return sorted(((to_hex(c), round(share, 4)) for c, share in palette), key=lambda e: -e[1])


def is_monochrome(rgb: NDArray[np.uint8], weights: NDArray[np.floating]) -> bool:
    """Whether (n, 3) pixels are black and white."""
    red, green, blue = np.ascontiguousarray(rgb.T)
    spread = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return bool(weights[spread > 16].sum() < 0.005 * weights.sum())


def _means(
    labels: NDArray[np.intp], axes: NDArray[np.number], weights: Floats
) -> tuple[Floats, Floats]:
    """The weighted mean and total weight of each label that has any weight, in label order."""
    totals = np.bincount(labels, weights)
    used = np.flatnonzero(totals > 0)
    sums = np.array([np.bincount(labels, weights * axis)[used] for axis in axes])
    return (sums / totals[used]).T, np.asarray(totals[used], dtype=np.float64)


def _averages(weights: Floats, values: Floats) -> Floats:
    averages: Floats = weights @ values / weights.sum(axis=1, keepdims=True)
    return averages


def _squared_distances(points: Floats, others: Floats) -> Floats:
    squares = np.vecdot(points, points)[:, None] + np.vecdot(others, others)
    distances: Floats = squares - 2 * points @ others.T
    return distances


def _cluster(points: Floats, shares: Floats) -> NDArray[np.intp]:
    """Weighted k-means with no randomness: each seed is the point worst served so far."""
    seeds, pull = [shares.argmax()], np.sqrt(shares)
    gaps = np.full(len(points), np.inf)
    for _ in range(min(_GROUPS, len(points)) - 1):
        offsets = points - points[seeds[-1]]
        gaps = np.minimum(gaps, np.vecdot(offsets, offsets))
        seeds.append((gaps * pull).argmax())
    labels: NDArray[np.intp] = _squared_distances(points, points[seeds]).argmin(axis=1)
    for _ in range(_ROUNDS):
        labels = _squared_distances(points, _means(labels, points.T, shares)[0]).argmin(axis=1)
    return labels


def _merge(centres: Floats, sizes: Floats) -> Floats:
    """Join clusters until at most five groups are left, none of them tiny and no two alike.

    Returns a row for each group, with 1 for the clusters in it.
    """
    groups = np.eye(len(sizes))
    while len(groups) > 1:
        totals = groups @ sizes
        means = (groups * sizes) @ centres / totals[:, None]
        gaps = _squared_distances(means, means)
        gaps.flat[:: len(groups) + 1] = np.inf
        if totals[first := totals.argmin()] < _LEAST_SHARE:
            second = gaps[first].argmin()
        elif gaps.min() < _ALIKE**2:
            first, second = divmod(gaps.argmin(), len(groups))
        elif len(groups) > MAX_COLOURS:
            # Size counts only weakly, so that a small vivid accent outlives a second shade.
            first, second = divmod((gaps * np.sqrt(totals)).argmin(), len(groups))
        else:
            break
        groups[second] += groups[first]
        groups[first] = groups[-1]
        groups = groups[:-1]
    return groups
