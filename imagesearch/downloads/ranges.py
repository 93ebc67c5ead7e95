"""HTTP range requests, with which a large download resumes."""

import os
import re
from typing import IO, Any

from django.core.files import File
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase

# A request for several ranges gets the whole file, as the standard allows.
_ONE_RANGE = re.compile(r"bytes\s*=\s*(\d{0,30})\s*-\s*(\d{0,30})", re.ASCII | re.IGNORECASE)


class _Part:
    """The next bytes of a file, up to a length."""

    def __init__(self, file: IO[bytes], length: int) -> None:
        self._file, self._left = file, length

    def read(self, size: int) -> bytes:
        data = self._file.read(min(size, self._left))
        self._left -= len(data)
        return data

    def close(self) -> None:
        self._file.close()


def _open_part(file: IO[bytes], wanted: range) -> _Part:
    if stored := getattr(file, "obj", None):  # django-storages' handle on an object in S3
        file.close()
        file = stored.get(Range=f"bytes={wanted[0]}-{wanted[-1]}")["Body"]
    else:
        file.seek(wanted.start)
    return _Part(file, len(wanted))


def file_response(
    request: HttpRequest | None, file: IO[bytes], etag: str, **options: Any
) -> HttpResponseBase:
    """Send a file, or the part that the request asks for. `options` are `FileResponse`'s."""
    # Seeking in a file of Django's storage would download it from S3.
    size = file.size if isinstance(file, File) else file.seek(0, os.SEEK_END)
    wanted = None
    # If the file has changed since the first part was fetched, the client must start again.
    if request is not None and request.headers.get("If-Range", etag) == etag:
        wanted = parse_range(request.headers.get("Range", ""), size)
    if wanted is not None and not wanted:
        file.close()
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})

    if not wanted:
        file.seek(0)
    response = FileResponse(_open_part(file, wanted) if wanted else file, **options)
    response.block_size = 2**18
    response["Accept-Ranges"], response["ETag"] = "bytes", etag
    if wanted:
        response.status_code = 206
        response["Content-Range"] = f"bytes {wanted[0]}-{wanted[-1]}/{size}"
        response["Content-Length"] = len(wanted)
    return response


def parse_range(header: str, size: int) -> range | None:
    """Return the offsets that a `Range` header asks for, or None if it is to be ignored.

    They are empty if they all lie past the end of the file.
    """
    if not (match := _ONE_RANGE.fullmatch(header.strip())):
        return None
    first, last = match.groups()
    if not first:
        return range(max(0, size - int(last)), size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(size, int(last) + 1) if last else size)
