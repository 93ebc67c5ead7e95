"""A folder that behaves like a mount point, and files as tagging programs leave them."""

import io
import os
from pathlib import Path

import numpy as np
from PIL import Image as Pillow

from tests.imagesearch.metadata.support import xmp


def photo(number, rating=None):
    """A JPEG whose pixels depend on `number` alone. Rating it changes only its other bytes."""
    pixels = np.random.default_rng(number).integers(0, 256, (6, 8, 3), np.uint8)
    tags = {} if rating is None else {"xmp": xmp(xmp_Rating=str(rating))}
    Pillow.fromarray(pixels).resize((48, 36)).save(file := io.BytesIO(), "JPEG", **tags)
    return file.getvalue()


class Drive:
    def __init__(self, mount_point, monkeypatch):
        mount_point.mkdir(parents=True)
        self.mount_point, self.is_mounted = mount_point, True
        self.shelf = mount_point.with_name(f".{mount_point.name}")
        # Like the real one, it says no to a link.
        monkeypatch.setattr(
            os.path, "ismount", lambda path: self.is_mounted and Path(path) == mount_point
        )

    def unmount(self):
        self.mount_point.rename(self.shelf)
        self.mount_point.mkdir()
        self.is_mounted = False

    def mount(self):
        self.mount_point.rmdir()
        self.shelf.rename(self.mount_point)
        self.is_mounted = True
