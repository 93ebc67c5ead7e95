"""Look closely at a match, at the thumbnails' full size: is it a copy, or only a look-alike?"""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow

from imagesearch.features import THUMBNAIL_SIDE, Region
from imagesearch.matching.copy import differences as words
from imagesearch.matching.copy import text_pages, tilt
from imagesearch.matching.copy.comparison import compare, marks_outside
from imagesearch.matching.copy.descriptor import opaque
from imagesearch.matching.copy.differences import Match
from imagesearch.matching.copy.margins import Box, within_plain_margins
from imagesearch.matching.copy.registration import Matrix, mapped_box
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.models import Image

# What `inspect` reads of a stored picture, for `QuerySet.only`.
FIELDS = ("thumbnail", "width", "height", "captured_at", "digest")

_PROBES = 80  # Points along each side at which a picture is sampled.
# Pixels within this many levels of each other are one plain fill.
_PLAIN = 24
_FRAMING = (words.CROPPED, words.UNCROPPED, words.FRAMED, words.UNFRAMED)


class Verdict(NamedTuple):
    """How a match differs from the query, and boxes around the areas that differ in each."""

    differences: tuple[str, ...]
    query_areas: list[Region]
    areas: list[Region]
    mapping: Matrix  # From the query to the match, more exact than the search's.

    @property
    def is_copy(self) -> bool:
        return words.LOOK_ALIKE_WORDS.isdisjoint(self.differences)


def inspect(query: Thumbnail, other: Thumbnail, match: Match) -> Verdict:
    """Compare the thumbnails of a match. Raises BadThumbnailError if either cannot be read."""
    first = flattened(query.image, other.image, match.mapping)
    second = flattened(other.image, query.image, np.linalg.inv(match.mapping))
    mapping, query_areas, areas = compare(first, second, match.mapping)
    if areas and _differ_only_in_frames(first, second, match.mapping):
        query_areas, areas = [], []
    elif not areas and (extra := marks_outside(first, mapping)):
        # Each has something that the other lacks, as two forms have that share only a letterhead.
        areas = marks_outside(second, np.linalg.inv(mapping))
        query_areas = extra if areas else []
    found = set(match.differences) - {words.RETOUCHED}
    shapes = first.width / first.height, second.width / second.height
    if tilt.degrees(mapping, *shapes) > tilt.LEAST_DEGREES and (words.TILTED in found or not areas):
        found = found.difference(_FRAMING) | {words.TILTED}
        found |= _corners(second, np.linalg.inv(mapping), words.FRAMED, words.UNCROPPED)
        found |= _corners(first, mapping, words.UNFRAMED, words.CROPPED)
    if areas:
        found.add(words.RETOUCHED)
    elif _may_hide_print(query, other, mapping):
        found.add(words.PRINT_NOT_COMPARED)
    if query.image.mode != other.image.mode:
        found.add(words.TRANSPARENT if other.image.mode == "RGBA" else words.FLATTENED)
    if are_other_moments(_captured_at(query), _captured_at(other)):
        found.add(words.OTHER_TIME)
    return Verdict(words.in_order(found), query_areas, areas, mapping)


def _may_hide_print(query: Thumbnail, other: Thumbnail, mapping: Matrix) -> bool:
    """Whether two files are pages of text, with more detail than their thumbnails have."""
    one, two = query.picture, other.picture
    if isinstance(one, Image) and isinstance(two, Image) and one.digest == two.digest:
        return False
    if abs(np.linalg.det(mapping)) * two.width * two.height > one.width * one.height:
        query, mapping = other, np.linalg.inv(mapping)  # It has the higher resolution.
    if max(query.picture.width, query.picture.height) <= THUMBNAIL_SIDE:
        return False
    return text_pages.is_text_page(text_pages.shared_part(opaque(query.image), mapping))


def are_other_moments(first: datetime | None, second: datetime | None) -> bool:
    """Whether two capture times mean two pictures. A copy may have lost its sub-seconds."""
    if first is None or second is None:
        return False
    if first.microsecond and second.microsecond:
        return first != second
    return first.replace(microsecond=0) != second.replace(microsecond=0)


def _captured_at(thumbnail: Thumbnail) -> datetime | None:
    return thumbnail.picture.captured_at if isinstance(thumbnail.picture, Image) else None


def flattened(picture: Pillow.Image, other: Pillow.Image, mapping: Matrix) -> Pillow.Image:
    """Fill transparent parts with the colour that the other picture has there."""
    if picture.mode != "RGBA" or other.mode == "RGBA":
        return opaque(picture)
    points = _grid()
    clear = points[:, _pixels_at(picture, points)[:, 3] < 32]
    there = mapping @ clear
    colours = _pixels_at(other, there[:, ~_is_outside(there, 0)])
    if not len(colours):
        return opaque(picture)
    return opaque(picture, tuple(np.median(colours, axis=0).astype(int).tolist()))


def _differ_only_in_frames(first: Pillow.Image, second: Pillow.Image, mapping: Matrix) -> bool:
    """Whether both show the same picture, on plain margins of different colours."""
    corners = [np.array(picture.getpixel((0, 0))) for picture in (first, second)]
    if np.abs(corners[0] - corners[1]).max() < _PLAIN:
        return False
    one, other = (within_plain_margins(np.asarray(each.convert("L"))) for each in (first, second))
    if one is None or other is None:
        return False
    inner = np.linalg.inv(_placing(second, other)) @ mapping @ _placing(first, one)
    fills_other = np.allclose(mapped_box((0, 0, 1, 1), inner), (0, 0, 1, 1), atol=0.05)
    fills_one = np.allclose(mapped_box((0, 0, 1, 1), np.linalg.inv(inner)), (0, 0, 1, 1), atol=0.05)
    return (
        fills_one
        and fills_other
        and not compare(first.crop(one), second.crop(other), inner).first_areas
    )


def _placing(picture: Pillow.Image, box: Box) -> Matrix:
    """The map from a part of a picture to the whole."""
    left, top, right, bottom = np.divide(box, picture.size * 2)
    return np.array([[right - left, 0, left], [0, bottom - top, top], [0, 0, 1]])


def _corners(picture: Pillow.Image, mapping: Matrix, if_plain: str, otherwise: str) -> set[str]:
    """Say what one of a tilted pair has outside the other: nothing, a plain fill, or more."""
    points = _grid()
    colours = _pixels_at(picture, points[:, _is_outside(mapping @ points, 0.006)])
    if len(colours) < 0.003 * _PROBES**2:
        return set()
    gaps = np.abs(colours - np.median(colours, axis=0)).max(axis=1)
    return {if_plain if np.quantile(gaps, 0.9) < _PLAIN else otherwise}


def _grid() -> Matrix:
    x, y = np.meshgrid(*[(np.arange(_PROBES) + 0.5) / _PROBES] * 2)
    return np.array([x.ravel(), y.ravel(), np.ones(x.size)])


def _is_outside(points: Matrix, margin: float) -> NDArray[np.bool_]:
    outside: NDArray[np.bool_] = np.abs(points[:2] - 0.5).max(axis=0) >= 0.5 + margin
    return outside


def _pixels_at(picture: Pillow.Image, points: Matrix) -> NDArray[np.uint8]:
    columns, rows = (points[:2] * [[picture.width], [picture.height]]).astype(int)
    pixels: NDArray[np.uint8] = np.asarray(picture)[rows, columns]
    return pixels
