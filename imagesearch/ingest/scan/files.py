"""Opening files in a library, where anything may have changed since the walk saw them."""

import hashlib
import os
import re
import stat
from collections.abc import Iterable
from io import BufferedReader
from pathlib import Path

from django.conf import settings

from imagesearch.decode.formats import (
    HEADER_BYTES,
    OPT_IN_SUFFIXES,
    SUFFIXES,
    UNREAD_SUFFIXES,
    is_opt_in,
    looks_like_picture,
)
from imagesearch.ingest.items import Item, real_file
from imagesearch.models import LeftOutFile
from imagesearch.paths import to_real

PDFS_ARE_OFF = "this is a PDF; turn on “Include PDFs” for its source, or use add_images --pdfs"
# What ExifTool and editors add to the name of the copy that they leave when they save.
_BACKUP_ENDING = re.compile(r"(_original|~|\.bak)$", re.IGNORECASE)


def real_path(path: str | Path) -> Path:
    # Unlike Path.resolve, this does not raise on a link loop.
    return Path(os.path.realpath(path))


def library_roots() -> list[Path]:
    return [real_path(root) for root in settings.SPARSESEARCH_LIBRARY_ROOTS]


def lies_under(roots: Iterable[Path], path: Path) -> bool:
    """Say whether a path is under one of the roots, with links and ".." resolved."""
    return any(map(real_path(path).is_relative_to, roots))


def open_file(file: Path) -> BufferedReader:
    """Open a regular file. A pipe is refused instead of being waited on for ever."""
    no_wait = getattr(os, "O_NONBLOCK", 0)
    opened = open(file, "rb", opener=lambda path, flags: os.open(path, flags | no_wait))  # noqa: SIM115
    if not stat.S_ISREG(os.fstat(opened.fileno()).st_mode):
        opened.close()
        raise OSError("it is a pipe, socket or device")
    return opened


def open_in_source(item: Item, path: str) -> BufferedReader:
    file = real_file(item, path)
    if item.get("confined") and not lies_under([real_file(item, ""), *library_roots()], file):
        raise OSError("it lies outside the library roots")
    return open_file(file)


def _suffix(path: str) -> str:
    return path[path.rfind(".") :].lower()


def has_picture_suffix(path: str) -> bool:
    """Say whether a name is a picture's, even in a format that is not read."""
    return _suffix(path) in SUFFIXES or _suffix(path) in UNREAD_SUFFIXES


def _is_backup(root: Path, path: str) -> bool:
    """Say whether a file is an editor's backup, which must not take its picture's id."""
    saved = _BACKUP_ENDING.sub("", path)
    return has_picture_suffix(saved) and os.path.lexists(root / to_real(saved))


def reason_to_leave_out(root: Path, path: str, include_pdfs: bool) -> LeftOutFile.Reason | None:
    """Say why a file is not to be decoded. None if it is."""
    if _suffix(path) in OPT_IN_SUFFIXES:
        return None if include_pdfs else LeftOutFile.Reason.PDF
    if has_picture_suffix(path):
        return None
    if _is_backup(root, path):
        return LeftOutFile.Reason.OTHER
    try:
        with open_file(root / to_real(path)) as file:
            header = file.read(HEADER_BYTES)
    except OSError:
        return None  # The decoder will say why.
    if is_opt_in(header, path):
        return None if include_pdfs else LeftOutFile.Reason.PDF
    return None if looks_like_picture(header) else LeftOutFile.Reason.OTHER


def file_digest(file: Path) -> str:
    """Hash a file. Empty if it cannot be read; decoding it will report why."""
    try:
        with open_file(file) as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return ""
