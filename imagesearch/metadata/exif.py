"""EXIF, and Windows' XP fields, from a TIFF structure."""

import codecs
import re
import struct
from datetime import datetime

from imagesearch.metadata.binary import ByteOrder, Reader
from imagesearch.metadata.keywords import split_levels
from imagesearch.metadata.places import Position, position_from
from imagesearch.metadata.times import read_time
from imagesearch.metadata.values import (
    MAX_TEXT,
    Values,
    camera_name,
    decode_text,
    parse_rating,
    parse_time,
    stars_from_percent,
    tidy,
)

# Tag numbers with their values' bytes. An integer or a fraction is in big-endian order.
Tags = dict[int, bytes]

DESCRIPTION, MAKE, MODEL, ARTIST, RATING, COPYRIGHT = 270, 271, 272, 315, 18246, 33432
XMP, IPTC, PHOTOSHOP, EXIF_DIRECTORY, GPS_DIRECTORY = 700, 33723, 34377, 34665, 34853
SOFTWARE, MODIFIED, TAKEN, DIGITISED, TAKEN_FRACTION = 305, 306, 36867, 36868, 37521
USER_COMMENT, LENS, ORIENTATION, RATING_PERCENT, TAKEN_OFFSET = 37510, 42036, 274, 18249, 36881
XP_TITLE, XP_COMMENT, XP_AUTHOR, XP_KEYWORDS, XP_SUBJECT = range(40091, 40096)
NORTH_OR_SOUTH, LATITUDE, EAST_OR_WEST, LONGITUDE = 1, 2, 3, 4

_WANTED = {
    *(DESCRIPTION, MAKE, MODEL, ARTIST, RATING, COPYRIGHT, USER_COMMENT, LENS),
    *(SOFTWARE, MODIFIED, TAKEN, DIGITISED, TAKEN_FRACTION, TAKEN_OFFSET),
    *(ORIENTATION, RATING_PERCENT),
    *(XMP, IPTC, PHOTOSHOP, EXIF_DIRECTORY, GPS_DIRECTORY),
    *(XP_TITLE, XP_COMMENT, XP_AUTHOR, XP_KEYWORDS, XP_SUBJECT),
}
_WANTED_GPS = {NORTH_OR_SOUTH, LATITUDE, EAST_OR_WEST, LONGITUDE}
_FRACTIONS = (5, 10)
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 6: 1, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 18: 8, 129: 1}
_TYPE_SIZES |= dict.fromkeys(_FRACTIONS, 8)
_BIG_TIFF = 43
_MAX_ENTRIES = 4096
_ALPHABETS = re.compile(r"[ -\u06ff\u3000-\u30ff]")
_HAN_AND_HANGUL = re.compile(r"[\u4e00-\u9fff\uac00-\ud7a3]")
# Editors keep the camera's name, but set `DateTime` to the time of saving.
_EDITORS = re.compile(
    r"adobe|photoshop|lightroom|gimp|picasa|acd|paint|affinity|pixelmator|darktable|rawtherapee"
    r"|digikam|shotwell|irfan|xnview|faststone|snapseed|quicktime|photos|windows|capture|luminar",
    re.IGNORECASE,
)


def read_tags(reader: Reader) -> Tags:
    """Read the wanted tags of the first, EXIF and GPS directories. Most RAW files are TIFFs too."""
    tags = _read_directory(reader, None, _WANTED)
    for pointer, wanted in ((EXIF_DIRECTORY, _WANTED), (GPS_DIRECTORY, _WANTED_GPS)):
        if offset := int.from_bytes(tags.get(pointer, b"")[:8]):
            tags = _read_directory(reader, offset, wanted) | tags
    return tags


def read_gps_tags(reader: Reader) -> Tags:
    """Read a TIFF structure whose first directory is the GPS one."""
    return _read_directory(reader, None, _WANTED_GPS)


def _read_directory(reader: Reader, offset: int | None, wanted: set[int]) -> Tags:
    """Read the directory at an offset, or else the first."""
    header = reader.read(0, 16)
    if header[:2] not in (b"II", b"MM"):
        return {}
    order: ByteOrder = "little" if header[:2] == b"II" else "big"
    width = 8 if int.from_bytes(header[2:4], order) == _BIG_TIFF else 4
    offset = offset or int.from_bytes(header[width : 2 * width], order)
    count_size, entry_size = (8, 20) if width == 8 else (2, 12)
    count = min(reader.number(offset, count_size, order), _MAX_ENTRIES)
    entries = reader.read(offset + count_size, count * entry_size)
    tags = {}
    for start in range(0, len(entries) - entry_size + 1, entry_size):
        tag = int.from_bytes(entries[start : start + 2], order)
        if tag not in wanted:
            continue
        entry = entries[start : start + entry_size]
        kind = int.from_bytes(entry[2:4], order)
        size = _TYPE_SIZES.get(kind, 0)
        length, value = size * int.from_bytes(entry[4:-width], order), entry[-width:]
        if length <= width:
            value = value[:length]
        else:
            value = reader.read(int.from_bytes(value, order), length)
        if order == "little" and kind in _FRACTIONS:
            value = b"".join(value[at : at + 4][::-1] for at in range(0, min(length, 24), 4))
        elif order == "little" and length == size:
            value = value[::-1]
        tags[tag] = value
    return tags


def parse(tags: Tags) -> tuple[Values, Values]:
    """Return EXIF's own fields, and those that Windows adds."""

    def text(tag: int) -> str:
        # A NUL ends the text; cameras leave rubbish behind it.
        return decode_text(tags.get(tag, b"").partition(b"\0")[0])

    def wide(tag: int) -> str:
        return tags.get(tag, b"").decode("utf-16-le", "ignore").partition("\0")[0]

    # The photographer's notice and the editor's, with a NUL between them.
    notices = map(str.strip, map(decode_text, tags.get(COPYRIGHT, b"").split(b"\0", 2)[:2]))
    camera = camera_name(text(MAKE), text(MODEL))
    taken_at = parse_time(text(TAKEN))
    is_unedited = camera and not _EDITORS.search(text(SOFTWARE))
    standard = {
        "caption": text(DESCRIPTION),
        "author": text(ARTIST),
        "licence": "; ".join(filter(None, notices)),
        "comment": _user_comment(tags.get(USER_COMMENT, b"")),
        "time": taken_at and read_time(text(TAKEN).strip() + text(TAKEN_OFFSET)),
        "captured_at": taken_at and _with_fraction(taken_at, text(TAKEN_FRACTION)),
        "modified_at": parse_time(text(MODIFIED)) if is_unedited else None,
        "created_at": parse_time(text(DIGITISED)),
        "camera": camera,
        "lens": text(LENS),
        "position": _position(tags),
    }
    windows = {
        "title": wide(XP_TITLE),
        "caption": wide(XP_COMMENT) or wide(XP_SUBJECT),
        "author": wide(XP_AUTHOR),
        "keywords": split_levels(wide(XP_KEYWORDS).split(";")),
        "rating": _rating(tags),
    }
    return tidy(standard), tidy(windows)


def _rating(tags: Tags) -> int | None:
    if stars := tags.get(RATING):
        return parse_rating(str(int.from_bytes(stars[:4])))
    percent = tags.get(RATING_PERCENT)
    return stars_from_percent(int.from_bytes(percent[:4])) if percent else None


def _with_fraction(time: datetime, digits: str) -> datetime:
    match = re.match(r"\d{1,6}", digits.strip(), re.ASCII)
    return time.replace(microsecond=int(match[0].ljust(6, "0"))) if match else time


def _user_comment(data: bytes) -> str:
    """Decode a comment. Its first eight bytes name the encoding, unless they were left out."""
    code, body = data[:8].rstrip(b"\0 ").upper(), data[8 : 8 + 4 * MAX_TEXT]
    if code == b"UNICODE":
        return _wide_text(body).partition("\0")[0]
    if code == b"JIS":
        return body.partition(b"\0")[0].decode("iso2022_jp", "ignore")
    return decode_text((body if code in (b"ASCII", b"") else data).partition(b"\0")[0])


def _wide_text(data: bytes) -> str:
    """Decode UTF-16 in either byte order. Programs disagree, so the file's order says little."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "ignore")
    readings = [data.decode(encoding, "ignore") for encoding in ("utf-16-le", "utf-16-be")]

    def likeness(text: str) -> int:
        # In the wrong order, the letters of an alphabet turn into Han characters.
        return 2 * len(_ALPHABETS.findall(text)) + len(_HAN_AND_HANGUL.findall(text))

    return max(readings, key=likeness)


def _position(tags: Tags) -> Position | None:
    degrees = []
    for hemisphere, size in ((NORTH_OR_SOUTH, LATITUDE), (EAST_OR_WEST, LONGITUDE)):
        if len(data := tags.get(size, b"")) != 24:
            return None
        parts = [top / bottom if bottom else 0 for top, bottom in struct.iter_unpack(">II", data)]
        sign = -1 if tags.get(hemisphere, b"")[:1].upper() in (b"S", b"W") else 1
        degrees.append(sign * (parts[0] + parts[1] / 60 + parts[2] / 3600))
    return position_from(*degrees)
