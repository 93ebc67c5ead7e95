"""The text, tags and ordinal of a picture. Every way to match indexes the same ones."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta

from django.db.models import F, QuerySet

from imagesearch.models import Image
from imagesearch.models.boards import board_tags
from imagesearch.models.duplicates import hidden_copies_involving
from imagesearch.tags import (
    keyword_tag,
)
from sparsesearch.django.paging import chunks

# What `columns` reads, for `QuerySet.only`.
FIELDS = (
    *("source__name", "path", "name", "title", "caption", "author", "keywords"),
    *("identifier", "medium", "dimensions", "credit_line", "details", "taken_until", "date_text"),
    *("width", "height", "taken_at", "camera", "rating", "monochrome", "tones", "other_texts"),
    *("people", "place", "gps_place", "comment", "lens", "audience", "keeps_audience"),
)

# An ordinal is the capture time in seconds, then the id's low bits to break ties.
_ID_BITS = 24
_YEAR_ONE = datetime.min.replace(tzinfo=UTC)
_UNDATED = -(2**63)


def indexed() -> QuerySet[Image]:
    """Select the pictures that searches can find: not missing, and not hidden copies."""
    return Image.objects.shown().select_related("source")


def columns(images: Sequence[Image]) -> tuple[list[str], list[list[str]], list[int]]:
    """Make the texts, tags and ordinals of a batch of pictures, as `Index.add` takes them."""
    ids = [image.pk for image in images]
    boards, (words, keywords) = board_tags(ids), words_by_keeper(ids)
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
    """Number a picture by date, highest for the newest. Undated ones are negative, by id."""
    if image.taken_at is None:
        return _UNDATED + image.pk
    return ordinal_range(image.taken_at)[0] + image.pk % (1 << _ID_BITS)


def ordinal_range(moment: datetime) -> tuple[int, int]:
    """Return the lowest and the highest ordinal of the pictures taken in that second."""
    lowest = (moment - _YEAR_ONE) // timedelta(seconds=1) << _ID_BITS
    return lowest, lowest + 2**_ID_BITS - 1


def with_related(ids: list[int]) -> list[int]:
    """Add the pictures whose index entries depend on these.

    A keeper is found by its hidden copies' words, and they are shown while it is missing.
    """
    pairs = (
        pair
        for some in chunks(ids)
        for pair in hidden_copies_involving(some).values_list("image", "keeper")
    )
    return list(dict.fromkeys([*ids, *(id_ for pair in pairs for id_ in pair)]))


def words_by_keeper(ids: Collection[int]) -> tuple[dict[int, list[str]], dict[int, list[str]]]:
    """Get the words and the keyword tags of these pictures' hidden copies.

    A copy for another audience lends none, since its words may be as private as it is.
    """
    words: dict[int, list[str]] = defaultdict(list)
    tags: dict[int, list[str]] = defaultdict(list)
    copies = Image.objects.filter(
        hidden_copy__keeper__in=ids, hidden_copy__keeper__audience=F("audience")
    ).order_by("pk")
    columns = ("hidden_copy__keeper", "keywords", "title", "caption", "author")
    for keeper, keywords, *texts in copies.values_list(*columns):
        words[keeper] += filter(None, [*texts, *keywords])
        tags[keeper] += map(keyword_tag, keywords)
    return {keeper: list(dict.fromkeys(each)) for keeper, each in words.items()}, tags
