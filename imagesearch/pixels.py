"""Recognising a picture whose file has other bytes, as after a tagging program has saved it."""

import hashlib

import numpy as np

from imagesearch.histogram import unpack


def pixel_key(width: int, height: int, soft: bytes, hard: bytes) -> str:
    """Hash a picture's size and packed histograms. The keys are stored, so this must not change.

    The same pixels give the same key, and so can the same pixels in another order, such as a
    mirror image. It needs only what every release has stored, so no file is decoded for it.
    """
    # The soft histogram's last bits depend on the processor.
    rounded = np.rint(unpack(soft) * 100).astype(np.uint8).tobytes()
    return hashlib.sha256(f"{width}x{height}".encode() + rounded + hard).hexdigest()[:32]
