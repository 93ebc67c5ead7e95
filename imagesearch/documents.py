"""The text, tags and ordinal of a picture. Every way to match indexes the same ones."""

import hashlib
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from django.db.models import QuerySet

from imagesearch.models import Image, orientation_tag, source_tag
from imagesearch.models.boards import board_tags
from imagesearch.paths import folders_above, to_readable

# What `columns` reads, for `QuerySet.only`.
FIELDS = (
    *("source__name", "path", "name", "title", "caption", "author", "keywords"),
    *("width", "height", "taken_at", "camera", "rating", "monochrome"),
)
# The steps of the size filter. They are tags, so changing them needs a reindex.
MEGAPIXELS = (1, 2, 5, 12, 24, 50)
RATINGS = (1, 2, 3, 4, 5)

# An ordinal is the capture time in seconds, then the id's low bits to break ties.
_ID_BITS = 24
_YEAR_ONE = datetime.min.replace(tzinfo=UTC)
_UNDATED = -(2**63)
_LONGEST_TAG_VALUE = 100


def indexed() -> QuerySet[Image]:
    """The pictures that searches can find: all but the hidden duplicates."""
    return Image.objects.filter(hidden_copy=None).select_related("source")


def columns(images: Sequence[Image]) -> tuple[list[str], list[list[str]], list[int]]:
    """The texts, tags and ordinals of a batch of pictures, as `Index.add` takes them."""
    boards = board_tags([image.pk for image in images])
    return (
        [text(image) for image in images],
        [tags(image) + boards.get(image.pk, []) for image in images],
        [ordinal(image) for image in images],
    )


def text(image: Image) -> str:
    """The words that find a picture."""
    folders = to_readable(image.path).split("/")[:-1]
    year = str(image.taken_at.year) if image.taken_at else ""
    described = [image.title, image.caption, image.name, *image.keywords, image.author, year]
    return "\n".join(filter(None, [*described, image.source.name, *folders]))


def tags(image: Image) -> list[str]:
    """A minimum rating or size is one tag, since a picture has every step that it reaches."""
    pixels = image.width * image.height
    return [
        orientation_tag(image.orientation),
        monochrome_tag(image.monochrome),
        *(source_tag(image.source_id, folder) for folder in ["", *folders_above(image.path)]),
        *dict.fromkeys(map(keyword_tag, image.keywords)),
        *([camera_tag(image.camera)] if image.camera else []),
        *(rating_tag(stars) for stars in RATINGS if stars <= (image.rating or 0)),
        *(size_tag(step) for step in MEGAPIXELS if pixels >= least_pixels(step)),
    ]


def ordinal(image: Image) -> int:
    """Highest for the newest picture. Those with no date are negative, in order of id."""
    if image.taken_at is None:
        return _UNDATED + image.pk
    return ordinal_range(image.taken_at)[0] + image.pk % (1 << _ID_BITS)


def ordinal_range(moment: datetime) -> tuple[int, int]:
    """The lowest and the highest ordinal of the pictures taken in that second."""
    lowest = (moment - _YEAR_ONE) // timedelta(seconds=1) << _ID_BITS
    return lowest, lowest + 2**_ID_BITS - 1


def least_pixels(megapixels: int) -> int:
    """Sensors sold as 12 megapixels often have a little under 12 million."""
    return megapixels * 970_000


def fold(value: str) -> str:
    """One spelling for keywords that differ only in case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split())


def keyword_tag(keyword: str) -> str:
    return _named_tag("keyword", keyword)


def camera_tag(camera: str) -> str:
    return _named_tag("camera", camera)


def rating_tag(stars: int) -> str:
    return f"rating:{stars}"


def size_tag(megapixels: int) -> str:
    return f"megapixels:{megapixels}"


def monochrome_tag(monochrome: bool) -> str:
    return f"monochrome:{'yes' if monochrome else 'no'}"


def _named_tag(kind: str, value: str) -> str:
    folded = fold(value)
    if len(folded) > _LONGEST_TAG_VALUE:
        return f"{kind}-hash:{hashlib.sha256(folded.encode(errors='replace')).hexdigest()}"
    return f"{kind}:{folded}"
