"""Find how a copy was tilted about its centre, with its corners filled in or cropped away."""

import math
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from imagesearch.matching.copy import cosines, detail
from imagesearch.matching.copy.cosines import SIZE, Floats
from imagesearch.matching.copy.descriptor import View
from imagesearch.matching.copy.registration import Matrix, refine, sample

# The first guesses. `refine` covers the gaps between them.
_DEGREES = (-8, -3, 3, 8)
_SCALES = (0.8, 0.9, 1.0, 1.11, 1.23)
# A guess is judged by a square of this many points a side, in the middle of both pictures.
_POINTS = 14
_REACH = 0.27  # Half its side, where a picture's area is 1.
_LEAST_GUESS = 0.6
_MOST_TRIED = 3
_SIDE = 48  # Views are drawn at this many pixels a side.
# Less than the least is no tilt. The most leaves room for error beyond the 10° that are promised.
LEAST_DEGREES, _MOST_DEGREES = 0.8, 14
# A tilt keeps the shape of pixels. This is the allowed error, as a ratio.
_SHAPE_ERROR = 1.06
_CORNERS = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1], [0, 0, 0, 0]]) / 2
_CENTRE = np.array([[0.5], [0.5], [1]])


def tilted_copies(
    query: View, candidates: Mapping[int, View]
) -> Iterator[tuple[int, float, Matrix]]:
    """Yield the id, score and map from the query of each candidate that may be a tilted copy."""
    if not candidates:
        return
    grey = _drawn(query)
    points = _to_shares(query) @ _guesses() @ _square()
    wanted = _edges(sample(grey, points.swapaxes(0, 1)).reshape(-1, _POINTS, _POINTS))
    fits = _edges(np.array([_middle(view) for view in candidates.values()])) @ wanted.T
    ids, best = list(candidates), fits.max(axis=1)
    usable = np.pad(np.ones((_SIDE - 8, _SIDE - 8), bool), 4)
    misses = 0
    for row in np.argsort(-best):
        if best[row] < _LEAST_GUESS or misses == _MOST_TRIED:
            return
        view = candidates[ids[row]]
        guess = _to_shares(query) @ _guesses()[fits[row].argmax()] @ np.linalg.inv(_to_shares(view))
        mapping = refine(grey, _drawn(view), np.linalg.inv(guess), usable)
        score = _score(query, view, mapping) if _is_tilt(query, view, mapping) else 0.0
        misses += score < detail.PARTIAL
        yield ids[row], score, mapping


def degrees(mapping: Matrix, aspect: float, other_aspect: float) -> float:
    """How far a map between pictures of these shapes is from the nearest quarter turn."""
    linear = _without_shapes(mapping, aspect, other_aspect)
    # Of the two axes the straighter counts, so that a slight shear is no tilt.
    angles = np.degrees(np.arctan2(linear[1], linear[0]))
    return float(np.abs((angles + 45) % 90 - 45).min())


def _without_shapes(mapping: Matrix, aspect: float, other_aspect: float) -> Matrix:
    return mapping[:2, :2] * [[other_aspect], [1]] / [aspect, 1]


def _is_tilt(query: View, copy: View, mapping: Matrix) -> bool:
    linear = _without_shapes(mapping, query.aspect, copy.aspect)
    longest, shortest = np.linalg.svd(linear, compute_uv=False)
    angle = degrees(mapping, query.aspect, copy.aspect)
    return bool(longest < _SHAPE_ERROR * shortest) and LEAST_DEGREES < angle < _MOST_DEGREES


def _score(query: View, copy: View, mapping: Matrix) -> float:
    """Compare the largest middle part that both have. Filled corners lie outside it."""
    for share in np.arange(0.92, 0.5, -0.04):
        if np.abs((mapping @ (_CENTRE + share * _CORNERS))[:2] - 0.5).max() < 0.47:
            break
    else:
        return 0.0
    line = 0.5 + share * (cosines.centres(SIZE) - 0.5)
    x, y = np.meshgrid(line, line)
    across, down = mapping[:2] @ [x.ravel(), y.ravel(), np.ones(x.size)]
    other = ((cosines.waves(down) @ copy.grey) * cosines.waves(across)).sum(axis=1)
    own = cosines.waves(line) @ query.grey @ cosines.waves(line).T
    analysis = cosines.analysis(SIZE)
    one, two = analysis @ np.array([own, other.reshape(x.shape)]) @ analysis.T
    # Compare only the detail that both have.
    columns, rows = (
        max(
            2, int(share * min(query.limits[1 - axis], copy.limits[1 - axis] * mapping[axis, axis]))
        )
        for axis in (0, 1)
    )
    return detail.compare(one[:rows, :columns], two[:rows, :columns])[0]


def _to_shares(view: View) -> Matrix:
    """The map from a plane with its origin in the view's centre, in which its area is 1."""
    root = math.sqrt(view.aspect)
    return np.array([[1 / root, 0, 0.5], [0, root, 0.5], [0, 0, 1]])


def _drawn(view: View) -> Floats:
    waves = cosines.waves(cosines.centres(_SIDE)) * _blur()
    grey: Floats = waves @ view.grey @ waves.T
    return grey


def _middle(view: View) -> Floats:
    root, line = math.sqrt(view.aspect), np.linspace(-_REACH, _REACH, _POINTS)
    down, across = cosines.waves(0.5 + np.array([line * root, line / root])) * _blur()
    middle: Floats = down @ view.grey @ across.T
    return middle


def _edges(squares: Floats) -> Floats:
    """Unit rows of gradients. The root keeps one strong outline from deciding."""
    slopes = np.hstack([np.diff(squares, axis=axis).reshape(len(squares), -1) for axis in (1, 2)])
    slopes = np.copysign(np.sqrt(np.abs(slopes)), slopes)
    unit: Floats = slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-6)
    return unit


@cache
def _blur() -> Floats:
    weights: Floats = np.exp(-((np.arange(SIZE, dtype=np.float32) / 14) ** 2) / 2)
    return weights


@cache
def _square() -> Matrix:
    x, y = np.meshgrid(*[np.linspace(-_REACH, _REACH, _POINTS)] * 2)
    return np.array([x.ravel(), y.ravel(), np.ones(x.size)])


@cache
def _guesses() -> Matrix:
    turns = [scale * np.exp(1j * math.radians(angle)) for angle in _DEGREES for scale in _SCALES]
    return np.array([[[z.real, -z.imag, 0], [z.imag, z.real, 0], [0, 0, 1]] for z in turns])
