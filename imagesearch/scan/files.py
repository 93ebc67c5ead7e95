"""Opening files in a library, where anything may have changed since the walk saw them."""

import hashlib
import os
import stat
from pathlib import Path
from typing import IO

from django.conf import settings

from imagesearch.decode_formats import HEADER_BYTES, SUFFIXES, looks_like_picture

# People expect these to be found, so they are told why they were not.
_UNSUPPORTED = {".pdf", ".svg", ".psd", ".eps", ".jxl", ".jp2", ".tga", ".exr", ".xcf"}


def is_under_library_roots(real: Path) -> bool:
    return any(
        real.is_relative_to(os.path.realpath(root)) for root in settings.SPARSESEARCH_LIBRARY_ROOTS
    )


def open_file(file: Path) -> IO[bytes]:
    """Like `open`, but a pipe is refused instead of being waited on for ever."""
    no_wait = getattr(os, "O_NONBLOCK", 0)
    opened = open(file, "rb", opener=lambda path, flags: os.open(path, flags | no_wait))  # noqa: SIM115
    if not stat.S_ISREG(os.fstat(opened.fileno()).st_mode):
        opened.close()
        raise OSError("it is a pipe, socket or device")
    return opened


def has_picture_suffix(path: str) -> bool:
    suffix = path[path.rfind(".") :].lower()
    return suffix in SUFFIXES or suffix in _UNSUPPORTED


def starts_like_picture(file: Path) -> bool:
    with open_file(file) as opened:
        return looks_like_picture(opened.read(HEADER_BYTES))


def file_digest(file: Path) -> str:
    """Empty if the file cannot be read; decoding it will report why."""
    try:
        with open_file(file) as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()  # type: ignore[arg-type]
    except OSError:
        return ""
