"""Extracting a picture's palette from its pixels."""

import numpy as np
from numpy.typing import NDArray

from imagesearch.palette.oklab import to_oklab
from imagesearch.palette.parse import MAX_COLOURS, to_hex

Floats = NDArray[np.float64]

# Light and shade on one surface read as one colour, so lightness counts for less than hue.
_AXIS_WEIGHTS = np.array([0.45, 1.0, 1.0])
_CLUSTERS = 12
_ROUNDS = 3
# Distances in weighted Oklab: within which colours look alike, and within which they match.
_ALIKE, _SAME = 0.04, 0.015
_LEAST_SHARE = 0.01
# The eye goes to vivid colours. At this chroma a pixel counts double in choosing the colours, and
# above it soon by the most that it can. The shares are never weighted.
_VIVID_CHROMA, _MOST_VIVID = 0.12, 10
# Channels that differ by more than this make a pixel coloured; fewer such pixels are only noise.
_GREY_SPREAD, _NOISE_SHARE = 16, 0.005


def extract_palette(
    rgb: NDArray[np.uint8], weights: NDArray[np.floating]
) -> list[tuple[str, float]]:
    """Find up to five (hex, share) pairs for (n, 3) pixels, largest first and adding up to 1."""
    channels = np.ascontiguousarray(rgb.T)
    red, green, blue = channels >> 4
    cells = red.astype(np.intp) << 8 | green << 4 | blue
    colours, shares = _means(cells, channels, weights.astype(np.float64) / weights.sum())
    points = to_oklab(colours) * _AXIS_WEIGHTS
    vividness = 1 + np.minimum(
        (np.hypot(points[:, 1], points[:, 2]) / _VIVID_CHROMA) ** 8, _MOST_VIVID
    )
    salience = shares * vividness
    clusters = np.unique_inverse(_cluster(points, salience)).inverse_indices
    centres, attraction = _means(clusters, points.T, salience)
    sizes = np.asarray(np.bincount(clusters, shares), np.float64)
    members = _merge(centres, sizes, attraction)[:, clusters]

    shown = _typical_colours(members * salience, members * shares, points, colours)
    palette = _with_shares(shown, points, shares)
    return sorted(((to_hex(c), round(share, 4)) for c, share in palette), key=lambda e: -e[1])


def is_monochrome(rgb: NDArray[np.uint8], weights: NDArray[np.floating]) -> bool:
    """Whether (n, 3) pixels are black and white."""
    red, green, blue = np.ascontiguousarray(rgb.T)
    spread = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return bool(weights[spread > _GREY_SPREAD].sum() < _NOISE_SHARE * weights.sum())


def _typical_colours(salience: Floats, shares: Floats, points: Floats, colours: Floats) -> Floats:
    """Choose for each group (a row of weights) a colour that its pixels really have.

    The mean of a mixed group is muddy and may be nowhere in the picture. So move to the group's
    dense core, take the nearest real colour, and average only those that match it.
    """
    core = salience
    for _ in range(3):
        gaps = _squared_distances(_averages(core, points), points)
        core = salience * np.exp(gaps / (-2 * _ALIKE**2))
    nearest = (np.sqrt(shares) * np.exp(gaps / (-2 * _SAME**2))).argmax(axis=1)
    matching = _squared_distances(points[nearest], points) < _SAME**2
    return _averages(shares * matching, colours)


def _with_shares(shown: Floats, points: Floats, shares: Floats) -> list[tuple[list[float], float]]:
    """Give each colour the share of pixels nearest to it, and drop any that wins too few."""
    gaps = _squared_distances(to_oklab(shown) * _AXIS_WEIGHTS, points)
    totals = np.bincount(gaps.argmin(axis=0), shares, len(shown))
    if totals.min() < _LEAST_SHARE:
        return _with_shares(np.delete(shown, totals.argmin(), axis=0), points, shares)
    return list(zip(shown.tolist(), totals.tolist(), strict=True))


def _means(
    labels: NDArray[np.intp], axes: NDArray[np.number], weights: Floats
) -> tuple[Floats, Floats]:
    """Return the weighted mean and total weight of each label that has any, in label order."""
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
    """Label points by weighted k-means. Each seed is the point worst served so far."""
    seeds, pull = [shares.argmax()], np.sqrt(shares)
    gaps = np.full(len(points), np.inf)
    for _ in range(min(_CLUSTERS, len(points)) - 1):
        offsets = points - points[seeds[-1]]
        gaps = np.minimum(gaps, np.vecdot(offsets, offsets))
        seeds.append((gaps * pull).argmax())
    labels: NDArray[np.intp] = _squared_distances(points, points[seeds]).argmin(axis=1)
    for _ in range(_ROUNDS):
        labels = _squared_distances(points, _means(labels, points.T, shares)[0]).argmin(axis=1)
    return labels


def _merge(centres: Floats, sizes: Floats, attraction: Floats) -> Floats:
    """Join clusters until at most five groups are left, none of them tiny and no two alike.

    Returns a row for each group, with 1 for the clusters in it.
    """
    groups = np.eye(len(sizes))
    while len(groups) > 1:
        totals, pulls = groups @ sizes, groups @ attraction
        means = (groups * attraction) @ centres / pulls[:, None]
        gaps = _squared_distances(means, means)
        gaps.flat[:: len(groups) + 1] = np.inf
        if totals[first := totals.argmin()] < _LEAST_SHARE:
            second = gaps[first].argmin()
        elif gaps.min() < _ALIKE**2:
            first, second = divmod(gaps.argmin(), len(groups))
        elif len(groups) > MAX_COLOURS:
            # Size counts only weakly, so that a small vivid accent outlives a second shade.
            first, second = divmod((gaps * np.sqrt(pulls)).argmin(), len(groups))
        else:
            break
        groups[second] += groups[first]
        groups[first] = groups[-1]
        groups = groups[:-1]
    return groups
