"""The search's inner loops in C, where the install could compile them.

NumPy and SciPy give the same results without them, more slowly.
"""

import importlib
import os
import sys
from types import ModuleType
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
        self._memory = np.array([_bits(field) for field in fields], np.int64)
        self.address: int = self._memory.ctypes.data

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), self.fields  # a copy has addresses of its own


def _bits(field: "NDArray[Any] | Struct | int | float | None") -> int:
    if isinstance(field, np.ndarray):
        assert field.flags.c_contiguous
        return field.ctypes.data
    if isinstance(field, Struct):
        return field.address
    return int(np.float64(field).view(np.int64)) if isinstance(field, float) else field or 0


def _load() -> ModuleType | None:
    # A `Struct` has 64-bit pointers.
    if os.environ.get("SPARSESEARCH_NO_KERNEL") or sys.maxsize < 2**32:
        return None
    try:
        return importlib.import_module("sparsesearch.compiled._loops")
    except ImportError:  # It was not compiled.
        return None


LIBRARY = _load()
