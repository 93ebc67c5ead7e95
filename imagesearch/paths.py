"""File names as text that every database and JSON can hold.

A name on disk is bytes and need not be UTF-8. In its *stored* form each stray byte, and "%"
itself, is written as %XX. Paths are stored everywhere and become real again only to be opened.
"""

import os
import re
from collections.abc import Container
from urllib.parse import unquote_to_bytes

_NEEDS_ESCAPE = re.compile("[%\udc80-\udcff]")


def to_stored(path: str | os.PathLike[str]) -> str:
    # A rescan converts every name twice, and few need it.
    if isinstance(path, str) and path.isascii() and "%" not in path:
        return path
    text = os.fsencode(path).decode("utf-8", "surrogateescape")
    return _NEEDS_ESCAPE.sub(lambda found: f"%{ord(found[0]) & 0xFF:02X}", text)


def to_real(stored: str) -> str:
    return os.fsdecode(unquote_to_bytes(stored))


def to_readable(stored: str) -> str:
    """The name for people. Stray bytes are most often from Windows' western code page."""
    text = unquote_to_bytes(stored).decode("utf-8", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]",
        lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"),
        text,
    )


def folders_above(path: str) -> list[str]:
    """For "a/b/c.jpg", "a" and "a/b"."""
    return [path[:position] for position, letter in enumerate(path) if letter == "/"]


def is_within(path: str, folders: Container[str]) -> bool:
    """Say whether the path is one of the folders or lies under one; "" is the top folder."""
    return any(folder in folders for folder in ("", path, *folders_above(path)))
