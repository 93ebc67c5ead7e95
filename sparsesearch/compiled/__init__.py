"""The two inner loops in C, where the install could compile them.

NumPy and SciPy give the same results without them, more slowly.
"""

import ctypes
import os
from ctypes import c_float, c_int64, c_void_p
from pathlib import Path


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
