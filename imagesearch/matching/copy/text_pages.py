"""Recognise pages of text, and compare their print at a size at which it can be read.

Two bills on one form may differ in a few digits, which no thumbnail shows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from imagesearch.features import Region
from imagesearch.matching.copy import comparison
from imagesearch.matching.copy.comparison import Mask, Outcome
from imagesearch.matching.copy.cosines import Floats
from imagesearch.matching.copy.margins import Grey
from imagesearch.matching.copy.registration import Matrix, mapped_box

# A page is decoded with up to this many pixels: A4 at 200 dots an inch.
MOST_PIXELS = 4_000_000

# A thumbnail is judged in square cells of this many pixels a side.
_CELL = 12
_LEAST_PAPER = 0.4  # The share of a page's cells that are blank or printed.
_LEAST_RUNS = 5  # Of three printed cells in a row.
# Print has strokes narrower than this many pixels, in a thumbnail and at full size.
_THUMBNAIL_STROKE, _STROKE = 7, 15
_FAINTEST_PRINT = 24  # In grey levels.

_LEAST_LETTERS = 8
# The shorter side of a typical letter, in pixels: the least that can be read, and enough.
_READABLE, _AMPLE = 3.5, 7
_LEAST_SIDE = 1200  # No page is reduced below this, since it may have smaller print too.
_BLUR = 0.8  # Hides the differences between resampling filters.
_FLAT = 8.0  # An error is measured against the contrast around it plus this many levels.
# Whatever the noise, an area with this error differs. A 3 against an 8 gives 0.5 or more.
_MOST_ERROR = 0.42
_WHOLE = (0.0, 0.0, 1.0, 1.0)


class UnreadablePrintError(Exception):
    """The print is too small to read in one of two pages."""


class _Page(NamedTuple):
    grey: Image.Image
    to_other: Matrix

    def shared_part(self) -> Image.Image:
        return shared_part(self.grey, self.to_other)


def shared_part(picture: Image.Image, to_other: Matrix) -> Image.Image:
    """Crop a picture to the part that another one shows too."""
    x, y, width, height = mapped_box(_WHOLE, np.linalg.inv(to_other))
    left, top = int(x * picture.width), int(y * picture.height)
    right, bottom = int((x + width) * picture.width), int((y + height) * picture.height)
    return picture.crop((left, top, max(right, left + 1), max(bottom, top + 1)))


def is_text_page(thumbnail: Image.Image) -> bool:
    """Whether a picture is largely plain paper, with lines of thin marks across it or down it."""
    from scipy import ndimage

    if min(thumbnail.size) < 3 * _CELL:
        return False
    grey = _dark_on_light(thumbnail)
    without_ink = ndimage.grey_closing(grey, _THUMBNAIL_STROKE)
    ink, unevenness = _cells(without_ink - grey), np.ptp(_cells(without_ink), axis=2)
    darkest = ink.max(axis=2).astype(np.float32)
    blank = (unevenness < 8) & (darkest < 14)
    printed = (
        (darkest > _FAINTEST_PRINT)
        & (unevenness < 6 + 0.2 * darkest)
        & ((ink > 0.4 * darkest[..., None]).mean(axis=2) > 0.1)
        # Unlike a texture such as grass, print leaves clean paper between its lines.
        & ((ink < 3 + 0.1 * darkest[..., None]).mean(axis=2) > 0.25)
    )
    runs = max((each[:, 2:] & each[:, 1:-1] & each[:, :-2]).sum() for each in (printed, printed.T))
    return bool((printed | blank).mean() >= _LEAST_PAPER and runs >= _LEAST_RUNS)


def _dark_on_light(picture: Image.Image) -> Grey:
    grey = np.asarray(picture.convert("L"))
    return grey if np.median(grey[::4, ::4]) >= 128 else ~grey


def _cells(grey: Grey) -> NDArray[np.uint8]:
    """Regroup pixels as (row of cells, column of cells, pixel)."""
    rows, columns = (side // _CELL for side in grey.shape)
    split = grey[: rows * _CELL, : columns * _CELL].reshape(rows, _CELL, columns, _CELL)
    return split.swapaxes(1, 2).reshape(rows, columns, -1)


def compare_print(first: Image.Image, second: Image.Image, mapping: Matrix) -> Outcome:
    """Find the areas in which the print of two large grey pictures differs.

    `mapping` takes the first to the second. Raises UnreadablePrintError.
    """
    if first.size == second.size and first.tobytes() == second.tobytes():
        return Outcome(mapping, [], [])
    scale = comparison.scale_between(first, second, mapping)
    pages = _Page(first, mapping), _Page(second, np.linalg.inv(mapping))
    coarse, fine = pages if scale >= 1 else pages[::-1]
    if (size := _letter_size(fine.shared_part())) is None:  # Perhaps a drawing.
        factor = 1.0
    elif (size := size / max(scale, 1 / scale)) < _READABLE:
        raise UnreadablePrintError
    else:
        factor = min(1, max(_AMPLE / size, _LEAST_SIDE / max(coarse.grey.size)))
    width, height = (max(1, round(side * factor)) for side in coarse.grey.size)
    fixed = coarse.grey.resize((width, height), Image.Resampling.BICUBIC)
    to_fine, warped, overlap = comparison.overlay(fixed, fine.grey, coarse.to_other)
    own = comparison.boxes_around(_differing_cells(fixed, warped, overlap), fixed.size)
    other: list[Region] = [mapped_box(box, to_fine) for box in own]
    return Outcome(mapping, own, other) if scale >= 1 else Outcome(mapping, other, own)


def _letter_size(page: Image.Image) -> float | None:
    """Measure the shorter side of a typical letter, in pixels. None if there are hardly any."""
    from scipy import ndimage

    grey = _dark_on_light(page)
    paper = ndimage.grey_closing(grey, _STROKE)
    ink = paper - grey
    if not len(marks := ink[ink > _FAINTEST_PRINT]):
        return None
    labels = ndimage.label(ink > np.quantile(marks, 0.9) / 2, np.ones((3, 3)))[0]
    letters = []
    for box in ndimage.find_objects(labels):
        short, long = sorted(each.stop - each.start for each in box)
        around = tuple(slice(max(0, each.start - _STROKE), each.stop + _STROKE) for each in box)
        # Not a speck, a rule, or a detail of a photo on the page.
        if short >= 2 and 3 <= long <= 12 * short and np.ptp(paper[around]) < _FAINTEST_PRINT:
            letters.append(short)
    return float(np.median(letters)) if len(letters) >= _LEAST_LETTERS else None


def _differing_cells(fixed: Image.Image, warped: Image.Image, overlap: Mask) -> Mask:
    """Find the cells whose strokes differ by more than overall contrast and sharpness explain."""
    from scipy import ndimage

    one, other = _strokes(fixed), _strokes(warped)
    mean, gap = (one + other) / 2, one - other
    terms = np.array([mean, ndimage.laplace(mean)])
    inked = np.flatnonzero(overlap & (np.abs(mean) > _FLAT))[::5]
    factors = np.linalg.lstsq(terms.reshape(2, -1)[:, inked].T, gap.ravel()[inked])[0]
    gap -= np.tensordot(factors, terms, 1)
    contrast = ndimage.maximum_filter(comparison.local_contrast(mean), 3)
    # Near the edge of the overlap, the edge itself looks like a stroke.
    covered = ndimage.minimum_filter(comparison.pooled(overlap.astype(np.float32)) > 0.999, 7)
    errors = np.sqrt(comparison.pooled(gap * gap)) / (contrast + _FLAT) * covered
    if not len(on_print := errors[covered & (contrast > _FLAT)]):
        raise UnreadablePrintError
    differing: Mask = errors > min(0.17 + 3 * np.quantile(on_print, 0.9), _MOST_ERROR)
    return differing


def _strokes(page: Image.Image) -> Floats:
    """Filter a page so that its print remains, without the shade of its paper."""
    from scipy import ndimage

    levels = np.asarray(page.filter(ImageFilter.GaussianBlur(_BLUR)), np.float32)
    strokes: Floats = levels - ndimage.uniform_filter(levels, _STROKE)
    return strokes
