"""A shortcut to the structured map's tokens, for a dimension d that is a power of two.

With B = m / d copies of x and signs s, output i = k + 2Bl of the DCT-II is

    Re[ e^(iπl/d) Σ_j x_j W_jk e^(2πi lj/d) ],
    W_jk = √(2/B) e^(iπk(2j+1)/2m) Σ_b s_bj e^(iπkb/B).

W does not depend on x, so one long transform becomes many of length d that run side by side.
Output 2m − i is minus output i, so k need only run from 0 to B.
"""

import ctypes

import numpy as np
from numpy.typing import NDArray

from sparsesearch import compiled
from sparsesearch.arrays import Floats, Integers

# As in structured.c.
_LANES = 8
_MAX_DIM = 512
_ROOM = 1024
# Over ten times the rounding error seen in either transform. Closer calls are left to SciPy, so
# the tokens are the same with and without this shortcut.
_DOUBT = 3e-5
_Positions = ctypes.c_int64 * _ROOM


class StructuredShortcut:
    @staticmethod
    def fits(dim: int, m: int) -> bool:
        is_power_of_two = 2 <= dim <= _MAX_DIM and dim.bit_count() == 1
        return compiled.LIBRARY is not None and is_power_of_two and m % dim == 0

    def __init__(self, signs: NDArray[np.int8], dim: int) -> None:
        m, copies = len(signs), len(signs) // dim
        k, j = np.arange(copies + 1)[:, None], np.arange(dim)
        sums = np.fft.rfft(signs.reshape(copies, dim).astype(float), 2 * copies, axis=0).conj()
        weights = np.sqrt(2 / copies) * np.exp(1j * np.pi * k * (2 * j + 1) / (2 * m)) * sums
        groups = np.pad(weights, ((0, -len(k) % _LANES), (0, 0))).reshape(-1, _LANES, dim)
        bits = dim.bit_length() - 1
        l_of_row = np.array([int(f"{row:0{bits}b}"[::-1], 2) for row in range(dim)], np.int64)
        turns = np.exp(1j * np.pi * l_of_row / dim) * np.where(l_of_row < dim // 2, 1, -1)
        self._tables = (
            np.stack([groups.real, groups.imag]).transpose(1, 3, 0, 2).astype(np.float32).tobytes(),
            np.exp(2j * np.pi * j / dim).astype(np.complex64).tobytes(),
            turns.astype(np.complex64).tobytes(),
            (2 * copies * l_of_row).tobytes(),
            dim,
            m,
        )

    def tokens(self, unit: Floats, threshold: float) -> Integers | None:
        """The ascending positions of the outputs that reach `threshold`, or None if unsure."""
        if compiled.LIBRARY is None:
            return None
        out = _Positions()
        count = compiled.LIBRARY.structured_tokens(
            *self._tables, unit.tobytes(), threshold, _DOUBT, out, _ROOM
        )
        return np.frombuffer(memoryview(out), np.int64, count) if count else None
