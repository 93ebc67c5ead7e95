"""Named arrays in one file that processes share by memory-mapping it."""

import json
import mmap
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = Mapping[str, NDArray[Any]]

# The magic, the header's length and checksum, and the body's length and checksum.
_PREFIX = struct.Struct("<8sIIQI")
_MAGIC = b"sparse01"
_ALIGNMENT = 64


def pack(arrays: Arrays) -> Iterator[bytes | memoryview]:
    """The file's content, piece by piece."""
    layout, length, checksum = {}, 0, 0
    for name, array in arrays.items():
        layout[name] = (array.dtype.str, array.shape, length)
        for piece in _pieces(array):
            length += len(piece)
            checksum = zlib.crc32(piece, checksum)
    header = json.dumps(layout).encode()
    header += b" " * (-(_PREFIX.size + len(header)) % _ALIGNMENT)
    yield _PREFIX.pack(_MAGIC, len(header), zlib.crc32(header), length, checksum) + header
    for array in arrays.values():
        yield from _pieces(array)


def unpack(content: mmap.mmap, *, verify: bool = False) -> Arrays:
    """Views of the arrays, or ValueError. Only `verify` reads the whole file."""
    if len(content) < _PREFIX.size:
        raise ValueError("the file is cut short")
    magic, header_length, header_checksum, length, checksum = _PREFIX.unpack_from(content)
    body = _PREFIX.size + header_length
    if magic != _MAGIC or len(content) != body + length:
        raise ValueError("the file has the wrong kind or length")
    header = content[_PREFIX.size : body]
    if zlib.crc32(header) != header_checksum or (
        verify and zlib.crc32(memoryview(content)[body:]) != checksum
    ):
        raise ValueError("the file fails its checksum")
    return {
        name: np.ndarray(shape, dtype, content, body + offset)
        for name, (dtype, shape, offset) in json.loads(header).items()
    }


def checked_offsets(stored: NDArray[np.uint32], end: int) -> NDArray[np.uint32]:
    """Copy offsets out of their file and check them, so that the C loops can trust them."""
    offsets = stored.copy()
    if offsets[0] or offsets[-1] != end or not (offsets[1:] > offsets[:-1]).all():
        raise ValueError("the groups' offsets are out of order")
    return offsets


def _pieces(array: NDArray[Any]) -> Iterator[bytes | memoryview]:
    yield np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
    yield bytes(-array.nbytes % _ALIGNMENT)
