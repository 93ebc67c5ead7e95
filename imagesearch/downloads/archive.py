"""A ZIP of originals or web-size copies with their credits, written while it is sent."""

import os
import zipfile
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import PurePosixPath
from typing import IO

from imagesearch import previews
from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.downloads.credits import CreditsFile
from imagesearch.downloads.names import UniqueNames
from imagesearch.downloads.originals import (
    Original,
    OriginalError,
    OriginalMissingError,
    StorageOutageError,
    originals_of,
)
from imagesearch.downloads.zips import ZipBuffer, zip_entry
from imagesearch.features import THUMBNAIL_SIDE
from imagesearch.library.boards import on_link
from imagesearch.models import Image
from imagesearch.models.boards import ShareLink
from sparsesearch.django.errors import storage_outage
from sparsesearch.django.paging import chunks

CREDITS_NAME = "credits.csv"
MISSING_NAME = "not-included.txt"
BLOCK_BYTES = 2**18


def check_storage(ids: Sequence[int]) -> None:
    """Raise StorageOutageError if no source answers. Once sending has begun, it is too late."""
    outages: dict[int, StorageOutageError] = {}
    for image in _images(ids):
        if not image.missing_since and image.source_id not in outages:
            try:
                with suppress(OriginalMissingError):
                    Original(image).open().close()
                return
            except StorageOutageError as error:
                outages[image.source_id] = error
    if outages:
        raise next(iter(outages.values()))


def stream_zip(
    ids: Iterable[int],
    *,
    notes: Mapping[int, str] | None = None,
    web_size: bool = False,
    link: ShareLink | None = None,
) -> Iterator[bytes]:
    """Yield a ZIP of these pictures. One that cannot be read is named in MISSING_NAME.

    `notes` are a board's, by picture. A ZIP for a share `link` names no source, and ends early
    if the link is revoked.
    """
    writer = _Writer(tells_causes=link is None)
    credits = CreditsFile(web_size=web_size, has_notes=bool(notes))
    with writer.archive:
        for listed in _images(ids):
            if link and not link.still_allows(originals=not web_size):
                writer.left_out.append("The link was withdrawn, so the rest were not sent.")
                break
            image = listed
            if link:  # It may have been taken off the board or replaced since the ZIP began.
                if not (item := on_link(link, listed.pk)):
                    continue
                image = item.image
            if image.missing_since:
                writer.leave_out(image.name, f"“{image.name}” is missing from “{image.source}”.")
                continue
            names = yield from (writer.web_copy(image) if web_size else writer.originals(image))
            for name in names:
                credits.add(name, image, (notes or {}).get(image.pk, ""))
        writer.archive.writestr(zip_entry(CREDITS_NAME), credits.content())
        if writer.left_out:
            text = "".join(f"{' '.join(line.split())}\r\n" for line in writer.left_out)
            writer.archive.writestr(zip_entry(MISSING_NAME), text.encode(errors="replace"))
    yield from writer.output.take()


class _Writer:
    """Adds pictures to a ZIP. Its generators yield bytes to send, and return the entries' names."""

    def __init__(self, *, tells_causes: bool) -> None:
        self.output = ZipBuffer()
        self.archive = zipfile.ZipFile(self.output, "w")
        self.left_out: list[str] = []
        self._names = UniqueNames(reserved=[CREDITS_NAME, MISSING_NAME])
        self._tells_causes = tells_causes
        # After one failure the bucket is left alone, since each try waits for its own time-out.
        self._bucket_is_down = False

    def leave_out(self, name: str, message: str) -> None:
        self.left_out.append(message if self._tells_causes else f"“{name}” is not available.")

    def originals(self, image: Image) -> Generator[bytes, None, list[str]]:
        originals, written = originals_of(image), []
        entries = self._names.take(*(original.name for original in originals))
        for original, name in zip(originals, entries, strict=True):
            in_bucket = original.full_path is None
            if in_bucket and self._bucket_is_down:
                self._skip(original.name)
                continue
            try:
                for _ in _copy(original, self.archive, name):
                    yield from self.output.take()
            except OriginalError as error:
                self.leave_out(original.name, str(error))
                self._bucket_is_down |= in_bucket and isinstance(error, StorageOutageError)
            else:
                written.append(name)
        return written

    def web_copy(self, image: Image) -> Generator[bytes, None, list[str]]:
        content = None
        try:
            if not self._bucket_is_down:
                content = _web_size(image)
        except Exception as error:
            if not storage_outage(error):
                raise
            self._bucket_is_down = True
        if self._bucket_is_down:
            self._skip(image.name)
            return []
        if content is None:
            self.leave_out(image.name, f"“{image.name}” cannot be read just now.")
            return []
        suffix = ".webp" if previews.is_webp(content) else ".jpg"
        (name,) = self._names.take(PurePosixPath(image.name).stem + suffix)
        self.archive.writestr(zip_entry(name), content)
        yield from self.output.take()
        return [name]

    def _skip(self, name: str) -> None:
        self.leave_out(name, f"“{name}” was skipped: the storage did not answer.")


def _web_size(image: Image) -> bytes | None:
    """Get the preview: upright, sRGB and without metadata. None if it cannot be made."""
    try:
        if max(image.width, image.height) > THUMBNAIL_SIDE:
            return previews.larger_than_thumbnail(image)
        return previews.read_stored(image.thumbnail)
    except (FileNotFoundError, DecoderUnavailableError) as error:
        if storage_outage(error):
            raise
        return None


def _images(ids: Iterable[int]) -> Iterator[Image]:
    rows = Image.with_missing.select_related("source").defer("soft", "hard", "palette", "layers")
    for some in chunks(ids):
        found = rows.in_bulk(some)
        yield from (found[key] for key in some if key in found)


def _copy(original: Original, archive: zipfile.ZipFile, name: str) -> Iterator[None]:
    """Write one entry, pausing after each block. Raises OriginalError."""
    with original.open() as file:
        entry = zip_entry(name, _modified(file, original.image))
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
