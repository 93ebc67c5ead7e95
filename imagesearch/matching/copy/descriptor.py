"""What is stored to recognise a picture: coarse grey views of it, with and without its margins."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from imagesearch.decode import fit
from imagesearch.features import HISTOGRAM_SIDE, Region
from imagesearch.matching.copy.cosines import SIZE, Floats, frequencies, transform

COLOUR_SIDE = 10

# A row or column whose grey levels span no more than this is part of a margin.
_PLAIN_RANGE = 12
_TRIM_PASSES = 4
_LEAST_AREA = 0.06
_LEAST_DETAIL = 0.5  # In grey levels.

_HEADER = struct.Struct("<2I")
_VIEW = np.dtype(
    [
        ("box", "<f4", 4),
        ("scale", "<f4"),
        ("grey", "i1", (SIZE, SIZE)),
        ("colours", "u1", (COLOUR_SIDE, COLOUR_SIDE, 3)),
    ]
)


@dataclass(frozen=True, eq=False)
class View:
    """A part of a picture."""

    box: Region
    aspect: float  # Its width over its height, in pixels.
    grey: Floats  # Cosine coefficients, without the mean.
    limits: tuple[int, int]  # How many of their rows and columns the pixels were enough for.
    colours: NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Descriptor:
    width: int
    height: int
    # The whole picture, then the picture without its margins if it has any.
    views: tuple[View, ...]

    @property
    def whole(self) -> View:
        return self.views[0]

    @property
    def trimmed(self) -> View:
        return self.views[-1]

    @cached_property
    def is_plain(self) -> bool:
        """Blank, or only stripes or smooth shading, which fit too many other pictures."""
        detail = self.trimmed.grey[2:, 2:]
        return float(np.vdot(detail, detail)) < _LEAST_DETAIL**2

    @classmethod
    def unpack(cls, stored: bytes) -> Self:
        width, height = _HEADER.unpack_from(stored)
        records = np.frombuffer(stored, _VIEW, offset=_HEADER.size)
        roots = records["grey"].astype(np.float32)
        greys = roots * np.abs(roots) * records["scale"][:, None, None]
        greys /= frequencies(SIZE).clip(1)
        columns, rows = fit((width, height), HISTOGRAM_SIDE)
        views = []
        for (x, y, w, h), grey, colours in zip(
            records["box"].tolist(), greys, records["colours"], strict=True
        ):
            limits = min(SIZE, round(h * rows)), min(SIZE, round(w * columns))
            views.append(View((x, y, w, h), w * width / (h * height), grey, limits, colours))
        return cls(width, height, tuple(views))


def describe(sample: Image.Image, width: int, height: int) -> bytes:
    """The stored form, from a sample of about 128 pixels of a picture of that size."""
    sample = _opaque(sample)
    grey = np.asarray(sample.convert("L"))
    rows, columns = grey.shape
    boxes = dict.fromkeys([(0, 0, columns, rows), trim(grey)])
    records = np.zeros(len(boxes), _VIEW)
    for record, box in zip(records, boxes, strict=True):
        left, top, right, bottom = box
        record["box"] = left / columns, top / rows, (right - left) / columns, (bottom - top) / rows
        # Weighting by frequency and taking roots evens the sizes out, so that a byte is enough.
        weighted = transform(grey[top:bottom, left:right]) * frequencies(SIZE)
        sizes = np.abs(weighted)
        record["scale"] = scale = max(float(sizes.max()), 1.0) / 127**2
        record["grey"] = np.rint(np.copysign(np.sqrt(sizes / scale), weighted))
        record["colours"] = sample.resize((COLOUR_SIDE, COLOUR_SIDE), Image.Resampling.BOX, box)
    if abs(width * rows - height * columns) > max(width, height):
        width, height = columns, rows  # The sample is of a region, whose size is not known.
    return _HEADER.pack(width, height) + records.tobytes()


def trim(grey: NDArray[np.uint8]) -> tuple[int, int, int, int]:
    """The left, top, right and bottom of the picture. Each pass removes one frame or margin."""
    box = left, top, right, bottom = 0, 0, grey.shape[1], grey.shape[0]
    for _ in range(_TRIM_PASSES):
        start, end = _longest_busy_run(grey[top:bottom, left:right], axis=1)
        top, bottom = top + start, top + end
        start, end = _longest_busy_run(grey[top:bottom, left:right], axis=0)
        left, right = left + start, left + end
        if box == (left, top, right, bottom):
            break
        if (right - left) * (bottom - top) < _LEAST_AREA * grey.size:
            break
        box = left, top, right, bottom
    return box


def _longest_busy_run(grey: NDArray[np.uint8], axis: int) -> tuple[int, int]:
    """The longest run of lines that are not plain, or all of them if there is none."""
    busy = (grey.max(axis) - grey.min(axis) > _PLAIN_RANGE).tobytes()
    run = max(busy.split(b"\0"), key=len)
    if len(run) < 4:
        return 0, len(busy)
    start = busy.find(run)
    end = start + len(run)
    # The line next to a margin is a blend of margin and picture.
    return start + (start > 0), end - (end < len(busy))


def _opaque(sample: Image.Image) -> Image.Image:
    """Transparency becomes white, as in most copies, unless the drawing itself is white."""
    if sample.mode != "RGBA":
        return sample
    on_white = Image.new("RGB", sample.size, "white")
    on_white.paste(sample, mask=sample)
    if np.asarray(on_white).min() < 200:
        return on_white
    on_black = Image.new("RGB", sample.size)
    on_black.paste(sample, mask=sample)
    return on_black
