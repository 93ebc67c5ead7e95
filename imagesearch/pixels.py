"""Recognising a picture whose file has other bytes, as after a tagging program has saved it."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from imagesearch.histogram import unpack


def pixel_key(
    width: int, height: int, soft: bytes, hard: bytes, palette: Sequence[Sequence[Any]]
) -> str:
    """Hash a picture's size and packed histograms. The keys are stored, so this must not change.

    The same pixels give the same key, and so can the same pixels in another order, such as a
    mirror image. It needs only what every release has stored, so no file is decoded for it.
    """
    # The soft histogram's last bits depend on the processor.
    rounded = np.rint(unpack(soft) * 100).astype(np.uint8).tobytes()
    # Histograms are too coarse to tell one plain swatch from the next.
    is_plain = len(palette) == np.count_nonzero(unpack(hard)) == 1
    head = f"{width}x{height}{palette[0][0] if is_plain else ''}"
    return hashlib.sha256(head.encode() + rounded + hard).hexdigest()[:32]
