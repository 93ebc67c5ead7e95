"""A shortcut to the structured map's tokens.

Lay the m tiled and signed inputs y out as B rows of d columns, for a power of two d. Output
i = k + 2Bl of the DCT-II is then, but for a constant factor,

    Re[ e^(iπl/d) Σ_j e^(iπk(2j+1)/2m) S_kj e^(2πi lj/d) ],    S_kj = Σ_b y_bj e^(iπkb/B).

So one long transform becomes many short ones that run side by side. Output 2m − i is minus output
i, so k need only run from 0 to B. If d can be the dimension of x, then y_bj is x_j times a sign,
and S is computed once for all x. Otherwise m must be a power of two, and d is 128.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch import compiled
from sparsesearch.arrays import Floats, Integers

_TABLE_LANES = 16  # as in transform.h
_MAX_DIM = 512
_COLUMNS = 128
_MAX_M = 2**17
_ROOM = 1024
_ROWS_AT_ONCE = 64


class StructuredShortcut:
    @staticmethod
    def fits(dim: int, m: int) -> bool:
        any_dim = m.bit_count() == 1 and 2 * _COLUMNS <= m <= _MAX_M
        return compiled.LIBRARY is not None and (any_dim or _fills_a_row(dim, m))

    def __init__(self, signs: NDArray[np.int8], dim: int) -> None:
        """`signs` covers the whole copies of x, which fill more than half of m."""
        m, copies = len(signs), len(signs) // dim
        if not _fills_a_row(dim, m):
            m = 1 << (m - 1).bit_length()
        columns = dim if _fills_a_row(dim, m) else _COLUMNS
        height = m // columns
        k, j = np.arange(height + 1)[:, None], np.arange(columns)
        weights = np.sqrt(2 / copies) * np.exp(1j * np.pi * k * (2 * j + 1) / (2 * m))
        column_tables: list[NDArray[Any] | None]
        if columns == dim:
            matrix = signs.reshape(height, dim).astype(float)
            weights *= np.fft.rfft(matrix, 2 * height, axis=0).conj()
            column_tables = [None, None, None]
        else:
            weights /= 2
            signs = np.pad(signs, (0, m - len(signs)))
            column_tables = [
                signs,
                _roots(2 * height),
                _bit_reversed(2 * height),
            ]
        padded = np.pad(weights, ((0, -len(k) % _TABLE_LANES), (0, 0)))
        groups = padded.reshape(-1, _TABLE_LANES, columns)
        l_of_row = _bit_reversed(columns)
        turns = np.exp(1j * np.pi * l_of_row / columns) * np.where(l_of_row < columns // 2, 1, -1)
        parts = np.stack([groups.real, groups.imag]).transpose(1, 3, 0, 2)
        # The fields of `Map` in targets.h.
        self.tables = compiled.Struct(
            *(_aligned(parts), _roots(columns), turns.astype(np.complex64), 2 * height * l_of_row),
            *(*column_tables, dim, columns, m),
        )

    def tokens(self, unit: Floats, threshold: float) -> Integers | None:
        """The ascending positions of the outputs that reach `threshold`, or None if unsure."""
        return self._call(unit[None], threshold)[0]

    def tokens_of_rows(self, units: Floats, threshold: float) -> Iterator[Integers | None]:
        for start in range(0, len(units), _ROWS_AT_ONCE):
            yield from self._call(units[start : start + _ROWS_AT_ONCE], threshold)

    def _call(self, units: Floats, threshold: float) -> list[Integers | None]:
        rows = len(units)
        if compiled.LIBRARY is None:
            return [None] * rows
        out = np.empty(rows * (_ROOM + 1), np.int64)
        used = compiled.LIBRARY.structured_tokens(
            self.tables.address, units.tobytes(), rows, threshold, out, _ROOM
        )
        found = out[:used].copy()
        spans = pairwise(accumulate(found[:rows].tolist(), initial=rows))
        return [found[start:end] if end > start else None for start, end in spans]


def _fills_a_row(dim: int, m: int) -> bool:
    return 2 <= dim <= _MAX_DIM and dim.bit_count() == 1 and m % dim == 0


def _roots(size: int) -> NDArray[np.complex64]:
    return np.exp(2j * np.pi * np.arange(size) / size).astype(np.complex64)


def _bit_reversed(size: int) -> Integers:
    bits = size.bit_length() - 1
    return np.array([int(f"{row:0{bits}b}"[::-1], 2) for row in range(size)], np.int64)


def _aligned(values: NDArray[Any]) -> Floats:
    """A flat float32 copy that starts on a cache line, where wide loads are fastest."""
    room = np.empty(values.size + 16, np.float32)
    copy = room[-room.ctypes.data % 64 // 4 :][: values.size]
    copy[:] = values.ravel()
    return copy
