"""Find how a copy was tilted about its centre, with its corners filled in or cropped away.

It may also have been mirrored or turned, before the tilt or after it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from imagesearch.matching.copy import cosines, detail
from imagesearch.matching.copy.cosines import ORIENTATIONS, SIZE, Floats
from imagesearch.matching.copy.descriptor import View
from imagesearch.matching.copy.registration import Matrix, refine, sample

# The first guesses. `refine` covers the gaps between them.
_DEGREES = (-8, -3, 3, 8)
_SCALES = (0.8, 0.9, 1.0, 1.11, 1.23)
# A guess is judged by a square of this many points a side, in the middle of both pictures.
_POINTS = 14
_REACH = 0.27  # Half its side, where a picture's area is 1.
_LEAST_GUESS = 0.6
# Seven more orientations give chance seven more tries, so their guesses must be better.
_LEAST_TURNED_GUESS = 0.66
_MOST_TRIED = 3
_SIDE = 48  # Views are drawn at this many pixels a side.
# Less than the least is no tilt. The most leaves room for error beyond the 10° that are promised.
LEAST_DEGREES, _MOST_DEGREES = 0.8, 14
# A tilt keeps the shape of pixels. This is the allowed error, as a ratio.
_SHAPE_ERROR = 1.06
_CORNERS = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1], [0, 0, 0, 0]]) / 2
_MIRRORING = [1, 2, 4, 7]  # The orientations that are mirror images.
_AWAY_FROM_EDGES = np.pad(np.ones((_SIDE - 8, _SIDE - 8), bool), 4)
_CENTRE = np.array([[0.5], [0.5], [1]])


class Tilt(NamedTuple):
    """How a candidate lies against the query. `mapping` includes the `orientation`."""

    id: int
    score: float
    orientation: int
    mapping: Matrix


def tilted_copies(query: View, candidates: Mapping[int, View]) -> Iterator[Tilt]:
    """Yield each candidate that may be a tilted copy, once for each orientation that was tried."""
    if not candidates:
        return
    ids, fits = list(candidates), _fits(query, list(candidates.values()))
    best = fits.max(axis=2)
    best[:, 1:][best[:, 1:] < _LEAST_TURNED_GUESS] = 0
    # A symmetrical object fits in several orientations, so two are tried.
    np.put_along_axis(best, np.argsort(best)[:, :-2], 0, axis=1)
    misses, settled = 0, set()
    for position in np.argsort(-best, axis=None).tolist():
        row, orientation = divmod(position, ORIENTATIONS)
        if best[row, orientation] < _LEAST_GUESS or misses == _MOST_TRIED:
            return
        if row in settled:
            continue
        guess = _guesses()[fits[row, orientation].argmax()]
        score, mapping = _refined(_oriented(query, orientation), candidates[ids[row]], guess)
        if score < detail.PARTIAL:
            misses += 1
        elif score >= detail.CERTAIN:
            settled.add(row)
        yield Tilt(ids[row], score, orientation, mapping @ cosines.turning(orientation))


def _fits(query: View, candidates: list[View]) -> Floats:
    """The cosine between the middles of two pictures, by candidate, orientation and guess."""
    points = _to_shares(query) @ _guesses() @ _square()
    squares = sample(_drawn(query), points.swapaxes(0, 1)).reshape(-1, _POINTS, _POINTS)
    # Turning a sampled square is quicker than sampling a turned picture.
    turned = [
        each[:, ::down, ::across]
        for each in (squares, squares.swapaxes(1, 2))
        for down in (1, -1)
        for across in (1, -1)
    ]
    middles = _edges(np.array([_middle(view) for view in candidates]))
    fits = (middles @ _edges(np.concatenate(turned)).T).reshape(len(middles), ORIENTATIONS, -1)
    # A mirror reverses the angle, and the guesses are listed symmetrically by angle.
    by_angle = fits.reshape(len(middles), ORIENTATIONS, len(_DEGREES), len(_SCALES))
    by_angle[:, _MIRRORING] = by_angle[:, _MIRRORING, ::-1]
    return fits


def _oriented(view: View, orientation: int) -> View:
    view = replace(view, grey=cosines.oriented(view.grey)[orientation])
    if orientation & 4:
        return replace(view, aspect=1 / view.aspect, limits=view.limits[::-1])
    return view


def _refined(query: View, copy: View, guess: Matrix) -> tuple[float, Matrix]:
    """Improve a guess. Returns the score, which is 0 unless it is a tilt, and the map."""
    to_query = _to_shares(query) @ guess @ np.linalg.inv(_to_shares(copy))
    mapping = refine(_drawn(query), _drawn(copy), np.linalg.inv(to_query), _AWAY_FROM_EDGES)
    return _score(query, copy, mapping) if _is_tilt(query, copy, mapping) else 0.0, mapping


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
