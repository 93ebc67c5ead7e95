"""Cleaning the text, keywords and dates that metadata and credits tables hold."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from sparsesearch.tables.encodings import decode_unmarked

# Some fields of `Metadata`, and "created_at", which stands in for a missing capture date.
Values = dict[str, Any]

MAX_TEXT = 10_000
MAX_KEYWORDS = 200
MAX_KEYWORD_LENGTH = 100
MAX_CAMERA_LENGTH = 100
_IPTC_KEYWORD_BYTES = 64
_SHORTEST_IPTC_LIMIT = 32

_STOCK_TEXT = re.compile(
    r"""
    (olympus|konica\ minolta|minolta|sanyo|kodak|samsung|pentax|benq|sony|exif|ge|hp)?
    \ ?(digital\ (still\ )?(camera|image|picture)|dsc|camera\ pictures?)
    | (kodak|<?samsung|<kenox|<digimax|<vluu)\b.*(digital\ camera|>)
    | dcim[\\/].* | \d{3}(gopro|media)([\\/].*)? | exif_jpeg_\w+ | lead\ technologies\ inc\..*
    | default | untitled | my\ beautiful\ picture | created\ with\ (the\ )?gimp
    | (cof|dav|sdr|hdr|mde|oznor|rpt|nor|ptr|fbt|rhdr|rbt|bmd|btf|smart)
    | [\W_]*
    """,
    re.IGNORECASE | re.VERBOSE,
)
_TIME = re.compile(
    r"(\d{4})(?:[-:/.](\d\d?)(?:[-:/.](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d))?)?)?)?(?!\d)",
    re.ASCII,
)


def clean_text(text: str) -> str:
    text = re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text[:MAX_TEXT])
    return unicodedata.normalize("NFC", " ".join(text.split()))


def decode_text(data: bytes) -> str:
    """EXIF says ASCII and IPTC seldom says; programs write UTF-8 or their own code page."""
    return decode_unmarked(data[: 4 * MAX_TEXT])[0]


def tidy(values: Values) -> Values:
    """Clean each text, and drop empty fields and the text that cameras write by themselves."""
    kept = {}
    for name, value in values.items():
        if name == "keywords":
            value = merge_keywords(value)
        elif isinstance(value, str):
            value = clean_text(value)
            if name in ("title", "caption") and _is_stock_text(value, values.get("camera", "")):
                continue
        if value not in (None, "", []):
            kept[name] = value
    return kept


def _is_stock_text(text: str, camera: str) -> bool:
    # Phones write lower-case codes such as "smart"; with a capital it is somebody's word.
    if text.isascii() and text.isalpha() and text.istitle() and text not in ("Default", "Untitled"):
        return False
    if any(unicodedata.category(character) == "So" for character in text[:8]):
        return False  # Emoji alone are a caption too.
    return bool(_STOCK_TEXT.fullmatch(text)) or text.casefold() == camera.casefold()


def merge_keywords(*lists: Iterable[str]) -> list[str]:
    """Each keyword once, in its first spelling, without IPTC's cut-off copies of long ones."""
    merged: dict[str, str] = {}
    for keywords in lists:
        for keyword in keywords:
            if len(merged) == MAX_KEYWORDS:
                break
            keyword = clean_text(keyword)[:MAX_KEYWORD_LENGTH].strip()
            key = keyword.casefold()
            maybe_cut = len(keyword.encode()) >= _IPTC_KEYWORD_BYTES - 3
            if keyword and not (maybe_cut and any(known.startswith(key) for known in merged)):
                merged.setdefault(key, keyword)
    return list(merged.values())


def is_lossy_copy(text: str, full: str) -> bool:
    """Whether `text` is `full` cut at one of IPTC's limits, or with "?" for foreign letters."""
    if len(text) > len(full):
        return False
    if len(text) < len(full) and len(text.encode()) < _SHORTEST_IPTC_LIMIT - 3:
        return False
    pairs = zip(text, full, strict=False)
    return all(a == b or (a in "?\ufffd" and not b.isascii()) for a, b in pairs)


def parse_time(text: str) -> datetime | None:
    """An EXIF or ISO 8601 time as the clock showed it. A year or month alone gives its start."""
    if not (match := _TIME.match(text.strip())):
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
    try:
        time = datetime(year, month or 1, day or 1, hour, minute, min(second, 59), tzinfo=UTC)
    except ValueError:
        return None
    return time if 1000 <= year < 3000 else None


def parse_rating(text: str) -> int | None:
    """Stars from 0 to 5. A rejected picture (−1) has none."""
    if not re.fullmatch(r"-1(\.0*)?|[0-5](\.\d*)?", text.strip(), re.ASCII):
        return None
    return min(5, max(0, round(float(text))))


def camera_name(make: str, model: str) -> str:
    """Such as "NIKON D70", naming the maker once."""
    make, model = clean_text(make), clean_text(model)
    make = re.sub(
        r"[ ,]+(corp|co|company|imaging|optical|inc|ltd)(oration)?\b.*", "", make, flags=re.I
    )
    named = any(word in model.casefold().split() for word in make.casefold().split())
    name = model if named else f"{make} {model}"
    return name.strip()[:MAX_CAMERA_LENGTH]
