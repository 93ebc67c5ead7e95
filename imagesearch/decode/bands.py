"""Averaging and sampling a picture that arrives as bands of rows, from the top down."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from imagesearch.decode.picture import sample_grid

# Rows × columns × channels.
Band = NDArray[Any]

_BAND_BYTES = 4 << 20


def band_rows(row_bytes: int) -> int:
    """Choose how many rows to handle at once."""
    return max(1, _BAND_BYTES // max(1, row_bytes))


def sum_type(stored: np.dtype[Any]) -> type[np.floating]:
    return np.float32 if stored.itemsize <= 2 or stored == np.float32 else np.float64


class Averager:
    """Shrinks a picture by averaging boxes of `across` × `down` pixels."""

    def __init__(self, height: int, across: int, down: int) -> None:
        self.height, self.across, self.down = height, across, down
        self.planes: list[Band] = []
        self.partial: Band | None = None

    def add(self, band: Band, top: int) -> None:
        kind = sum_type(band.dtype)
        if self.down == 1:
            self._finish(band, 1, kind)
            return
        # Small integers add several times faster than they convert to floats.
        small = band.dtype.kind == "u" and band.itemsize <= 2 and self.down < 256
        row_kind = np.dtype(f"u{2 * band.itemsize}") if small else kind
        finished, heights, start = [], [], 0
        while start < len(band):
            box_top = (top + start) // self.down * self.down
            box_height = min(self.down, self.height - box_top)
            stop = box_top + box_height - top
            sums = band[start:stop].sum(axis=0, dtype=row_kind)
            self.partial = sums if self.partial is None else self.partial + sums
            if stop <= len(band):
                finished.append(self.partial)
                heights.append([box_height])
                self.partial = None
            start = stop
        if finished:
            self._finish(np.stack(finished), np.array(heights), kind)

    def _finish(self, rows: Band, heights: Band | int, kind: type[np.floating]) -> None:
        """Sum each box's columns, as planes: NumPy is slow along an axis of three channels."""
        planes = np.moveaxis(rows, 2, 0)
        sums = planes[..., :: self.across].astype(kind, order="C")
        counts = np.ones(sums.shape[2], kind)
        for offset in range(1, self.across):
            part = planes[..., offset :: self.across]
            for total, values in zip(sums, part, strict=True):
                total[:, : part.shape[2]] += values
            counts[: part.shape[2]] += 1
        sums /= (counts * heights).astype(kind)
        self.planes.append(sums)

    def means(self) -> Band:
        return np.moveaxis(np.concatenate(self.planes, axis=1), 0, 2)


class Sampler:
    """Picks the pixels that `picture.sample` would."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.columns, self.rows = sample_grid(size)
        row, column = np.indices((self.rows, self.columns)).reshape(2, -1)
        self.x = ((column + (row + 0.5) / self.rows) * size[0] / self.columns).astype(np.intp)
        # These never decrease, so each band's pixels are a slice.
        self.y = ((row + (column + 0.5) / self.columns) * size[1] / self.rows).astype(np.intp)
        self.picked: list[Band] = []

    def add(self, band: Band, top: int) -> None:
        start, stop = self.y.searchsorted([top, top + len(band)])
        self.picked.append(band[self.y[start:stop] - top, self.x[start:stop]])

    def samples(self) -> Band:
        return np.concatenate(self.picked).reshape(self.rows, self.columns, -1)
