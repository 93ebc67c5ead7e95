"""Compare two aligned thumbnails pixel by pixel, and find the areas in which they differ.

The descriptors say that two pictures match, but are too coarse to tell two invoices apart.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from imagesearch.features import Region
from imagesearch.matching.copy.cosines import Floats, centres
from imagesearch.matching.copy.registration import Matrix, clipped_box, mapped_box, refine

Mask = NDArray[np.bool_]

_CELL = 3  # Pixels a side. Differences are measured over two cells by two.
_BLUR = 1  # Hides the differences between resampling filters.
# An error is measured against the contrast around it plus this many levels.
_FLAT = 10.0
# Whatever the compression, an area with this error differs.
_MOST_ERROR, _MOST_ON_A_PAGE = 0.5, 0.3
_BLANK = 1.5  # The contrast of blank paper, in levels.
_SHADING = 13  # Changes that are even over this many cells are only shading.
# A difference of hue counts this much, because compression blurs colour more than lightness.
_HUE_WEIGHT = 0.35
_FILTERED = 2  # A mean difference of this many levels may be a filter's.
# Two crops may each reach this share of a side beyond the other.
_OVERHANG = 0.05
_MARK = 24  # Levels by which a mark differs from the paper.
_MOST_AREAS = 12


class Outcome(NamedTuple):
    """The exact map between two pictures, and boxes around the areas that differ in each."""

    mapping: Matrix
    first_areas: list[Region]
    second_areas: list[Region]


def compare(first: Image.Image, second: Image.Image, mapping: Matrix) -> Outcome:
    """Compare two RGB pictures where they overlap. `mapping` roughly takes the first to the second.

    Size, compression, and a change of colour that is the same everywhere make no difference.
    """
    if first.size == second.size and first.tobytes() == second.tobytes():
        return Outcome(np.eye(3), [], [])
    if scale_between(first, second, mapping) >= 1:
        return _compare(first, second, mapping)
    back, second_areas, first_areas = _compare(second, first, np.linalg.inv(mapping))
    return Outcome(np.linalg.inv(back), first_areas, second_areas)


def _compare(fixed: Image.Image, moving: Image.Image, mapping: Matrix) -> Outcome:
    """Compare two pictures at the resolution of `fixed`, which is the lower."""
    mapping, warped, overlap = overlay(fixed, moving, mapping)
    boxes = boxes_around(_differing_cells(_channels(fixed), _channels(warped), overlap), fixed.size)
    return Outcome(mapping, boxes, [mapped_box(box, mapping) for box in boxes])


def overlay(
    fixed: Image.Image, moving: Image.Image, mapping: Matrix
) -> tuple[Matrix, Image.Image, Mask]:
    """Lay `moving` over `fixed`. Returns the exact map, the result, and what that covers."""
    moving = _reduced(moving, fixed, mapping)
    mapping = _registered(fixed, moving, mapping)
    return mapping, *_warped(moving, fixed.size, mapping)


def _in_pixels(mapping: Matrix, source: tuple[int, int], target: tuple[int, int]) -> Matrix:
    return np.diag([*target, 1]) @ mapping / [*source, 1]


def scale_between(first: Image.Image, second: Image.Image, mapping: Matrix) -> float:
    """How many of the second's pixels one of the first's spans."""
    return math.sqrt(abs(np.linalg.det(_in_pixels(mapping, first.size, second.size))))


def _reduced(moving: Image.Image, fixed: Image.Image, mapping: Matrix) -> Image.Image:
    """Bring `moving` to the resolution of `fixed`, since warping does not average pixels."""
    spans = np.linalg.norm(_in_pixels(mapping, fixed.size, moving.size)[:2, :2], axis=1)
    width, height = (
        max(1, round(side / span)) if span > 1.05 else side
        for side, span in zip(moving.size, spans, strict=True)
    )
    return moving.resize((width, height), Image.Resampling.BICUBIC)


def _registered(fixed: Image.Image, moving: Image.Image, mapping: Matrix) -> Matrix:
    greys = fixed.convert("L"), moving.convert("L")
    if fixed.size == moving.size and np.allclose(mapping, np.eye(3)) and _are_in_place(*greys):
        return mapping
    for factor in (4, 1) if max(fixed.size) > 160 else (2, 1):
        one, other = (
            grey.resize(
                (max(1, grey.width // factor), max(1, grey.height // factor)),
                Image.Resampling.BILINEAR,
            )
            for grey in greys
        )
        one, other = (each.filter(ImageFilter.BoxBlur(_BLUR)) for each in (one, other))
        mapping = refine(np.asarray(one, np.float32), np.asarray(other, np.float32), mapping)
    return mapping


def _are_in_place(first: Image.Image, second: Image.Image) -> bool:
    """Whether most edges coincide already. A bright mark could only pull such a pair apart."""
    one, other = (np.asarray(grey, np.int16) for grey in (first, second))
    slopes = np.abs(one[1:, 1:] - one[:-1, 1:]) + np.abs(one[1:, 1:] - one[1:, :-1])
    agree = 10 * np.abs(one - other)[1:, 1:] < slopes
    return bool(2 * agree[slopes > 2].sum() > (slopes > 2).sum())


def _warped(
    moving: Image.Image, size: tuple[int, int], mapping: Matrix
) -> tuple[Image.Image, Mask]:
    """`moving` laid over a picture of that size, and the pixels that it surely covers."""
    in_pixels = _in_pixels(mapping, size, moving.size)
    if size == moving.size and np.abs(mapping - np.eye(3)).max() * max(size) < 0.15:
        return moving, np.ones(size[::-1], bool)
    terms = tuple(in_pixels[:2].ravel().tolist())
    warped = moving.transform(size, Image.Transform.AFFINE, terms, Image.Resampling.BICUBIC)
    inside = Image.new("1", moving.size)
    inside.paste(1, (2, 2, moving.width - 2, moving.height - 2))
    overlap = np.array(inside.transform(size, Image.Transform.AFFINE, terms))
    overlap[:2] = overlap[-2:] = overlap[:, :2] = overlap[:, -2:] = False
    return warped, overlap


def _channels(picture: Image.Image) -> Floats:
    """Lightness and two colour differences, as (3, rows, columns)."""
    smooth = picture.filter(ImageFilter.BoxBlur(_BLUR)).convert("YCbCr")
    return np.array([np.asarray(band) for band in smooth.split()], np.float32) - 128


def _differing_cells(one: Floats, other: Floats, overlap: Mask) -> Mask:
    covered = pooled(overlap.astype(np.float32)) > 0.999
    if not covered.any():  # The picture is only a few pixels across.
        return np.array([[np.abs(one - other).mean() > _FLAT]])
    # A grey copy can be worked out from its original, but not the other way round.
    if _colourfulness(one, overlap) < _colourfulness(other, overlap):
        one, other = other, one
    cells = _unexplained(one, other, overlap, covered)
    # Neither can colours that a vivid filter has clipped, so that is tried in reverse too.
    is_filtered = (
        not _is_grey(other) and np.abs(one[:, ::5, ::5] - other[:, ::5, ::5]).mean() > _FILTERED
    )
    if cells.any() and is_filtered and not _unexplained(other, one, overlap, covered).any():
        return np.zeros_like(cells)
    return cells


def _unexplained(source: Floats, target: Floats, overlap: Mask, covered: Mask) -> Mask:
    """The cells in which `target` is not `source` with an overall change of colour."""
    from scipy import ndimage

    expected = _recoloured(source, target, overlap)
    errors = target[: len(expected)] - expected
    # Shading that changes slowly, as in a vignette, is a change of colour too.
    means = pooled(errors)
    sums = ndimage.uniform_filter(np.array([covered, *(means * covered)]), (1, _SHADING, _SHADING))
    shading = sums[1:] / np.maximum(sums[0], 1e-3)
    # It only ever lowers an error, or a mark would cast a shadow on the cells around it.
    squares = np.minimum(means**2, (means - shading) ** 2)
    lightness = pooled(errors[0] ** 2) - means[0] ** 2 + squares[0]
    hue = squares[1:].sum(axis=0)
    contrast = ndimage.maximum_filter(
        np.maximum(local_contrast(expected[0]), local_contrast(target[0])), 3
    )
    relative = np.sqrt(lightness.clip(0) + _HUE_WEIGHT**2 * hue) / (contrast + _FLAT) * covered
    busy = relative[covered & (contrast >= 0.99 * contrast[covered].mean())]
    # On a page that is mostly blank, a faint difference may be a word that is small in a thumbnail.
    most = _MOST_ON_A_PAGE if np.median(contrast[covered]) < _BLANK else _MOST_ERROR
    # Beside a plain difference, faint ones are not worth marking.
    differing: Mask = relative > max(min(_tolerance(busy), most), 0.25 * relative.max())
    return differing


def _tolerance(errors: Floats) -> float:
    """The error from which an area differs, given the errors of all the areas with detail.

    Heavy compression raises it. It is lowest for two exports of one template, which agree exactly
    almost everywhere, so that one changed digit can stand out.
    """
    usual, high = np.quantile(errors, [0.5, 0.9]).tolist()
    return float(min(0.05 + 7 * high, 0.17 + 3 * usual))


def _is_grey(channels: Floats) -> bool:
    return bool(np.abs(channels[1:, ::2, ::2]).max() <= 2)


def _colourfulness(channels: Floats, overlap: Mask) -> float:
    """How far the colours are from lying on one curve, as grey's and sepia's do."""
    light, *hues = channels[:, ::5, ::5][:, overlap[::5, ::5]] / 128
    terms, hue = np.vander(light, 4), np.array(hues).T
    return float(np.square(hue - terms @ np.linalg.lstsq(terms, hue)[0]).sum())


def _recoloured(source: Floats, target: Floats, overlap: Mask) -> Floats:
    """`source` with the colours and sharpness that bring it nearest to `target`.

    For a grey target, only the lightness is returned.
    """
    grey = np.pad(source[0], 1, "edge")
    bends = grey[:-2, 1:-1] + grey[2:, 1:-1] + grey[1:-1, :-2] + grey[1:-1, 2:] - 4 * source[0]
    terms = np.empty((12, source[0].size), np.float32)
    light, blue, red = terms[:3] = source.reshape(3, -1) / 128
    terms[3], terms[4] = 1, bends.ravel() / 32
    terms[5:8], terms[8:10], terms[10] = terms[:3] * light, terms[1:3] * blue, red * red
    terms[11] = terms[5] * light
    some = np.flatnonzero(overlap)
    some = some[:: 1 + 2 * (len(some) // 5000)]
    known = terms[:, some].astype(float)
    wanted = target.reshape(3, -1)[: 1 if _is_grey(target) else 3, some]
    # The fit starts from no change, and leaves out the pixels that differ far more than the rest.
    # Otherwise it would explain a red stamp away by turning all red to white.
    unchanged = 128 * np.eye(len(wanted), len(terms))
    changes = wanted - unchanged @ known
    errors = np.abs(changes).sum(axis=0)
    tolerance = 6 * errors.mean() + 12
    for _ in range(2):
        weighted = known * (errors < tolerance)
        normal = weighted @ known.T + 2e-5 * len(some) * np.eye(len(terms))
        factors = np.linalg.solve(normal, weighted @ changes.T).T
        errors = np.abs(changes - factors @ known).sum(axis=0)
    expected: Floats = (unchanged + factors).astype(np.float32) @ terms
    return expected.reshape(-1, *overlap.shape)


def local_contrast(grey: Floats) -> Floats:
    """The standard deviation within each square of two cells by two."""
    deviation: Floats = np.sqrt((pooled(grey * grey) - pooled(grey) ** 2).clip(0))
    return deviation


def pooled(pixels: Floats) -> Floats:
    """The mean of each square of two cells by two, along the last two axes."""
    for _ in range(2):  # Rows, then columns.
        end = pixels.shape[-2] // _CELL * _CELL
        first, *others = (pixels[..., n:end:_CELL, :] for n in range(_CELL))
        cells = sum(others, first)
        pixels = (cells[..., 1:, :] + cells[..., :-1, :]).swapaxes(-1, -2)
    return pixels / np.float32((2 * _CELL) ** 2)


def marks_outside(picture: Image.Image, mapping: Matrix) -> list[Region]:
    """Find boxes around what is not blank in the parts that `mapping` takes out of the frame."""
    x, y = np.meshgrid(*(centres(max(1, side // _CELL)) for side in picture.size))
    there = np.tensordot(mapping[:2], [x, y, np.ones_like(x)], 1)
    outside = (np.abs(there - 0.5) > 0.5 + _OVERHANG).any(axis=0)
    if not outside.any():
        return []
    grey = np.asarray(picture.convert("L").resize(x.shape[::-1], Image.Resampling.BOX), np.float32)
    marks = outside & (np.abs(grey - np.median(grey[outside])) > _MARK)
    return boxes_around(marks, picture.size) if marks.sum() >= 6 else []


def boxes_around(cells: Mask, size: tuple[int, int]) -> list[Region]:
    """Boxes around clusters of cells: ever larger clusters, until there are few enough."""
    from scipy import ndimage

    if not cells.any():
        return []
    reach = 5
    while (labels := ndimage.label(ndimage.maximum_filter(cells, reach))[0]).max() > _MOST_AREAS:
        reach *= 2
    width, height = (side / _CELL for side in size)
    return [
        clipped_box(
            across.start / width,
            down.start / height,
            (across.stop + 1) / width,
            (down.stop + 1) / height,
        )
        for down, across in ndimage.find_objects(labels * cells)
    ]
