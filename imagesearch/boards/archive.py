"""A ZIP of originals with their credits, written while it is sent."""

import os
import time
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import IO

from imagesearch.boards.names import UniqueNames, csv_bytes, looks_like_formula
from imagesearch.boards.originals import (
    Original,
    OriginalError,
    OriginalMissingError,
    StorageOutageError,
    originals_of,
)
from imagesearch.models import Image
from sparsesearch.django.paging import chunks

CREDITS_NAME = "credits.csv"
MISSING_NAME = "not-included.txt"
# The headings of a credits table, so that the unpacked folder can be added to a library.
CREDITS_HEADINGS = (
    "file", "title", "caption", "author", "licence", "source_url", "keywords", "date",
)  # fmt: skip
BLOCK_BYTES = 2**18

_EARLIEST, _LATEST = (1980, 1, 1, 0, 0, 0), (2107, 12, 31, 23, 59, 58)


def check_storage(ids: Sequence[int]) -> None:
    """Raise StorageOutageError if no source answers. Once sending has begun, it is too late."""
    outages: dict[int, StorageOutageError] = {}
    for image in _images(ids):
        if image.source_id not in outages:
            try:
                with suppress(OriginalMissingError):
                    Original(image).open().close()
                return
            except StorageOutageError as error:
                outages[image.source_id] = error
    if outages:
        raise next(iter(outages.values()))


def stream_zip(ids: Sequence[int]) -> Iterator[bytes]:
    """A file that cannot be read is left out and named in MISSING_NAME."""
    output = _Buffer()
    names = UniqueNames(reserved=[CREDITS_NAME, MISSING_NAME])
    credits: list[Sequence[str]] = [CREDITS_HEADINGS]
    missing: list[str] = []
    bucket_outage = False
    with zipfile.ZipFile(output, "w") as archive:
        for image in _images(ids):
            originals = originals_of(image)
            entries = names.take(*(original.name for original in originals))
            for original, name in zip(originals, entries, strict=True):
                in_bucket = original.full_path is None
                if in_bucket and bucket_outage:
                    missing.append(f"“{original.name}” was skipped: the storage did not answer.")
                    continue
                try:
                    for _ in _copy(original, archive, name):
                        yield from output.take()
                except OriginalError as error:
                    missing.append(str(error))
                    # Every further try would wait for its own time-out.
                    bucket_outage |= in_bucket and isinstance(error, StorageOutageError)
                else:
                    credits.append(_credit(name, image))
        archive.writestr(_entry(CREDITS_NAME, time.time()), csv_bytes(credits))
        if missing:
            text = "".join(f"{' '.join(line.split())}\r\n" for line in missing)
            archive.writestr(_entry(MISSING_NAME, time.time()), text.encode(errors="replace"))
    yield from output.take()


def _images(ids: Iterable[int]) -> Iterator[Image]:
    rows = Image.objects.select_related("source").defer("soft", "hard", "palette", "layers")
    for some in chunks(ids):
        found = rows.in_bulk(some)
        yield from (found[key] for key in some if key in found)


def _copy(original: Original, archive: zipfile.ZipFile, name: str) -> Iterator[None]:
    """Write one entry, pausing after each block. Raises OriginalError."""
    with original.open() as file:
        entry = _entry(name, _modified(file, original.image))
        entry.file_size = original.size  # zipfile chooses ZIP64 by this.
        try:
            with archive.open(entry, "w") as target:
                left = original.size
                while left and (block := file.read(min(left, BLOCK_BYTES))):
                    left -= target.write(block)
                    yield
                if left or file.read(1):
                    raise FileNotFoundError("The file's size has changed")
        except Exception as error:
            if not (problem := original.explain(error)):
                raise
            # What was sent cannot be taken back, but unpacking goes by the directory at the end.
            archive.filelist.remove(entry)
            raise problem from error


def _modified(file: IO[bytes], image: Image) -> float:
    if Original(image).full_path is None:
        return image.added_at.timestamp()
    return os.fstat(file.fileno()).st_mtime


def _entry(name: str, modified: float) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, min(max(time.localtime(modified)[:6], _EARLIEST), _LATEST))
    entry.external_attr = 0o100644 << 16
    # Pictures do not compress. Deflate at level 0 is as quick as storing, and unlike a stored
    # entry of unannounced length it can be unpacked by tools that read from the front.
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry._compresslevel = 0  # type: ignore[attr-defined]  # Public only from Python 3.13.
    return entry


def _credit(name: str, image: Image) -> list[str]:
    taken = image.taken_at.replace(tzinfo=None).isoformat(" ", "seconds") if image.taken_at else ""
    # As a path, "-1.jpg" is no formula and still names its file.
    name = f"./{name}" if looks_like_formula(name) else name
    texts = [image.title, image.caption, image.author, image.licence, image.source_url]
    return [name, *texts, "; ".join(image.keywords), taken]


class _Buffer:
    """Holds what zipfile has written until it is sent. It cannot seek, so zipfile never does."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []

    def write(self, block: bytes, /) -> int:
        self._blocks.append(block)
        return len(block)

    def take(self) -> Iterator[bytes]:
        content, self._blocks = b"".join(self._blocks), []
        if content:
            yield content

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass
