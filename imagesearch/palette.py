"""The main colours of a picture, grouped the way the eye groups them."""

import numpy as np
from numpy.typing import NDArray

from imagesearch.colours import MAX_COLOURS, to_hex
from imagesearch.oklab import to_oklab

Floats = NDArray[np.float64]

# Light and shade on one surface read as one colour, so lightness counts for less than hue.
_AXIS_WEIGHTS = np.array([0.45, 1.0, 1.0])
_GROUPS = 12
_ROUNDS = 5
_ALIKE = 0.04
_LEAST_SHARE = 0.01


def extract_palette(
    rgb: NDArray[np.uint8], weights: NDArray[np.floating]
) -> list[tuple[str, float]]:
    """Up to five (hex, share) pairs for (n, 3) pixels, largest first; the shares sum to 1."""
    red, green, blue = (rgb.T >> 4).astype(np.intp)
    colours, shares = _means(red << 8 | green << 4 | blue, rgb, weights / weights.sum())
    points = to_oklab(colours) * _AXIS_WEIGHTS
    groups = _merge(_cluster(points, shares), points, shares)

    # The mean of a mixed group is muddy and may be nowhere in the picture: favour its core.
    palette = []
    for group in np.unique(groups):
        members = groups == group
        core = _core_weights(points[members], shares[members])
        colour = np.average(colours[members], axis=0, weights=core)
        palette.append((to_hex(colour), round(float(shares[members].sum()), 4)))
    return sorted(palette, key=lambda entry: -entry[1])


def _means(
    labels: NDArray[np.intp], values: NDArray[np.number], weights: NDArray[np.floating]
) -> tuple[Floats, Floats]:
    """The weighted mean and total weight of each label that has any weight, in label order."""
    totals = np.bincount(labels, weights).astype(np.float64)
    used = totals > 0
    sums = np.stack([np.bincount(labels, weights * column)[used] for column in values.T], axis=1)
    return sums / totals[used, None], totals[used]


def _squared_distances(points: Floats, others: Floats) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1)
    distances: Floats = np.maximum(squares - 2 * points @ others.T, 0)
    return distances


def _cluster(points: Floats, shares: Floats) -> NDArray[np.intp]:
    """Weighted k-means with no randomness: each seed is the point worst served so far."""
    seeds = [int(shares.argmax())]
    gaps = np.full(len(points), np.inf)
    for _ in range(min(_GROUPS, len(points)) - 1):
        gaps = np.minimum(gaps, ((points - points[seeds[-1]]) ** 2).sum(axis=1))
        seeds.append(int((gaps * np.sqrt(shares)).argmax()))
    centres = points[seeds]
    for _ in range(_ROUNDS):
        labels: NDArray[np.intp] = _squared_distances(points, centres).argmin(axis=1)
        centres, _ = _means(labels, points, shares)
    return labels


def _merge(labels: NDArray[np.intp], points: Floats, shares: Floats) -> NDArray[np.intp]:
    """Join groups until at most five are left, none of them tiny and no two alike."""
    while True:
        names = np.flatnonzero(np.bincount(labels))
        if len(names) == 1:
            return labels
        centres, sizes = _means(labels, points, shares)
        gaps = np.sqrt(_squared_distances(centres, centres))
        np.fill_diagonal(gaps, np.inf)
        if sizes.min() < _LEAST_SHARE:
            cost = np.where((sizes == sizes.min())[:, None], gaps, np.inf)
        elif gaps.min() < _ALIKE:
            cost = gaps
        elif len(names) > MAX_COLOURS:
            # Size counts only weakly, so that a small vivid accent outlives a second shade.
            cost = gaps * np.minimum.outer(sizes, sizes) ** 0.25
        else:
            return labels
        first, second = np.unravel_index(cost.argmin(), cost.shape)
        labels = np.where(labels == names[first], names[second], labels)


def _core_weights(points: Floats, shares: Floats) -> Floats:
    """The shares, fading with distance from the densest part of the group."""
    weights = shares
    for _ in range(3):
        gaps = ((points - weights @ points / weights.sum()) ** 2).sum(axis=1)
        weights = shares * np.exp((gaps.min() - gaps) / (2 * _ALIKE**2))
    return weights
