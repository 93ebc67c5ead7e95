"""What a new sidecar takes from its picture's own file."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import IO

from imagesearch.metadata import exif
from imagesearch.metadata.binary import Reader
from imagesearch.metadata.blocks import find_blocks
from imagesearch.metadata.precedence import reconcile


@dataclass(frozen=True)
class Embedded:
    # Every XMP packet, the main one first.
    packets: list[bytes] = field(default_factory=list)
    # From EXIF.
    orientation: int | None = None
    # How far the camera's clock was ahead of UTC.
    offset: timedelta | None = None


def read_embedded(file: IO[bytes]) -> Embedded:
    blocks = find_blocks(Reader(file), all_xmp=True)
    time = reconcile(blocks)["time"]
    orientation = int.from_bytes(blocks.tags.get(exif.ORIENTATION, b"")[:4])
    return Embedded(blocks.xmp, orientation or None, time.offset if time else None)
