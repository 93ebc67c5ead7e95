"""The colour space, depth and orientation of the primary picture in a HEIC or AVIF file."""

import struct
from contextlib import suppress
from dataclasses import dataclass

from imagesearch.containers.heif import Items
from imagesearch.decode.files import PictureFile
from imagesearch.decode.spaces import RgbSpace, from_code_points
from imagesearch.decode.srgb import ColourSpace

# EXIF orientations by quarter turns anticlockwise: unmirrored, then flipped top to bottom, then
# flipped left to right.
_ORIENTATIONS = ((1, 4, 2), (8, 5, 7), (3, 2, 4), (6, 7, 5))


@dataclass
class Properties:
    """What a HEIF container says about its primary picture."""

    profile: bytes | None = None
    coded_space: RgbSpace | None = None
    depth: int = 8
    orientation: int = 1

    @property
    def space(self) -> ColourSpace:
        # A profile normally wins, but cannot describe HDR.
        if self.coded_space and self.coded_space.hdr:
            return self.coded_space
        return self.profile or self.coded_space


def primary_properties(file: PictureFile) -> Properties:
    """Read the primary picture's properties. Damage is left for the decoder to report."""
    found, turns, mirror = Properties(), 0, 0
    with suppress(IndexError, struct.error):
        for kind, data in _primary_boxes(Items(file.read_at, file.size)):
            if kind == b"colr" and data[:4] == b"nclx":
                found.coded_space = from_code_points(*struct.unpack_from(">HH", data, 4))
            elif kind == b"colr" and data[:4] in (b"prof", b"rICC"):
                found.profile = data[4:]
            elif kind == b"av1C" and data[2] & 0x40:
                found.depth = 12 if data[2] & 0x20 else 10
            elif kind == b"irot":
                turns = data[0] & 3
            elif kind == b"imir":
                mirror = 1 + (data[0] & 1)
    found.orientation = _ORIENTATIONS[turns][mirror]
    return found


def _primary_boxes(items: Items) -> list[tuple[bytes, bytes]]:
    """List the primary item's properties, after the colour and depth of its first tile, if any."""
    tiles = items.references(b"dimg").get(items.primary)
    of_tile = items.properties(tiles[0]) if tiles else []
    inherited = [box for box in of_tile if box[0] in (b"colr", b"av1C")]
    return inherited + items.properties(items.primary)
