"""Arrays that are too large to keep in a commit's memory."""

import mmap
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_PIECE = 2**21


def scratch_array(length: int, dtype: DTypeLike, folder: Path) -> NDArray[Any]:
    """Make zeros that the system can page out to a file in `folder`, however many they are."""
    size = length * np.dtype(dtype).itemsize
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            # Written now, since a full disk would later kill the process instead of raising.
            for start in range(0, size, _PIECE):
                file.write(bytes(min(_PIECE, size - start)))
            file.flush()
            content = mmap.mmap(file.fileno(), size)
    except OSError:
        return np.zeros(length, dtype)
    with suppress(AttributeError, OSError):
        content.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(content, dtype)
