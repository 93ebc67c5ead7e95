"""The chunks of a PNG file, and the text that they can hold."""

import zlib
from collections.abc import Iterator
from contextlib import suppress

from imagesearch.containers import Read

SIGNATURE_BYTES = 8
TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")


def chunks(read: Read) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's type, and the offset and length of its data."""
    position = SIGNATURE_BYTES
    while len(header := read(position, 8)) == 8 and (kind := header[4:]).isalpha():
        length = int.from_bytes(header[:4])
        yield kind, position + 8, length
        if kind == b"IEND":
            return
        position += 12 + length


def keyword(read: Read, start: int, length: int) -> bytes:
    """Read the keyword of a text chunk, without reading its text."""
    return read(start, min(length, 80)).partition(b"\0")[0]


def text(kind: bytes, data: bytes, max_bytes: int) -> bytes:
    """Return the text in a text chunk's data, uncompressed."""
    body = data.partition(b"\0")[2]
    if kind == b"tEXt":
        return body
    if kind == b"zTXt":
        return inflate(body[1:], max_bytes)
    content = body[2:].split(b"\0", 2)[-1]  # Past the language and the translated keyword.
    return inflate(content, max_bytes) if body[:1] == b"\1" else content


def raw_profile(text: bytes) -> bytes:
    """Decode a block as ImageMagick and GIMP store it: a name, a length, then hexadecimal."""
    with suppress(ValueError, IndexError):
        return bytes.fromhex(text.split(None, 2)[2].decode())
    return b""


def inflate(data: bytes, max_bytes: int) -> bytes:
    """Uncompress data. Returns nothing if it is damaged or too large."""
    stream = zlib.decompressobj()
    with suppress(zlib.error):
        inflated = stream.decompress(data, max(1, max_bytes))  # To zlib, 0 means no limit.
        return inflated if stream.eof else b""
    return b""
