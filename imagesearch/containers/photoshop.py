"""Photoshop's image resources, which PSD files hold and JPEG, TIFF and PNG files may carry."""

from collections.abc import Iterator

from imagesearch.containers import Read

HEADER_BYTES = 26


def resource_section(read: Read) -> tuple[int, int]:
    """Return where the resources of a PSD file start and end. They follow its colour table."""
    start = HEADER_BYTES + 8 + int.from_bytes(read(HEADER_BYTES, 4))
    return start, start + int.from_bytes(read(start - 4, 4))


def resources(read: Read, position: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Yield each resource's id, and the offset and length of its data."""
    while position + 12 <= end and len(header := read(position, 7)) == 7 and header[:4].isalnum():
        position += 7 + (header[6] | 1)  # The name is padded to an even length.
        length = int.from_bytes(read(position, 4))
        yield int.from_bytes(header[4:6]), position + 4, length
        position += 4 + length + length % 2
