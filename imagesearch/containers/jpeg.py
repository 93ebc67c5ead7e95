"""The marker segments of a JPEG file."""

from collections.abc import Iterator

from imagesearch.containers import Read

START_OF_SCAN = 0xDA
# Stuffed bytes, padding, restarts, and the start and end of the image.
_NO_LENGTH = {0x00, 0x01, 0xFF, *range(0xD0, 0xDA)}
_SEARCH_BYTES = 256


def segments(read: Read, start: int = 0) -> Iterator[tuple[int, int, int]]:
    """Yield each segment's marker, and the offset and length of its content.

    Coded pixels and stray bytes between segments are skipped.
    """
    position = start + 2
    while len(header := read(position, 4)) == 4:
        if header[0] != 0xFF:
            ahead = read(position, _SEARCH_BYTES).find(b"\xff")
            position += ahead if ahead > 0 else _SEARCH_BYTES
        elif header[1] in _NO_LENGTH:
            position += 1
        else:
            length = max(0, int.from_bytes(header[2:]) - 2)
            yield header[1], position + 4, length
            position += 4 + length
