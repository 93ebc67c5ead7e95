"""Compare stored pictures through the "copy" way to match. Nothing here writes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from django.db.models import Q

from imagesearch.features import Region
from imagesearch.matching import copy
from imagesearch.matching.copy import differences as words
from imagesearch.matching.copy import inspection
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison
from sparsesearch.django.paging import chunks

WAY = "copy"
# What is read of a picture, for `QuerySet.only`.
FIELDS = ("digest", *inspection.FIELDS)

# A picture with this many copies, such as a blank page, is common.
COMMON_COPIES = 16
_MOST_COMMON = 3
_RECENT_COMPARISONS = 1000
_SEARCHES_AT_ONCE = 16
# A picture's matches are inspected, best first, until this many have proved to be look-alikes.
_MOST_LOOK_ALIKES = 3


class Difference(NamedTuple):
    """How one file differs from another, and the areas that differ in the other and in itself."""

    words: tuple[str, ...]
    other_areas: list[Region]
    areas: list[Region]


def key_of(first: str, second: str) -> tuple[str, str]:
    """Put two digests in the order in which their comparison is stored."""
    return (first, second) if first <= second else (second, first)


def difference(row: Comparison, digest: str) -> Difference:
    """How the file with that digest differs from the other file of a match."""
    if digest == row.second:
        return Difference(tuple(row.differences), row.first_areas, row.second_areas)
    return Difference(words.reverse(row.differences), row.second_areas, row.first_areas)


def looks_the_same(row: Comparison) -> bool:
    return row.is_match and words.RETOUCHED not in row.differences


class Comparer:
    """Compares pairs of pictures, each pair once. `rows` holds the outcomes by `key_of`."""

    def __init__(self) -> None:
        self.rows: dict[tuple[str, str], Comparison] = {}
        self.new: list[Comparison] = []
        # Pairs that could not be compared, for want of a thumbnail.
        self.undecided: set[tuple[str, str]] = set()
        self._thumbnail = lru_cache(maxsize=32)(Thumbnail)

    def remember(self, rows: Iterable[Comparison]) -> None:
        self.rows |= {(row.first, row.second): row for row in rows}

    def compare(self, first: Image, second: Image, match: words.Match | None = None) -> Comparison:
        """`match` is the second as a search for the first has found it."""
        key = key_of(first.digest, second.digest)
        if key in self.rows:
            return self.rows[key]
        row = self.rows[key] = Comparison(first=key[0], second=key[1], is_match=False)
        if match := match or copy.verify(first.pk, second.pk):
            try:
                verdict = inspection.inspect(self._thumbnail(first), self._thumbnail(second), match)
            except BadThumbnailError:
                self.undecided.add(key)
                return row
            # Capture times can be read later, so they are compared when groups are formed.
            found = [word for word in verdict.differences if word != words.OTHER_TIME]
            row.is_match, row.differences = True, found
            row.first_areas, row.second_areas = verdict.query_areas, verdict.areas
            if row.first != first.digest:
                row.differences = words.reverse(found)
                row.first_areas, row.second_areas = verdict.areas, verdict.query_areas
        self.new.append(row)
        return row


def find_copies(images: Sequence[Image]) -> list[Comparison]:
    """Find the matches of pictures, besides identical files and pairs that are known already.

    The index reads all the vectors that tie, so searching for each of thousands of alike pictures
    would take quadratic time. A copy of a common picture is therefore paired with that alone.
    """
    comparer, digests = Comparer(), [image.digest for image in images]
    comparer.remember(Comparison.objects.filter(Q(first__in=digests) | Q(second__in=digests)))
    recent = Comparison.objects.filter(is_match=True).order_by("-pk")[:_RECENT_COMPARISONS]
    common = _common_pictures(recent, _MOST_COMMON)
    for some in chunks(images, _SEARCHES_AT_ONCE):
        others = [
            image
            for image in some
            if not any(
                each.digest != image.digest and looks_the_same(comparer.compare(each, image))
                for each in common
            )
        ]
        if others:
            found = _search(others, comparer)
            common = [*_common_pictures(found, 1), *common][:_MOST_COMMON]
    return [row for row in comparer.new if row.is_match]


def _common_pictures(rows: Iterable[Comparison], most: int) -> list[Image]:
    counts = Counter(
        each for row in rows if looks_the_same(row) for each in (row.first, row.second)
    )
    digests = (digest for digest, n in counts.most_common(most) if n >= COMMON_COPIES)
    images = (Image.objects.only(*FIELDS).filter(digest=digest).first() for digest in digests)
    return [image for image in images if image]


def _search(images: Sequence[Image], comparer: Comparer) -> list[Comparison]:
    found = copy.copies_of([image.pk for image in images])
    others = Image.objects.only(*FIELDS).in_bulk(
        {match.id for matches in found.values() for match in matches}
    )
    rows = []
    for image in images:
        look_alikes = 0
        for match in found.get(image.pk, ()):
            if look_alikes < _MOST_LOOK_ALIKES and (other := others.get(match.id)):
                rows.append(comparer.compare(image, other, match))
                look_alikes += not looks_the_same(rows[-1])
    return rows
