"""EXIF, and Windows' XP fields, from a TIFF structure."""

from imagesearch.ingest.metadata.binary import ByteOrder, Reader
from imagesearch.ingest.metadata.values import (
    Values,
    camera_name,
    decode_text,
    parse_rating,
    parse_time,
    tidy,
)

# Tag numbers with their values' bytes. An integer is in big-endian order.
Tags = dict[int, bytes]

DESCRIPTION, MAKE, MODEL, ARTIST, RATING, COPYRIGHT = 270, 271, 272, 315, 18246, 33432
XMP, IPTC, PHOTOSHOP, EXIF_DIRECTORY = 700, 33723, 34377, 34665
TAKEN, DIGITISED = 36867, 36868
XP_TITLE, XP_COMMENT, XP_AUTHOR, XP_KEYWORDS, XP_SUBJECT = range(40091, 40096)

_WANTED = {
    *(DESCRIPTION, MAKE, MODEL, ARTIST, RATING, COPYRIGHT, TAKEN, DIGITISED),
    *(XMP, IPTC, PHOTOSHOP, EXIF_DIRECTORY),
    *(XP_TITLE, XP_COMMENT, XP_AUTHOR, XP_KEYWORDS, XP_SUBJECT),
}
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 6: 1, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 18: 8, 129: 1}
_BIG_TIFF = 43
_MAX_ENTRIES = 4096


def read_tags(reader: Reader) -> Tags:
    """The wanted tags of the first directory and the EXIF one. Most RAW formats are TIFFs too."""
    mark = reader.read(0, 2)
    if mark not in (b"II", b"MM"):
        return {}
    order: ByteOrder = "little" if mark == b"II" else "big"
    width = 8 if reader.number(2, 2, order) == _BIG_TIFF else 4
    tags = _read_directory(reader, reader.number(width, width, order), order, width)
    if offset := int.from_bytes(tags.get(EXIF_DIRECTORY, b"")[:8]):
        tags = _read_directory(reader, offset, order, width) | tags
    return tags


def _read_directory(reader: Reader, offset: int, order: ByteOrder, width: int) -> Tags:
    count_size, entry_size = (8, 20) if width == 8 else (2, 12)
    count = min(reader.number(offset, count_size, order), _MAX_ENTRIES)
    entries = reader.read(offset + count_size, count * entry_size)
    tags = {}
    for start in range(0, len(entries) - entry_size + 1, entry_size):
        tag = int.from_bytes(entries[start : start + 2], order)
        if tag not in _WANTED:
            continue
        entry = entries[start : start + entry_size]
        size = _TYPE_SIZES.get(int.from_bytes(entry[2:4], order), 0)
        length, value = size * int.from_bytes(entry[4:-width], order), entry[-width:]
        if length <= width:
            value = value[:length]
        else:
            value = reader.read(int.from_bytes(value, order), length)
        tags[tag] = value[::-1] if length == size and order == "little" else value
    return tags


def parse(tags: Tags) -> tuple[Values, Values]:
    """EXIF's own fields, and those that Windows adds."""

    def text(tag: int) -> str:
        # A NUL ends the text; cameras leave rubbish behind it.
        return decode_text(tags.get(tag, b"").partition(b"\0")[0])

    def wide(tag: int) -> str:
        return tags.get(tag, b"").decode("utf-16-le", "ignore").partition("\0")[0]

    # The photographer's notice and the editor's, with a NUL between them.
    notices = map(str.strip, map(decode_text, tags.get(COPYRIGHT, b"").split(b"\0", 2)[:2]))
    camera = camera_name(text(MAKE), text(MODEL))
    standard = {
        "caption": text(DESCRIPTION),
        "author": text(ARTIST),
        "licence": "; ".join(filter(None, notices)),
        "taken_at": parse_time(text(TAKEN)),
        "created_at": parse_time(text(DIGITISED)),
        "camera": camera,
    }
    stars = tags.get(RATING)
    windows = {
        "title": wide(XP_TITLE),
        "caption": wide(XP_COMMENT) or wide(XP_SUBJECT),
        "author": wide(XP_AUTHOR),
        "keywords": [
            level for keyword in wide(XP_KEYWORDS).split(";") for level in keyword.split("/")
        ],
        "rating": parse_rating(str(int.from_bytes(stars[:4]))) if stars else None,
    }
    return tidy(standard), tidy(windows)
