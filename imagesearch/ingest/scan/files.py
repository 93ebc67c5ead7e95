"""Opening files in a library, where anything may have changed since the walk saw them."""

import hashlib
import os
import stat
from collections.abc import Iterable
from io import BufferedReader
from pathlib import Path

from django.conf import settings

from imagesearch.decode.formats import HEADER_BYTES, SUFFIXES, looks_like_picture

# People expect these to be found, so they are told why they were not.
_UNSUPPORTED = {".pdf", ".svg", ".psd", ".eps", ".jxl", ".jp2", ".tga", ".exr", ".xcf"}


def real_path(path: str | Path) -> Path:
    # Unlike Path.resolve, this does not raise on a link loop.
    return Path(os.path.realpath(path))


def library_roots() -> list[Path]:
    return [real_path(root) for root in settings.SPARSESEARCH_LIBRARY_ROOTS]


def lies_under(roots: Iterable[Path], path: Path) -> bool:
    """With links and ".." resolved."""
    return any(map(real_path(path).is_relative_to, roots))


def open_file(file: Path) -> BufferedReader:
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
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return ""
