"""The boxes of ISO media files (HEIC, AVIF) and of JPEG 2000, as far as colour and turns go."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from imagesearch.decode.files import PictureFile
from imagesearch.decode.spaces import RgbSpace, from_code_points
from imagesearch.decode.srgb import ColourSpace

_MAX_HEADER_BYTES = 16 << 20
_MAX_TOP_BOXES = 1000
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


def top_box(file: PictureFile, wanted: bytes) -> bytes:
    """The content of a top-level box, or nothing."""
    position = 0
    for _ in range(_MAX_TOP_BOXES):
        start = file.read_at(position, 16)
        size, skip = _box_size(start, file.size - position)
        if start[4:8] == wanted and skip <= size <= _MAX_HEADER_BYTES:
            return file.read_at(position + skip, size - skip)
        position += size
        if size < skip or position >= file.size:
            break
    return b""


def boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of each box in a box's content."""
    position = 0
    while position + 8 <= len(data):
        size, skip = _box_size(data[position : position + 16], len(data) - position)
        if size < skip:
            return
        yield data[position + 4 : position + 8], data[position + skip : position + size]
        position += size


def primary_properties(file: PictureFile) -> Properties:
    """Damage here is left for the decoder to report."""
    found, turns, mirror = Properties(), 0, 0
    with suppress(KeyError, IndexError, struct.error):
        for kind, data in _primary_boxes(dict(boxes(top_box(file, b"meta")[4:]))):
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


def _box_size(start: bytes, remaining: int) -> tuple[int, int]:
    """The size of the box, and of its header."""
    size = int.from_bytes(start[:4])
    return (int.from_bytes(start[8:16]), 16) if size == 1 else (size or remaining, 8)


def _primary_boxes(meta: dict[bytes, bytes]) -> Iterator[tuple[bytes, bytes]]:
    """The primary item's properties, after the colour and depth of its first tile if it has any."""
    primary = int.from_bytes(meta[b"pitm"][4:])
    groups = dict(boxes(meta[b"iprp"]))
    properties = list(boxes(groups[b"ipco"]))
    associations = dict(_associations(groups[b"ipma"]))
    references = meta.get(b"iref", b"\0")
    for kind, data in boxes(references[4:]):
        item, _, tile = struct.unpack_from(">IHI" if references[0] else ">HHH", data)
        if kind == b"dimg" and item == primary:
            inherited = (properties[index] for index in associations.get(tile, []))
            yield from (box for box in inherited if box[0] in (b"colr", b"av1C"))
    yield from (properties[index] for index in associations[primary])


def _associations(ipma: bytes) -> Iterator[tuple[int, list[int]]]:
    """Each item's id, and the positions of its properties."""
    entry = struct.Struct(">IB" if ipma[0] else ">HB")
    code, mask = ("H", 0x7FFF) if ipma[3] & 1 else ("B", 0x7F)
    position = 8
    for _ in range(int.from_bytes(ipma[4:8])):
        item, count = entry.unpack_from(ipma, position)
        numbers = struct.unpack_from(f">{count}{code}", ipma, position + entry.size)
        position += entry.size + count * struct.calcsize(code)
        yield item, [(number & mask) - 1 for number in numbers if number & mask]
