"""Reading members of tar archives in place. Nothing is unpacked, so no name can do harm."""

import gzip
import os
import tarfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple, cast

from imagesearch.ingest.scan.files import open_file

_DAMAGE = (tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile, ValueError, RecursionError)
_MAX_HEADER_BYTES = 1 << 20


class Member(NamedTuple):
    name: str
    size: int
    offset: int


@contextmanager
def _uncompressed(archive: Path) -> Iterator[IO[bytes]]:
    """Open the archive, unzipping it if its content is gzip, whatever its name."""
    with open_file(archive) as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if is_gzip else file


class _HeadersOnly:
    """Keeps `tarfile` from reading a long-name header that claims to be gigabytes long."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.seek, self.tell, self._stream = stream.seek, stream.tell, stream

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _MAX_HEADER_BYTES:
            raise tarfile.ReadError("a header is too long")
        return self._stream.read(size)


def members(archive: Path) -> Iterator[Member]:
    """List the ordinary files in one pass. Raises OSError where the archive is damaged."""
    try:
        with (
            _uncompressed(archive) as stream,
            tarfile.TarFile(fileobj=cast(IO[bytes], _HeadersOnly(stream))) as tar,
        ):
            while entry := tar.next():
                if entry.size < 0:
                    raise tarfile.ReadError("a member has a negative size")
                if entry.isreg() and not entry.issparse():
                    yield Member(entry.name, entry.size, entry.offset_data)
            # `tarfile` takes a damaged header for the end, and gzip's checksum comes last of all.
            while rest := stream.read(_MAX_HEADER_BYTES):
                if rest.strip(b"\0"):
                    raise tarfile.ReadError("a header is damaged")
    except _DAMAGE as error:
        raise OSError(f"it is damaged or incomplete: {error}") from error


class _Reader(threading.local):
    """Keeps the last archive open, because gzip can only seek by inflating from the start.

    Batches are taken in order, so each process goes through an archive once.
    """

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._key: tuple[int, Path, str] | None = None

    def read(self, archive: Path, stamp: str, offset: int, size: int) -> bytes:
        try:
            # A forked process must not move its parent's position.
            if self._key != (key := (os.getpid(), archive, stamp)):
                self.close()
                self._stream = self._stack.enter_context(_uncompressed(archive))
                self._key = key
            self._stream.seek(offset)
            if len(data := self._stream.read(size)) < size:
                raise EOFError
        except _DAMAGE as error:
            self.close()
            raise OSError("its archive is damaged or incomplete") from error
        return data

    def close(self) -> None:
        self._key = None
        self._stack.close()


reader = _Reader()
