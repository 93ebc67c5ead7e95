"""The files of an index: manifest, table of contents, write lock and clean-up."""

import json
import mmap
import os
import re
import secrets
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from whoosh.codec.whoosh3 import W3Segment
from whoosh.filedb.filestore import FileStorage
from whoosh.index import TOC, clean_files

from sparsesearch.engines.base import Manifest
from sparsesearch.engines.whoosh.codec import INDEX_NAME
from sparsesearch.engines.whoosh.groups.planning import groupings
from sparsesearch.errors import IndexDamagedError, IndexLockedError, IndexNotFoundError

_OWN_FILE = re.compile(rf"_?{INDEX_NAME}_([0-9a-z]+\.|WRITELOCK)|manifest\.json")


class _DurableStorage(FileStorage):  # type: ignore[misc]
    """Whoosh renames its table of contents into place without flushing it to the disk."""

    def rename_file(self, oldname: str, newname: str, safe: bool = False) -> None:
        _flush(Path(self.folder, oldname))
        super().rename_file(oldname, newname, safe)
        _flush(Path(self.folder))


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cache = path / "cache"
        self.storage = _DurableStorage(str(path))
        self._manifest = path / "manifest.json"

    def holds_index(self) -> bool:
        return self._manifest.is_file() or self.generation() >= 0

    def require_index(self) -> None:
        if not self.holds_index():
            raise IndexNotFoundError(f"There is no index in {self.path}.")

    def damaged(self, cause: str) -> IndexDamagedError:
        return IndexDamagedError(f"The index in {self.path} is damaged: {cause}.")

    def read_manifest(self) -> Manifest:
        try:
            manifest = json.loads(self._manifest.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            self.require_index()
            raise self.damaged("manifest.json is missing") from None
        except ValueError as error:
            raise self.damaged("manifest.json is not valid JSON") from error
        if not isinstance(manifest, dict):
            raise self.damaged("manifest.json holds no manifest")
        return manifest

    def write_manifest(self, manifest: Manifest) -> None:
        replace_file(self._manifest, [json.dumps(manifest, indent=1).encode()])

    def generation(self) -> int:
        """The number of the latest commit, or -1."""
        try:
            return int(TOC._latest_generation(self.storage, INDEX_NAME))
        except (FileNotFoundError, NotADirectoryError):
            return -1

    def toc_path(self, generation: int) -> Path:
        return self.path / str(TOC._filename(INDEX_NAME, generation))

    def read_toc(self, generation: int) -> TOC:
        if generation < 0:
            self.require_index()
            raise self.damaged("its table of contents (.toc) is missing")
        try:
            return TOC.read(self.storage, INDEX_NAME, generation)
        except PermissionError:
            raise
        except Exception as error:  # a broken pickle can raise anything
            raise self.damaged(f"{self.toc_path(generation).name} is unreadable") from error

    def seal(self, segment: W3Segment) -> None:
        """Flush a new segment's files, and record their lengths and checksums in it."""
        segment.checksums = {}
        for name in segment.list_files(self.storage):
            _flush(self.path / name)
            segment.checksums[name] = ((self.path / name).stat().st_size, self._checksum(name))

    def verify(self, segment: W3Segment, *, contents: bool) -> None:
        # A segment that stock Whoosh merged has no checksums.
        for name, (length, checksum) in getattr(segment, "checksums", {}).items():
            try:
                if (self.path / name).stat().st_size != length:
                    raise self.damaged(f"{name} has the wrong length")
                if contents and self._checksum(name) != checksum:
                    raise self.damaged(f"{name} fails its checksum")
            except FileNotFoundError:
                raise self.damaged(f"{name} is missing") from None

    def remove_unused(self) -> None:
        """Delete what the latest commit does not name. Needs the write lock."""
        toc = self.read_toc(self.generation())
        clean_files(self.storage, INDEX_NAME, toc.generation, toc.segments)
        used = {segment.segment_id() for segment in toc.segments} | set(groupings(toc.segments))
        cached = self.cache.glob(f"{INDEX_NAME}_*")
        stale = [path for path in cached if path.name.split(".")[0] not in used]
        for path in [*stale, *self.path.glob(f"_{INDEX_NAME}_*.toc.*")]:
            with suppress(OSError):  # Windows keeps mapped files; a later commit gets them
                path.unlink()

    @contextmanager
    def locked(self, timeout: float) -> Iterator[None]:
        """Hold Whoosh's own write lock, which the system releases if the process dies."""
        lock = self.storage.lock(f"{INDEX_NAME}_WRITELOCK")
        deadline = time.monotonic() + timeout
        while not lock.acquire():
            if time.monotonic() >= deadline:
                raise IndexLockedError(
                    f"Another writer has held the index in {self.path} for over {timeout:g} s."
                )
            time.sleep(0.02)
        try:
            yield
        finally:
            lock.release()

    def size(self) -> int:
        total = 0
        for path in self._own_files():
            with suppress(FileNotFoundError):  # merged away meanwhile
                total += path.stat().st_size
        return total

    def destroy(self) -> None:
        """Remove the index's files, and the folder if nothing else is in it."""
        for path in self._own_files():
            path.unlink(missing_ok=True)
        for folder in (self.cache, self.path):
            with suppress(OSError):
                folder.rmdir()

    def _own_files(self) -> list[Path]:
        paths = [*self.path.glob("*"), *self.cache.glob("*")]
        return [path for path in paths if _OWN_FILE.match(path.name)]

    def _checksum(self, name: str) -> int:
        checksum = 0
        with (self.path / name).open("rb") as file:
            while piece := file.read(2**20):
                checksum = zlib.crc32(piece, checksum)
        return checksum


class MappedFile:
    """A read-only memory map, and the file that it came from."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._status = os.fstat(file.fileno())
            self.content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

    def prefer_huge_pages(self) -> None:
        """For a file that is read all over: Linux then needs fewer address translations."""
        with suppress(AttributeError, OSError):
            self.content.madvise(mmap.MADV_HUGEPAGE)

    def is_whole(self) -> bool:
        """Reading past the end of a file that was cut short would kill the process."""
        return self.content.size() == len(self.content)

    def is_in_place(self) -> bool:
        """False once the file is deleted or replaced, as a repair in any process does."""
        try:
            return os.path.samestat(self._status, self.path.stat())
        except OSError:
            return False


def replace_file(path: Path, pieces: Iterable[bytes | memoryview]) -> None:
    """Write a file so that readers, and a crash, see the old content or all of the new."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("wb") as file:
            file.writelines(pieces)
        _flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
