"""Opening a picture's own files for download, and saying why when that fails."""

import errno
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from imagesearch.downloads.names import safe_name
from imagesearch.downloads.ranges import file_response
from imagesearch.models import Image, Source
from imagesearch.paths import is_within, to_readable, to_real, to_stored
from sparsesearch.django.errors import storage_outage
from sparsesearch.errors import SparseSearchError

# Shared caches must not keep what only a login may have.
CACHE_CONTROL = "private, no-store"

_FILE_ERRORS = {None, errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG}


class OriginalError(SparseSearchError):
    """An original cannot be sent. The message names the file, and never its folder on disk."""


class OriginalMissingError(OriginalError):
    """This one file is gone, has changed or may not be read."""


class StorageOutageError(OriginalError):
    """The drive or bucket that holds the file does not answer."""


@dataclass(frozen=True)
class Original:
    """A picture's file, or with `raw` the RAW file of its RAW+JPEG pair."""

    image: Image
    raw: bool = False

    @property
    def name(self) -> str:
        return self.image.raw_name if self.raw else self.image.name

    @property
    def size(self) -> int:
        return self.image.raw_size if self.raw else self.image.size

    @property
    def path(self) -> str:
        """The file's path within its source, in stored form."""
        return self.image.raw_path if self.raw else self.image.path

    @property
    def etag(self) -> str:
        """An HTTP validator that changes with the content. A RAW file has no stored digest."""
        raw = f"{self.image.raw_path} {self.size} {self.image.raw_stamp}".encode()
        return f'"{hashlib.sha256(raw).hexdigest() if self.raw else self.image.digest}"'

    @property
    def full_path(self) -> str | None:
        """The file's path on the server, for staff only. An upload has none."""
        if self.image.source.kind == Source.Kind.UPLOADS:
            return None
        return to_readable(to_stored(self.image.source.directory / to_real(self.path)))

    def open(self) -> IO[bytes]:
        """Open the file, fetching it if it is in S3. Raises OriginalError."""
        with self.opening() as file:
            file.seek(0)
        return file

    @contextmanager
    def opening(self) -> Iterator[IO[bytes]]:
        """Give the file unread, and leave it open. A failure in the block is an OriginalError."""
        if self.raw and not self.image.raw_path:
            raise OriginalMissingError(f"“{self.image.name}” has no RAW file beside it.")
        try:
            yield self.image.open_raw() if self.raw else self.image.open_original()
        except Exception as error:
            if problem := self.explain(error):
                raise problem from error
            raise

    def explain(self, error: Exception) -> OriginalError | None:
        """Turn an error in opening or reading the file into an OriginalError, if it is no bug."""
        source = self.image.source
        if isinstance(error, PermissionError):
            return OriginalMissingError(f"The server is not allowed to read “{self.name}”.")
        if storage_outage(error) or (
            isinstance(error, OSError) and (error.errno not in _FILE_ERRORS or self._is_offline())
        ):
            return StorageOutageError(
                f"“{self.name}” cannot be read just now: the storage that holds “{source}” "
                "is not available. Try again later."
            )
        if not isinstance(error, OSError):
            return None
        if source.kind == Source.Kind.IMAGECLEF and error.errno == errno.ENOTDIR:
            return OriginalMissingError(f"“{self.name}” lies inside an archive.")
        return OriginalMissingError(
            f"“{self.name}” has been moved, changed or deleted since “{source}” was last scanned."
        )

    def _is_offline(self) -> bool:
        """Say whether the source's drive is unmounted, which leaves a missing or empty folder."""
        source = self.image.source
        if source.kind in (Source.Kind.UPLOADS, Source.Kind.DEMO):
            return False
        mounts = [mount for mount in source.mounts if is_within(self.path, [mount])]
        try:
            if any(_is_empty(source.directory / to_real(mount)) for mount in mounts):
                return True
            # Deleting a folder's only picture empties it too.
            return _is_empty(source.directory) and source.images.all()[1:].exists()
        except NotADirectoryError:
            return False
        except OSError:
            return True


def _is_empty(folder: os.PathLike[str]) -> bool:
    with os.scandir(folder) as entries:
        return next(entries, None) is None


def originals_of(image: Image) -> list[Original]:
    return [Original(image), Original(image, raw=True)] if image.raw_path else [Original(image)]


def may_download(request: HttpRequest) -> bool:
    """Say whether the user may have originals. Unlike previews, they can hold GPS positions."""
    return bool(settings.SPARSESEARCH_PUBLIC_ORIGINALS or request.user.is_authenticated)


def attachment(original: Original, request: HttpRequest | None = None) -> HttpResponseBase:
    """Send the file, or the part that `request` asks for, as a download.

    It is never shown in the browser, where a file such as an SVG could run scripts.
    """
    with original.opening() as file:
        return file_response(
            request,
            file,
            original.etag,
            as_attachment=True,
            filename=safe_name(original.name),
            content_type="application/octet-stream",
            headers={"Cache-Control": CACHE_CONTROL},
        )
