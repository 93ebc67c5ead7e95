"""The text, tags and ordinal of a picture. Every way to match indexes the same ones."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from django.db.models import QuerySet

from imagesearch import hidden
from imagesearch.models import Image
from imagesearch.models.boards import board_tags
from imagesearch.tags import (
    MEGAPIXELS,
    RATINGS,
    camera_tag,
    fold,
    keyword_tag,
    least_pixels,
    monochrome_tag,
    rating_tag,
    size_tag,
)

__all__ = [
    "FIELDS",
    "MEGAPIXELS",
    "RATINGS",
    "camera_tag",
    "columns",
    "fold",
    "indexed",
    "keyword_tag",
    "least_pixels",
    "monochrome_tag",
    "ordinal",
    "ordinal_range",
    "rating_tag",
    "size_tag",
]

# What `columns` reads, for `QuerySet.only`.
FIELDS = (
    *("source__name", "path", "name", "title", "caption", "author", "keywords"),
    *("width", "height", "taken_at", "camera", "rating", "monochrome"),
    *("people", "place", "gps_place", "comment", "lens"),
)

# An ordinal is the capture time in seconds, then the id's low bits to break ties.
_ID_BITS = 24
_YEAR_ONE = datetime.min.replace(tzinfo=UTC)
_UNDATED = -(2**63)


def indexed() -> QuerySet[Image]:
    """The pictures that searches can find: all but the missing ones and hidden duplicates."""
    return Image.objects.shown().select_related("source")


def columns(images: Sequence[Image]) -> tuple[list[str], list[list[str]], list[int]]:
    """The texts, tags and ordinals of a batch of pictures, as `Index.add` takes them."""
    ids = [image.pk for image in images]
    boards, (words, keywords) = board_tags(ids), hidden.words_by_keeper(ids)
    return (
        ["\n".join([image.text, *words.get(image.pk, ())]) for image in images],
        [
            list(
                dict.fromkeys([*image.tags, *keywords.get(image.pk, ()), *boards.get(image.pk, ())])
            )
            for image in images
        ],
        [ordinal(image) for image in images],
    )


def ordinal(image: Image) -> int:
    """Highest for the newest picture. Those with no date are negative, in order of id."""
    if image.taken_at is None:
        return _UNDATED + image.pk
    return ordinal_range(image.taken_at)[0] + image.pk % (1 << _ID_BITS)


def ordinal_range(moment: datetime) -> tuple[int, int]:
    """The lowest and the highest ordinal of the pictures taken in that second."""
    lowest = (moment - _YEAR_ONE) // timedelta(seconds=1) << _ID_BITS
    return lowest, lowest + 2**_ID_BITS - 1
