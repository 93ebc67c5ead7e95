"""Decide which candidates are copies: find the crop and turn that fit best, then score it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from imagesearch.features import Region
from imagesearch.matching.copy import cosines, detail, tilt
from imagesearch.matching.copy.cosines import ORIENTATIONS, SIZE, Floats, frequencies, oriented
from imagesearch.matching.copy.descriptor import Descriptor, View
from imagesearch.matching.copy.registration import Matrix

# Crops are measured in this many steps a side. One may overhang, since trimming is not exact.
_STEPS = 120
_OVERHANG = 6
_SHORTEST = 54
# Coefficients on each axis for the first guess, and for refining it.
_COARSE, _FINE = 6, 14
# Those of a whole picture that matter to the coarse ones of half of it.
_COARSE_INPUTS = 16
_COARSE_STEP = 10
_COARSE_INTERVALS = [
    (start, start + length)
    for length in range(_STEPS, _STEPS // 2 - 1, -_COARSE_STEP)
    for start in range(0, _STEPS - length + 1, _COARSE_STEP)
]
_AT_ONCE = 8  # The crops of more pictures would not fit the processor's cache.
# A crop keeps the shape of pixels. This is the allowed error, as a logarithm.
_SHAPE_ERROR = 0.16
# Below these cosines, a guess is not refined and a refinement is given up.
_LEAST_GUESS = 0.65
_LEAST_FIT = 0.55
_LEAST_FURTHER_GUESS, _MOST_GUESSES = 0.85, 4
_LEAST_IN_PLACE = 0.3
_MOVES = (4, 2, 2, 1, 1)

Interval = tuple[int, int]
_ALL: Interval = (0, _STEPS)


@dataclass(frozen=True)
class Alignment:
    """`inner`, when oriented as in `cosines.oriented`, shows the part `box` of `outer`."""

    score: float
    inner: View
    outer: View
    query_is_inner: bool
    orientation: int = 0
    rows: Interval = _ALL
    columns: Interval = _ALL
    retouched: bool = False
    # For a tilted copy, the map from `inner` to `outer`, in place of the box.
    tilt: Matrix | None = None

    @property
    def box(self) -> Region:
        (top, bottom), (left, right) = self.rows, self.columns
        return left / _STEPS, top / _STEPS, (right - left) / _STEPS, (bottom - top) / _STEPS


def align(
    query: Descriptor, candidates: Mapping[int, Descriptor], least: float, patience: int
) -> dict[int, Alignment]:
    """The candidates that score at least `least`.

    Candidates are tried from the likeliest down, until `patience` in a row are no copies.
    """
    if query.is_plain:
        found = _plain_copies(query, candidates)
    else:
        detailed = {id_: each for id_, each in candidates.items() if not each.is_plain}
        found = dict(_unmoved(query, detailed))
        unsettled = {
            id_: each
            for id_, each in detailed.items()
            if id_ not in found or found[id_].score < detail.CERTAIN
        }
        misses = 0
        for id_, guesses in _guesses(query, unsettled):
            tried = [found[id_]] if id_ in found else []
            for guess in guesses:
                tried.append(_refined(guess))
                if tried[-1].score >= detail.CERTAIN:
                    break
            found[id_] = max(tried, key=lambda each: each.score)
            misses = 0 if found[id_].score >= least else misses + 1
            if misses >= patience:
                break
        wholes = {
            id_: each.whole
            for id_, each in unsettled.items()
            if id_ not in found or found[id_].score < detail.CERTAIN
        }
        for id_, score, orientation, mapping in tilt.tilted_copies(query.whole, wholes):
            if id_ not in found or score > found[id_].score:
                found[id_] = Alignment(
                    score, query.whole, wholes[id_], True, orientation, tilt=mapping
                )
    return {id_: each for id_, each in found.items() if each.score >= least}


def _plain_copies(query: Descriptor, candidates: Mapping[int, Descriptor]) -> dict[int, Alignment]:
    """Score the candidates that, like the query, have no detail: by shape and colours alone."""
    whole = query.whole
    return {
        id_: Alignment(detail.plain_score(whole, each.whole), whole, each.whole, True)
        for id_, each in candidates.items()
        if each.is_plain
    }


def _unmoved(
    query: Descriptor, candidates: Mapping[int, Descriptor]
) -> Iterator[tuple[int, Alignment]]:
    """Score the candidates as they lie, neither cropped nor turned.

    That settles most copies, and a watermark would mislead the search for a crop.
    """
    if not candidates:
        return
    wholes = [each.whole for each in candidates.values()]
    units = _unit([query.whole, *wholes], _FINE).reshape(len(wholes) + 1, -1)
    for id_, whole, cosine in zip(candidates, wholes, units[1:] @ units[0], strict=True):
        if cosine >= _LEAST_IN_PLACE and detail.same_shape(query.whole, whole):
            score, retouched = detail.compare(query.whole.grey, whole.grey, in_place=True)
            yield id_, Alignment(score, query.whole, whole, True, retouched=retouched)


def _guesses(
    query: Descriptor, candidates: Mapping[int, Descriptor]
) -> list[tuple[int, list[Alignment]]]:
    """Crops of a candidate that may show the query, or the other way round, likeliest first."""
    owners = [id_ for id_, candidate in candidates.items() for _ in candidate.views]
    views = [view for candidate in candidates.values() for view in candidate.views]
    if not views:
        return []
    rough = []
    for query_is_inner in (True, False):
        inners, outers = (query.views, views) if query_is_inner else (views, query.views)
        scores, crops = _best_crops(inners, outers)
        # A symmetrical object fits in several orientations, so the upright one is kept as well.
        scores[..., 1][crops[..., 0] == crops[..., 1]] = 0
        likely = scores >= _LEAST_GUESS
        for (inner, outer, _), score, number in zip(
            np.argwhere(likely).tolist(),
            scores[likely].tolist(),
            crops[likely].tolist(),
            strict=True,
        ):
            pair = inners[inner], outers[outer], query_is_inner
            rough.append((score, owners[outer if query_is_inner else inner], pair, number))
    guesses: dict[int, list[Alignment]] = {}
    for score, id_, pair, number in sorted(rough, key=lambda each: -each[0]):
        own = guesses.setdefault(id_, [])
        if not own or (score >= _LEAST_FURTHER_GUESS and len(own) < _MOST_GUESSES):
            orientation, crop = divmod(number, len(_COARSE_INTERVALS) ** 2)
            rows, columns = (_COARSE_INTERVALS[i] for i in divmod(crop, len(_COARSE_INTERVALS)))
            own.append(Alignment(score, *pair, orientation, rows, columns))
    return list(guesses.items())


def _best_crops(inners: Sequence[View], outers: Sequence[View]) -> tuple[Floats, NDArray[np.intp]]:
    """For each pair, the cosine and number of its best crop: in any orientation, then upright."""
    down, across, shapes = _coarse_crops()
    weights = frequencies(_COARSE).ravel()
    wanted = oriented(_unit(inners, _COARSE)).reshape(len(inners) * ORIENTATIONS, -1) * weights
    greys = np.array([view.grey[:_COARSE_INPUTS, :_COARSE_INPUTS] for view in outers])
    # The last four orientations swap the axes, and so need crops of another shape.
    aspects = np.log([[view.aspect, 1 / view.aspect] for view in inners], dtype=np.float32)
    needed = aspects[..., None] - np.log([view.aspect for view in outers], dtype=np.float32)
    scores = np.empty((len(inners), len(outers), 2), np.float32)
    numbers = np.empty(scores.shape, np.intp)
    for start in range(0, len(outers), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        rows = (down @ greys[some]).reshape(_COARSE, 1, -1, _COARSE_INPUTS)
        crops = (rows @ across).reshape(_COARSE**2, -1)
        lengths = np.sqrt(weights**2 @ np.square(crops) + 1e-6).reshape(-1, len(shapes))
        fits = np.abs(shapes - needed[..., some, None]) < _SHAPE_ERROR
        fits[..., 0] = True  # The whole picture may have been stretched.
        dots = (wanted @ crops).reshape(len(inners), 2, ORIENTATIONS // 2, *lengths.shape)
        dots *= (fits / lengths)[:, :, None]
        dots = dots.reshape(len(inners), ORIENTATIONS, *lengths.shape)
        crop = dots.argmax(axis=-1)
        best = np.take_along_axis(dots, crop[..., None], axis=-1)[..., 0]
        turn = best.argmax(axis=1, keepdims=True)
        scores[:, some, 0], scores[:, some, 1] = best.max(axis=1), best[:, 0]
        numbers[:, some, 0] = (turn * len(shapes) + np.take_along_axis(crop, turn, axis=1))[:, 0]
        numbers[:, some, 1] = crop[:, 0]
    return scores, numbers


@cache
def _coarse_crops() -> tuple[Floats, Floats, Floats]:
    """The intervals' matrices, laid out for each axis, and log(width / height) of each crop."""
    matrices = np.array([_cropping(*each)[:_COARSE, :_COARSE_INPUTS] for each in _COARSE_INTERVALS])
    lengths = np.log([end - start for start, end in _COARSE_INTERVALS], dtype=np.float32)
    down = matrices.transpose(1, 0, 2)[:, None].copy()
    return down, matrices.transpose(1, 2, 0).copy(), (lengths - lengths[:, None]).ravel()


def _refined(guess: Alignment) -> Alignment:
    """Move the four edges in ever smaller steps, then compare the detail."""
    weights = frequencies(_FINE).ravel()
    wanted = oriented(_unit([guess.inner], _FINE))[0, guess.orientation].ravel() * weights
    rows, columns, outer = guess.rows, guess.columns, guess.outer.grey
    for step in _MOVES:
        down, across = _neighbours(rows, step), _neighbours(columns, step)
        left = np.array([_cropping(*each)[:_FINE] for each in down])
        right = np.array([_cropping(*each)[:_FINE] for each in across]).transpose(2, 1, 0)
        crops = (left.reshape(-1, SIZE) @ outer) @ right.reshape(SIZE, -1)
        crops = crops.reshape(len(down), _FINE**2, len(across))
        fits = (wanted @ crops) / np.sqrt(weights**2 @ np.square(crops) + 1e-6)
        row, column = divmod(int(fits.argmax()), len(across))
        rows, columns = down[row], across[column]
        if fits[row, column] < _LEAST_FIT:
            return replace(guess, score=0.0)
    # Compare only what both have: a part has fewer coefficients than the whole, as has a tiny view.
    inner_limits = guess.inner.limits[:: -1 if guess.orientation & 4 else 1]
    height, width = (
        max(2, min(inner_limit, outer_limit * (end - start) // _STEPS))
        for (start, end), inner_limit, outer_limit in zip(
            (rows, columns), inner_limits, guess.outer.limits, strict=True
        )
    )
    part = _cropping(*rows)[:height] @ outer @ _cropping(*columns)[:width].T
    inner = oriented(guess.inner.grey)[guess.orientation, :height, :width]
    score, retouched = detail.compare(inner, part)
    return replace(guess, score=score, rows=rows, columns=columns, retouched=retouched)


def _neighbours(interval: Interval, step: int) -> list[Interval]:
    start, end = interval
    return [
        (start + first, end + second)
        for first in (0, -step, step)
        for second in (0, -step, step)
        if start + first >= -_OVERHANG
        and end + second <= _STEPS + _OVERHANG
        and end + second - start - first >= _SHORTEST
    ]


@cache  # At most 3,200 intervals, of 4 KB each.
def _cropping(start: int, end: int) -> Floats:
    return cosines.cropping(start / _STEPS, end / _STEPS)


def _unit(views: Sequence[View], count: int) -> Floats:
    """The first coefficients, weighted by frequency so that edges count more than shading."""
    weighted = np.array([view.grey[:count, :count] for view in views]) * frequencies(count)
    lengths = np.sqrt(np.square(weighted).sum(axis=(1, 2), keepdims=True))
    unit: Floats = weighted / (lengths + 1e-6)
    return unit
