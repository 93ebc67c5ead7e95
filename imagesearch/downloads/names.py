"""File names and CSV cells that stay plain text on whichever system receives them."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from imagesearch.downloads.cells import escape_formula

# Most file systems allow 255 bytes. The rest is room for a number and the suffix.
MAX_STEM_BYTES = 200

# Control characters, what Windows forbids, and marks that reverse the direction of text.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f-\x9f/\\:*?"<>|\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
_SUFFIX = re.compile(r"(?<=.)\.[A-Za-z0-9]{1,10}\Z")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|\Z)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """Return the nearest name that Windows, macOS and Linux all store as one ordinary file."""
    return "".join(_safe_parts(name))


def _safe_parts(name: str) -> tuple[str, str]:
    name = _UNSAFE.sub("_", unicodedata.normalize("NFC", name)).rstrip(". ")
    suffix = found[0] if (found := _SUFFIX.search(name)) else ""
    stem = name.removesuffix(suffix).lstrip(". ")
    stem = stem.encode()[:MAX_STEM_BYTES].decode(errors="ignore").rstrip(". ") or "picture"
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem, suffix


class UniqueNames:
    """Hands out safe names that differ even where letter case is ignored."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = set(map(_caseless, reserved))
        self._uses: Counter[str] = Counter()

    def take(self, *names: str) -> list[str]:
        """Reserve unique names. All get the same number, so a RAW file stays with its JPEG."""
        parts = [_safe_parts(name) for name in names]
        keys = [_caseless("".join(part)) for part in parts]
        if len(set(keys)) < len(keys):
            return [self.take(name)[0] for name in names]
        while True:
            self._uses[keys[0]] += 1
            number = f" ({self._uses[keys[0]]})" if self._uses[keys[0]] > 1 else ""
            chosen = [f"{stem}{number}{suffix}" for stem, suffix in parts]
            if self._taken.isdisjoint(map(_caseless, chosen)):
                self._taken.update(map(_caseless, chosen))
                return chosen


def _caseless(name: str) -> str:
    return unicodedata.normalize("NFD", name.upper()).casefold()


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Write a CSV file for spreadsheets: marked as UTF-8, with no text taken for a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def _as_text(cell: object) -> object:
    return escape_formula(cell) if isinstance(cell, str) else cell
