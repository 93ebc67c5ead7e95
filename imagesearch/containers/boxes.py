"""The boxes of ISO media files: HEIC, AVIF, CR3, JPEG XL and JPEG 2000."""

from collections.abc import Iterator
from itertools import islice

from imagesearch.containers import Read, from_bytes

_MAX_HEADER_BYTES = 16 << 20
_MAX_TOP_BOXES = 1000


def boxes(read: Read, position: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield each box's type, and the offset and length of its content."""
    while position + 8 <= end and len(header := read(position, 16)) >= 8:
        size, start = int.from_bytes(header[:4]), position + 8
        if size == 1:
            size, start = int.from_bytes(header[8:]), start + 8
        elif size == 0:
            size = end - position
        if min(end, position + size) < start:
            return
        yield header[4:8], start, min(end, position + size) - start
        position += size


def children(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the type and content of each box inside a box's content."""
    for kind, start, length in boxes(from_bytes(data), 0, len(data)):
        yield kind, data[start : start + length]


def top_box(read: Read, size: int, wanted: bytes) -> bytes:
    """Return the content of a top-level box in a file of `size` bytes, or nothing."""
    for kind, start, length in islice(boxes(read, 0, size), _MAX_TOP_BOXES):
        if kind == wanted and length <= _MAX_HEADER_BYTES:
            return read(start, length)
    return b""
