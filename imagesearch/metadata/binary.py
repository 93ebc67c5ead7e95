"""Bounded random access to a file whose offsets and lengths cannot be trusted."""

import io
from typing import IO, Literal

ByteOrder = Literal["big", "little"]

MAX_BLOCK_BYTES = 8 * 1024 * 1024
MAX_TOTAL_BYTES = 4 * MAX_BLOCK_BYTES
MAX_READS = 200_000


class Reader:
    """Reads parts of a file. Outside it or past the limits it gives nothing, so parsers end."""

    def __init__(self, file: IO[bytes] | bytes) -> None:
        self._file = io.BytesIO(file) if isinstance(file, bytes) else file
        self._file.seek(0, io.SEEK_END)
        self.size = self._file.tell()
        self._bytes_left, self._reads_left = MAX_TOTAL_BYTES, MAX_READS

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self.size - offset)
        self._reads_left -= 1
        if offset < 0 or self._reads_left < 0:
            return b""
        if not 0 < length <= min(MAX_BLOCK_BYTES, self._bytes_left):
            return b""
        self._bytes_left -= length
        self._file.seek(offset)
        return self._file.read(length)

    def number(self, offset: int, length: int, order: ByteOrder = "big") -> int:
        return int.from_bytes(self.read(offset, length), order)
