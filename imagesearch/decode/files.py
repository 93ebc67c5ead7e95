"""Opens a picture's file so that a storage failure can be told from damaged content."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.limits import bytes_in_words

PictureSource = str | os.PathLike[str] | bytes | IO[bytes]

_CHUNK_BYTES = 1 << 20


class _WatchedStream(io.RawIOBase):
    """Remembers the first error of the file beneath, because decoders catch or reword errors.

    Offsets and lengths come from the content, so only valid ones are passed on.
    """

    def __init__(self, file: IO[bytes], size: int, name: str) -> None:
        self.file, self.size, self.name = file, size, name
        self.position = 0
        self.failure: Exception | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self.position, self.size)[whence]
        if position < 0:
            raise ValueError("an offset lies before the start of the file")
        self.position = position
        return position

    def readall(self) -> bytes:
        return self._take(self.size)

    def readinto(self, buffer: Any) -> int:
        data = self._take(min(len(buffer), 16 * _CHUNK_BYTES))
        buffer[: len(data)] = data
        return len(data)

    def _take(self, count: int) -> bytes:
        count = min(count, self.size - self.position)
        if count <= 0:
            return b""
        try:
            self.file.seek(self.position)
            data = self.file.read(count)
            while len(data) < count:
                if not (more := self.file.read(count - len(data))):
                    cause = "the file changed while it was being read"
                    raise UnreadableImageError(self.name, cause, transient=True)
                data += more
        except MemoryError:
            raise
        except Exception as error:
            self.failure = self.failure or error
            raise
        self.position += count
        return data


class PictureFile(io.BufferedReader):
    """The open file that readers are given."""

    def __init__(self, stream: _WatchedStream, max_bytes: int) -> None:
        super().__init__(stream)
        self._stream = stream
        self.size = stream.size
        self.max_bytes = max_bytes

    def read(self, size: int | None = -1, /) -> bytes:
        # A damaged length must not allocate more than the file holds.
        return super().read(-1 if size is None else min(size, self.size))

    def read_at(self, offset: int, count: int) -> bytes:
        self.seek(offset)
        return self.read(count)

    def read_whole(self) -> bytes:
        """Read the whole file, with one copy fewer than `read_at(0, size)`."""
        position, self._stream.position = self._stream.position, 0
        try:
            return self._stream.readall()
        finally:
            self._stream.position = position

    def native_path(self) -> str | None:
        """Return a path by which a C library can open this very file, if there is one."""
        file = getattr(self._stream.file, "raw", self._stream.file)
        if (
            isinstance(file, io.FileIO)
            and (path := Path(f"/proc/self/fd/{file.fileno()}")).exists()
        ):
            return str(path)
        return None

    def close(self) -> None:
        """Does nothing: libraries close what they are given, and a fallback may read it again."""


@contextmanager
def open_picture(source: PictureSource, name: str, max_bytes: int) -> Iterator[PictureFile]:
    """Open a source for a reader. A failed read is raised, even if the block caught it."""
    with ExitStack() as stack:
        file = _seekable(source, name, max_bytes, stack)
        size = file.seek(0, os.SEEK_END) or file.tell()
        if not size:
            raise UnreadableImageError(name, "the file is empty")
        if size > max_bytes:
            cause = f"the file is too large; the limit is {bytes_in_words(max_bytes)}"
            raise UnreadableImageError(name, cause)
        stream = _WatchedStream(file, size, name)
        try:
            yield PictureFile(stream, max_bytes)
        except Exception:
            if stream.failure is None:
                raise
        if stream.failure is not None:
            raise stream.failure


def _seekable(source: PictureSource, name: str, max_bytes: int, stack: ExitStack) -> IO[bytes]:
    if isinstance(source, bytes):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        source = stack.enter_context(_open_path(Path(source), name))
    if source.seekable():
        return source
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(16 * _CHUNK_BYTES))  # noqa: SIM115
    while copy.tell() <= max_bytes and (chunk := source.read(_CHUNK_BYTES)):
        copy.write(chunk)
    return copy


def _open_path(path: Path, name: str) -> IO[bytes]:
    try:
        return path.open("rb")
    except (FileNotFoundError, NotADirectoryError) as error:
        raise UnreadableImageError(name, "there is no such file", transient=True) from error
    except IsADirectoryError as error:
        raise UnreadableImageError(name, "this is a folder, not a picture") from error
    except PermissionError as error:
        cause = f"the file cannot be read ({error.strerror})"
        raise UnreadableImageError(name, cause, transient=True) from error
