"""The names of the index tags that filters select pictures by. Changing one needs a reindex."""

import hashlib
import re
import unicodedata
from datetime import date, timedelta

# The steps of the size and rating filters.
MEGAPIXELS = (1, 2, 5, 12, 24, 50)
RATINGS = (1, 2, 3, 4, 5)

# An index's limit. Longer tags are hashed.
_MAX_TAG_BYTES = 512
_LONGEST_TAG_VALUE = 100


def source_tag(source_id: int, folder: str = "") -> str:
    """The index tag of a source, or of one of its sub-folders as listed in `Source.folders`."""
    tag = f"folder:{source_id}:{folder}" if folder else f"source:{source_id}"
    if len(tag.encode()) <= _MAX_TAG_BYTES:
        return tag
    return f"folder-hash:{source_id}:{hashlib.sha256(folder.encode()).hexdigest()}"


def moved_tag(audience: int) -> str:
    """Get the tag of a picture that keeps the audience of a folder that it has left."""
    return f"moved-from:{audience:d}"


def orientation_tag(orientation: str) -> str:
    return f"orientation:{orientation}"


def least_pixels(megapixels: int) -> int:
    """Sensors sold as 12 megapixels often have a little under 12 million."""
    return megapixels * 970_000


def caseless(value: str) -> str:
    """Give one spelling to keywords that differ only in case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split())


def keyword_tag(keyword: str) -> str:
    return _named_tag("keyword", keyword)


def camera_tag(camera: str) -> str:
    return _named_tag("camera", camera)


def split_values(text: str) -> list[str]:
    """Split a field that may list several makers or media, with semicolons between them."""
    parts = re.findall(r"(?:\([^()]*\)|[^;])+", text)  # Not within "(Dutch; 1606-1669)".
    return [value for part in parts if (value := part.strip())]


def author_tag(author: str) -> str:
    return _named_tag("author", author)


def medium_tag(medium: str) -> str:
    return _named_tag("medium", medium)


def end_tags(last_day: date) -> list[str]:
    """The tags for the year and the day on which a picture's date ends."""
    return [f"ends:{last_day.year}", f"ends:{last_day}"]


def tags_ending_before(day: date, first_year: int) -> list[str]:
    """The tags of all dates that end before `day`, from `first_year` on."""
    days = (day - timedelta(days=back) for back in range(1, day.timetuple().tm_yday))
    return [f"ends:{each}" for each in (*range(first_year, day.year), *days)]


def rating_tag(stars: int) -> str:
    return f"rating:{stars}"


def size_tag(megapixels: int) -> str:
    return f"megapixels:{megapixels}"


def tone_tag(tone: str) -> str:
    return f"tone:{tone}"


def monochrome_tag(monochrome: bool) -> str:
    return f"monochrome:{'yes' if monochrome else 'no'}"


def _named_tag(kind: str, value: str) -> str:
    folded = caseless(value)
    if len(folded) > _LONGEST_TAG_VALUE:
        return f"{kind}-hash:{hashlib.sha256(folded.encode(errors='replace')).hexdigest()}"
    return f"{kind}:{folded}"
