"""The search's inner loops in C, where the install could compile them.

NumPy and SciPy give the same results without them, more slowly.
"""

import ctypes
import os
import struct
from ctypes import c_float, c_int64, c_void_p
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

# In the order of the enum in targets.c.
INSTRUCTION_SETS = ("plain C", "AVX2", "AVX-512 VNNI", "NEON")


def instruction_set() -> str | None:
    """The instructions that the C loops use on this processor; None if NumPy is used instead."""
    return None if LIBRARY is None else INSTRUCTION_SETS[int(LIBRARY.instruction_set())]


class Struct:
    """A C struct of pointers, int64s and doubles. It keeps alive what it points to."""

    def __init__(self, *fields: "NDArray[Any] | Struct | int | float | None") -> None:
        self.fields = fields
        self._memory = np.frombuffer(b"".join(map(_packed, fields)), np.int64).copy()
        self.address: int = self._memory.ctypes.data

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), self.fields  # a copy has addresses of its own


def _packed(field: "NDArray[Any] | Struct | int | float | None") -> bytes:
    if isinstance(field, np.ndarray):
        assert field.flags.c_contiguous
        field = field.ctypes.data
    elif isinstance(field, Struct):
        field = field.address
    return struct.pack("d", field) if isinstance(field, float) else struct.pack("q", field or 0)


def load(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    library.shortlist.argtypes = [
        *(c_void_p, c_int64, c_void_p),
        *(c_void_p, c_int64, c_int64, c_int64),
        *(c_void_p, c_int64, c_int64, c_void_p, c_int64),
    ]
    library.structured_tokens.argtypes = [c_void_p, c_void_p, c_int64, c_float, c_void_p, c_int64]
    library.nearest.argtypes = [
        *(c_void_p, c_void_p, c_void_p, c_int64),
        *(c_int64, c_void_p, c_int64),
    ]
    for function in (library.shortlist, library.structured_tokens, library.nearest):
        function.restype = c_int64
    return library


def _load_installed() -> ctypes.CDLL | None:
    # A `Struct` has 64-bit pointers.
    if os.environ.get("SPARSESEARCH_NO_KERNEL") or ctypes.sizeof(c_void_p) != 8:
        return None
    try:
        return load(Path(__file__).with_name("libkernel.so"))
    except (OSError, AttributeError):  # not compiled, or compiled from an older release
        return None


LIBRARY = _load_installed()
