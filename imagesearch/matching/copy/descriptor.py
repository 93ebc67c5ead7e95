"""What is stored to recognise a picture: coarse grey views of it, with and without its margins."""

import struct
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from imagesearch.decode import fit
from imagesearch.features import HISTOGRAM_SIDE, Region
from imagesearch.matching.copy.cosines import SIZE, Floats, frequencies, transform
from imagesearch.matching.copy.margins import without_plain_margins, without_smooth_margins

COLOUR_SIDE = 10

Colour = tuple[int, ...]

# A core is stored only if it is under this share of the trimmed picture.
_LARGEST_CORE = 0.9
_LEAST_DETAIL = 0.5  # In grey levels.

# The stored form: width and height, one or two views, then four bytes if there is a core.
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
    # The left, top, right and bottom of the last view's detailed part, in 255ths of its sides.
    core: bytes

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

    @property
    def is_grey(self) -> bool:
        return bool(np.ptp(self.trimmed.colours, axis=2).max() <= 3)

    @property
    def has_black_corners(self) -> bool:
        corners = self.whole.colours[:: COLOUR_SIDE - 1, :: COLOUR_SIDE - 1]
        return bool((corners.max(axis=2) < 12).sum() >= 2)

    @classmethod
    def unpack(cls, stored: bytes) -> Self:
        return cls.unpack_many([stored])[0]

    @classmethod
    def unpack_many(cls, stored: Collection[bytes]) -> list[Self]:
        counts = [len(each) // _VIEW.itemsize for each in stored]
        ends = [_HEADER.size + count * _VIEW.itemsize for count in counts]
        joined = b"".join(each[_HEADER.size : end] for each, end in zip(stored, ends, strict=True))
        records = np.frombuffer(joined, _VIEW)
        greys = records["grey"].astype(np.float32)
        greys *= np.abs(greys)
        greys *= records["scale"][:, None, None]
        greys /= frequencies(SIZE).clip(1)
        parts = zip(records["box"].tolist(), greys, records["colours"], strict=True)
        descriptors = []
        for each, count, end in zip(stored, counts, ends, strict=True):
            width, height = _HEADER.unpack_from(each)
            columns, rows = fit((width, height), HISTOGRAM_SIDE)
            views = []
            for (x, y, w, h), grey, colours in islice(parts, count):
                limits = min(SIZE, round(h * rows)), min(SIZE, round(w * columns))
                views.append(View((x, y, w, h), w * width / (h * height), grey, limits, colours))
            descriptors.append(cls(width, height, tuple(views), each[end:]))
        return descriptors


def describe(sample: Image.Image, width: int, height: int, ground: Colour | None = None) -> bytes:
    """The stored form, from a sample of about 128 pixels of a picture of that size."""
    sample = opaque(sample, ground)
    grey = np.asarray(sample.convert("L"))
    rows, columns = grey.shape
    boxes = dict.fromkeys([(0, 0, columns, rows), without_plain_margins(grey)])
    records = np.zeros(len(boxes), _VIEW)
    for record, box in zip(records, boxes, strict=True):
        left, top, right, bottom = box
        record["box"] = left / columns, top / rows, (right - left) / columns, (bottom - top) / rows
        # Weighting by frequency and taking roots evens the sizes out, so that a byte is enough.
        weighted = transform(grey[top:bottom, left:right]) * frequencies(SIZE)
        sizes = np.abs(weighted)
        record["scale"] = scale = max(float(sizes.max()), 1.0) / 127**2
        record["grey"] = np.rint(np.copysign(np.sqrt(sizes / scale), weighted))
        grid = sample.resize((COLOUR_SIDE, COLOUR_SIDE), Image.Resampling.BOX, box)
        record["colours"] = np.asarray(grid)
    if abs(width * rows - height * columns) > max(width, height):
        width, height = columns, rows  # The sample is of a region, whose size is not known.
    return _HEADER.pack(width, height) + records.tobytes() + _core(grey[top:bottom, left:right])


def _core(grey: NDArray[np.uint8]) -> bytes:
    left, top, right, bottom = box = without_smooth_margins(grey)
    if (right - left) * (bottom - top) > _LARGEST_CORE * grey.size:
        return b""
    sides = grey.shape[::-1] * 2
    return bytes(round(255 * edge / side) for edge, side in zip(box, sides, strict=True))


def opaque(picture: Image.Image, ground: Colour | None = None) -> Image.Image:
    """Lay a picture on a ground: by default white, or black if the drawing itself is white."""
    if picture.mode != "RGBA":
        return picture
    flattened = Image.new("RGB", picture.size, ground or "white")
    flattened.paste(picture, mask=picture)
    if ground is None and np.asarray(flattened).min() >= 200:
        return opaque(picture, (0, 0, 0))
    return flattened
