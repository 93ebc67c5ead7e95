"""Re-ranking: how well pictures fit a painting, or other pictures, judged on their cells.

A cosine is a sum, so one well-matched colour can hide a missing one, and its blocks are a quarter
of the picture wide. A fit is a product over the painted colours, on cells of half that width.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from imagesearch.matching.layout.cells import Cells
from imagesearch.matching.layout.vectors import (
    closeness,
    highest_cosine,
    painted_oklab,
    painting_vector,
)
from imagesearch.palette.painting import SIDE, Coverage, Painting

Floats = NDArray[np.float32]

# How far a colour may stray, in lightness and on the plane of `_perceived`, and mostly count.
_LIGHTNESS, _COLOUR = 0.11, 0.27
# Photographs seldom get blacker or more vivid than this, so going further changes nothing.
_BLACK, _VIVID = 0.16, 0.19
# Chroma counts in proportion up to about here, and then ever less.
_CHROMA_KNEE = 0.12
# People misplace things, so the colours are also tried a cell away, at a small cost.
_SHIFTS = list(product((-1, 0, 1), repeat=2))
_SHIFT_FACTORS = np.array([0.93 ** np.hypot(down, right) for down, right in _SHIFTS], np.float32)
# A small accent counts nearly as much as the ground that it is painted on.
_AREA_POWER = 0.3
# Keeps a product from reaching 0, so that pictures which lack something still have an order.
_FLOOR = 0.003
# Colours with less variance than this are all but the same, and correlate with nothing.
_NOISE = 0.01
# In a picture's shapes, a calm cell and a busy one are as far apart as colours at this distance.
_CALM_WEIGHT = 4


def painting_similarities(painting: Painting, cells: Cells, cosines: Floats) -> Floats:
    """Score each picture from 0 to 1, given the cosine of its vector with the painting's.

    The cosine counts twice and the fit once, so that the best are among those the index finds.
    """
    fit = _empty_fit(painting.empty, cells)
    if painting.colours:
        # At full strength, perfectly empty pictures in the wrong colours would come first.
        fit = np.sqrt(fit) * _colour_fit(painting, cells)
    share_of_best = (cosines / highest_cosine(painting_vector(painting))).clip(0, 1)
    return np.asarray(np.cbrt(fit * share_of_best**2), np.float32)


def picture_similarities(wanted: Cells, cells: Cells, cosines: Floats) -> Floats:
    """Score each picture from 0 to 1, given the cosine of its vector with those of `wanted`.

    A cosine mostly compares overall colour, so it is lowered where the shapes disagree.
    """
    gaps = _shapes(cells) - _shapes(wanted).mean(axis=0)
    agreement = 1 - np.square(gaps).sum(axis=1) / 4
    return np.asarray(cosines.clip(0, 1) * np.sqrt(agreement.clip(0)), np.float32)


def _shapes(cells: Cells) -> Floats:
    """Return how each picture's cells differ from its mean cell, as a row of length under 1."""
    colours = _perceived(cells.oklab).reshape(3, -1, SIDE**2)
    values = np.concatenate([colours, _CALM_WEIGHT * cells.calm[None]])
    rows = np.hstack(list(values - values.mean(axis=-1, keepdims=True)))
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1), np.float32)


def _colour_fit(painting: Painting, cells: Cells) -> Floats:
    """Return the geometric mean, over the colours, of how well each is matched where it is."""
    shown, painted = _perceived(cells.oklab), _perceived(painted_oklab(painting))
    coverages = np.array(list(painting.colours.values()))
    likeness = closeness(painted, shown).reshape(len(coverages), -1, SIDE**2)
    shifted = _shifted(coverages)
    matched = likeness @ shifted  # By colour, picture and shift.
    weights = coverages.sum(axis=(1, 2)) ** _AREA_POWER
    weights /= weights.sum()
    fits = np.exp(np.tensordot(weights, np.log(matched.clip(_FLOOR, 1)), 1))
    if len(coverages) > 1:
        fits *= (1 + _correlations(painted, shown, shifted, weights)) / 2
    return np.asarray((fits * _SHIFT_FACTORS).max(axis=1), np.float32)


def _correlations(painted: Floats, shown: Floats, shifted: Floats, weights: Floats) -> Floats:
    """Correlate the painted cells with each picture's, for each shift.

    Without it, a flat picture whose colour lies between the painted ones fits them all.
    """
    shown = shown.reshape(3, -1, SIDE**2)
    offsets = painted - (painted @ weights)[:, None]
    under = np.tensordot(weights, shifted, 1)  # By cell and shift.
    covariance = (shown @ np.tensordot(offsets * weights, shifted, 1)).sum(axis=0)
    variance = (np.square(shown) @ under - np.square(shown @ under)).sum(axis=0)
    own_variance = np.square(offsets).sum(axis=0) @ weights
    scale = np.sqrt((variance.clip(0) + _NOISE) * (own_variance + _NOISE))
    return np.asarray((covariance / scale).clip(-0.9, 1), np.float32)


def _empty_fit(empty: Coverage, cells: Cells) -> Floats:
    """Return how calm the empty part is, lowered unless the rest of the picture is busier."""
    calm, weights = cells.calm, empty.ravel()
    if not empty.any():
        return np.ones(len(calm), np.float32)
    # A squared geometric mean, since one busy cell is enough to spoil a headline.
    fit = np.exp(2 * np.average(np.log(calm.clip(_FLOOR)), axis=1, weights=weights))
    if (empty < 1).any():
        inside = np.average(1 - calm, axis=1, weights=weights)
        outside = np.average(1 - calm, axis=1, weights=1 - weights).clip(_FLOOR)
        # The ratio keeps out faint pictures, which are fairly calm everywhere.
        fit *= np.sqrt(outside) * np.square(1 - (inside / outside).clip(0, 0.9))
    return np.asarray(fit, np.float32)


def _perceived(oklab: Floats) -> Floats:
    """Scale Oklab so that colours at a distance of 1 are still alike."""
    lightness, a, b = oklab
    chroma = np.sqrt(a * a + b * b) + 1e-6
    scale = np.log1p(np.minimum(chroma, _VIVID) / _CHROMA_KNEE) / (chroma * _COLOUR)
    return np.array([np.maximum(lightness, _BLACK) / _LIGHTNESS, a * scale, b * scale])


def _shifted(coverages: Floats) -> Floats:
    """Return the weights of the cells by colour, cell and shift. Each colour's add up to 1."""
    padded = np.pad(coverages, ((0, 0), (1, 1), (1, 1)), "edge")
    moved = [padded[:, 1 + y : 1 + y + SIDE, 1 + x : 1 + x + SIDE] for y, x in _SHIFTS]
    weights = np.stack(moved, axis=-1).reshape(len(coverages), SIDE**2, -1)
    # A colour that a shift pushes over the edge has no cells left, and is then not matched.
    return np.asarray(weights / weights.sum(axis=1, keepdims=True).clip(1e-9), np.float32)
