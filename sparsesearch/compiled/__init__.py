"""The inner loops in C, where the install could compile them.

NumPy and SciPy give the same results without them, more slowly.
"""

import ctypes
import os
from ctypes import c_float, c_int64, c_void_p
from pathlib import Path

# In the order of the enum in targets.h.
INSTRUCTION_SETS = ("plain C", "AVX2", "AVX-512 VNNI", "NEON")


def instruction_set() -> str | None:
    """The instructions that the C loops use on this processor; None if NumPy is used instead."""
    return None if LIBRARY is None else INSTRUCTION_SETS[int(LIBRARY.instruction_set())]


def _load() -> ctypes.CDLL | None:
    if os.environ.get("SPARSESEARCH_NO_KERNEL"):
        return None
    try:
        library = ctypes.CDLL(str(Path(__file__).with_name("libkernel.so")))
    except OSError:
        return None
    library.shortlist.restype = library.structured_tokens.restype = c_int64
    library.shortlist.argtypes = [
        *(c_void_p, c_int64, c_void_p),
        *(c_void_p, c_int64, c_int64, c_int64),
        *(c_void_p, c_int64, c_int64, c_void_p, c_int64),
    ]
    library.structured_tokens.argtypes = [
        *(c_void_p, c_void_p, c_void_p, c_void_p, c_int64, c_int64),
        *(c_void_p, c_float, c_float, c_void_p, c_int64),
    ]
    return library


LIBRARY = _load()
