"""Cleaning the text, keywords and dates that metadata and credits tables hold."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from searchtables.encodings import detect_encoding, is_code_page

# Some fields of `Metadata`, and what others are made from: the PLACE_PARTS, a GPS "position", the
# OTHER_TEXTS, a capture "time" as it was written, and "created_at" and "modified_at", which stand
# in for a missing one.
Values = dict[str, Any]

PLACE_PARTS = ("location", "city", "region", "country")
# Lists of texts that describe a picture besides its title, its caption and its "headline".
OTHER_TEXTS = ("other_titles", "other_captions", "alt_texts")
MAX_OTHER_TEXTS = 20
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
# Comments that encoders, converters and phones write by themselves.
_STOCK_COMMENT = re.compile(
    r"""
    creator: | (created|generated|produced|compressed|optimi[sz]ed|processed|resized|made|saved)
      \ (by|with|using)\b.*(\d\.\d|\.(com|org|net|io)\b|gimp|jpe?g|ebay|photoshop|a\ mac)
    | file\ written\ by | file\ source: | lavc\d | intel\(r\) | applemark | handmade\ software
    | (cmp\d|acd\ systems|u-lead|kakadu|jpe?g\ encoder|converted\ from\ webp|xr:d:)
    | (user\ ?comments?|ascii|unicode|jis)$ | oplus_ | oppo_ | hisilicon | jkjk | alcsiif
    | \{.*\}$ | <\?xml | ([\w.-]{1,40}\ ?[:=]\ ?[^\s;,:=]*[;,\s]+){3} | [\w+/=]{32,}$ | [\d\W_]*\d$
    """,
    re.IGNORECASE | re.VERBOSE,
)
_STOCK_AUTHOR = re.compile(r"Matplotlib v\d|Picasa( [\d.]+)?$")
# Cameras describe a lens that they cannot identify as "----" or "0.0 mm f/0.0".
_NO_LENS = re.compile(r"(?:[\W0]|mm|f|unknown|n/a|none)*", re.IGNORECASE)
# What Western text does not have: a run of letters outside ASCII, or a symbol inside a word.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f\xa0«»‘’“”…]{3}|[^\0-\x7f\xa0]{4}|\ufffd|[a-zA-Z][³¹¿¥£¾¼][a-zß-ÿ]"
)
# Longer texts give chardet enough to go on.
_SHORT_TEXT_BYTES = 80
_TIME = re.compile(
    r"(\d{4})(?:[-:/.](\d\d?)(?:[-:/.](\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d))?)?)?)?(?!\d)",
    re.ASCII,
)


def clean_text(text: str) -> str:
    text = re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text[:MAX_TEXT])
    return unicodedata.normalize("NFC", " ".join(text.split()))


def decode_text(data: bytes) -> str:
    """Decode an embedded text. Whatever a standard says, programs write UTF-8 or a code page."""
    data = data[: 4 * MAX_TEXT]
    if data.isascii():
        return data.decode()
    encoding = detect_encoding(data)
    # chardet takes "© José García" for Greek, so short text that reads as Western stays so.
    western = data.decode("cp1252", "replace")
    may_be_wrong = is_code_page(encoding) and len(data) <= _SHORT_TEXT_BYTES
    if may_be_wrong and not _NOT_WESTERN.search(western):
        return western
    return data.decode(encoding, "replace")


def tidy(values: Values) -> Values:
    """Clean each text, and drop empty fields and the text that cameras write by themselves."""
    kept = {}
    for name, value in values.items():
        if name in ("keywords", "people"):
            value = merge_keywords(value)
        elif name in OTHER_TEXTS:
            texts = map(clean_text, value[:MAX_OTHER_TEXTS])
            value = [text for text in texts if not _is_stock_text(text, "")]
        elif isinstance(value, str) and value:
            is_binary = name == "comment" and re.search(r"[\x00-\x08\x0e-\x1f]", value)
            value = clean_text(value)
            if is_binary or _is_automatic(name, value, values.get("camera", "")):
                continue
        if value not in (None, "", []):
            kept[name] = value
    return kept


def _is_automatic(name: str, text: str, camera: str) -> bool:
    if name == "author":
        return bool(_STOCK_AUTHOR.match(text))
    if name == "lens":
        return bool(_NO_LENS.fullmatch(text))
    if name == "comment" and _STOCK_COMMENT.match(text):
        return True
    return name in ("title", "headline", "caption", "comment") and _is_stock_text(text, camera)


def _is_stock_text(text: str, camera: str) -> bool:
    # Phones write lower-case codes such as "smart"; with a capital it is somebody's word.
    if text.isascii() and text.isalpha() and text.istitle() and text not in ("Default", "Untitled"):
        return False
    if any(unicodedata.category(character) == "So" for character in text[:8]):
        return False  # Emoji alone are a caption too.
    return bool(_STOCK_TEXT.fullmatch(text)) or text.casefold() == camera.casefold()


def merge_keywords(*lists: Iterable[str]) -> list[str]:
    """List each keyword once, as first spelt, without IPTC's cut-off copies of long ones."""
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
    """Whether `text` is `full` cut at one of IPTC's limits, or has lost its foreign letters."""
    if len(text) > len(full):
        return False
    if len(text) < len(full) and len(text.encode()) < _SHORTEST_IPTC_LIMIT - 3:
        return False
    pairs = zip(text, full, strict=False)
    return all(a == b or (not b.isascii() and a in _substitutes(b)) for a, b in pairs)


def _substitutes(letter: str) -> str:
    """Return what a code page writes for a letter that it lacks: "?", or the letter unaccented."""
    return "?\ufffd" + unicodedata.normalize("NFD", letter)[0]


def parse_time(text: str) -> datetime | None:
    """Read an EXIF or ISO 8601 time as the clock showed it. A year or month gives its start."""
    year, month, day, hour, minute, second = [*time_parts(text), *[0] * 6][:6]
    try:
        time = datetime(year, month or 1, day or 1, hour, minute, min(second, 59), tzinfo=UTC)
    except ValueError:
        return None
    return time if 1000 <= year < 3000 else None


def time_parts(text: str) -> list[int]:
    """Return a time's year, month, day, hour, minute and second, as far as they are given."""
    match = _TIME.match(text.strip())
    return [int(part) for part in match.groups() if part] if match else []


def parse_written_time(text: str) -> datetime | None:
    """Like `parse_time`, but also read RFC 1123's form: "Sat, 04 May 2019 10:11:12 GMT"."""
    if time := parse_time(text):
        return time
    # GNOME's screenshots use a 12-hour clock, and a time may be missing.
    text, half = text.strip()[:100], re.search(r"\d ([AP])M\b", text[:100])
    with suppress(ValueError, OverflowError, IndexError):
        time = parsedate_to_datetime(text if ":" in text else f"{text} 00:00")
        hour = time.hour % 12 + 12 * (half[1] == "P") if half else time.hour
        return time.replace(hour=hour, tzinfo=UTC) if 1000 <= time.year < 3000 else None
    return None


def parse_rating(text: str) -> int | None:
    """Read stars from 0 to 5. A rejected picture (−1) has none."""
    if not re.fullmatch(r"-1(\.0*)?|[0-5](\.\d*)?", text.strip(), re.ASCII):
        return None
    return min(5, max(0, round(float(text))))


def stars_from_percent(percent: int) -> int | None:
    """Convert Windows' rating, which has 1, 25, 50, 75 and 99 for one to five stars."""
    if percent > 100:
        return None
    return round(percent / 25) + 1 if percent else 0


def camera_name(make: str, model: str) -> str:
    """Join maker and model, naming the maker once: "NIKON D70"."""
    make, model = clean_text(make), clean_text(model)
    make = re.sub(
        r"[ ,]+(corp|co|company|imaging|optical|inc|ltd)(oration)?\b.*", "", make, flags=re.I
    )
    named = any(word in model.casefold().split() for word in make.casefold().split())
    name = model if named else f"{make} {model}"
    return name.strip()[:MAX_CAMERA_LENGTH]
