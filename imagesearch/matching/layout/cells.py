"""The layout descriptor: a picture as 8 × 8 cells, each with its mean colour and its calm."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from imagesearch.palette.extract import extract_palette
from imagesearch.palette.oklab import from_oklab, oklab_axes, to_oklab
from imagesearch.palette.painting import EMPTY, SIDE, Painting, runs
from imagesearch.palette.parse import to_hex, to_rgb

_PIXELS_ACROSS_CELL = 8
# At this mean step between neighbouring pixels, from 0 to 255, a cell's calm is 1/e.
_BUSY_GRADIENT = 7.0
_LEAST_CALM_SHOWN = 0.6
# A cell is stored as four bytes: value × scale + offset, for the axes of Oklab and the calm.
_SCALES = np.array([[255], [400], [400], [255]], np.float32)
_OFFSETS = np.array([[0], [128], [128], [0]], np.float32)


class Cells(NamedTuple):
    """The cells of several pictures. Each picture's run row by row."""

    # A row for each axis, and a column for each cell of each picture in turn.
    oklab: NDArray[np.float32]
    # A row for each picture: 1 for a flat cell, falling towards 0 as it gets more detail.
    calm: NDArray[np.float32]

    @classmethod
    def unpack(cls, descriptors: Sequence[bytes]) -> Self:
        stored = np.frombuffer(b"".join(descriptors), np.uint8).reshape(-1, 4)
        values = (np.ascontiguousarray(stored.T) - _OFFSETS) / _SCALES
        return cls(values[:3], values[3].reshape(-1, SIDE**2))

    def mean_rgb(self) -> NDArray[np.uint8]:
        """Return each cell's colour, averaged over the pictures."""
        return from_oklab(self.oklab.reshape(3, -1, SIDE**2).mean(axis=1).T).reshape(SIDE, SIDE, 3)


def describe(image: Image.Image) -> bytes:
    """Return a picture's descriptor: the colour and the calm of each cell, row by row."""
    side = SIDE * _PIXELS_ACROSS_CELL
    small = image.resize((side, side), Image.Resampling.BOX)
    if small.mode == "RGBA":
        small = Image.alpha_composite(Image.new("RGBA", small.size, "white"), small).convert("RGB")
    down, across = np.gradient(np.asarray(small, np.float32), axis=(0, 1))
    steps = (np.abs(down) + np.abs(across)).reshape(SIDE, _PIXELS_ACROSS_CELL, SIDE, -1)
    calm = np.exp(-steps.mean(axis=1).mean(axis=-1) / _BUSY_GRADIENT)
    colours = oklab_axes(np.asarray(small.reduce(_PIXELS_ACROSS_CELL)).reshape(-1, 3))
    values = np.vstack([colours, calm.ravel()]) * _SCALES + _OFFSETS
    return bytes(values.T.round().astype(np.uint8).tobytes())


def to_mosaic(cells: Cells) -> Painting:
    """Paint each of the pictures' mean cells in its own colour, and mark the calm ones as empty."""
    colours = Painting.of_cells([list(map(to_hex, row)) for row in cells.mean_rgb().tolist()])
    is_calm = cells.calm.mean(axis=0).reshape(SIDE, SIDE) >= _LEAST_CALM_SHOWN
    return Painting(colours.areas + runs([[EMPTY if c else "" for c in row] for row in is_calm]))


def to_painting(cells: Cells) -> Painting:
    """Repaint the pictures' mean cells in a few main colours, as a person could have."""
    rgb = cells.mean_rgb().reshape(-1, 3)
    main = to_oklab([to_rgb(colour) for colour, _ in extract_palette(rgb, np.ones(len(rgb)))])
    nearest = np.linalg.norm(to_oklab(rgb)[:, None] - main, axis=-1).argmin(axis=1)
    means = {number: to_hex(rgb[nearest == number].mean(axis=0)) for number in set(nearest)}
    return Painting.of_cells([[means[n] for n in row] for row in nearest.reshape(SIDE, SIDE)])
