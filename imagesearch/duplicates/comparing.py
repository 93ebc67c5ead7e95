"""Compare stored pictures through the "copy" way to match. Nothing here writes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from imagesearch.duplicates import files
from imagesearch.features import Region
from imagesearch.matching import copy
from imagesearch.matching.copy import differences as words
from imagesearch.matching.copy import inspection, text_pages
from imagesearch.matching.copy.inspection import Verdict
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison
from sparsesearch.django.paging import chunks

WAY = "copy"
# What is read of a picture, for `QuerySet.only`.
FIELDS = ("name", *inspection.FIELDS)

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
    """Whether two files are copies as far as their pixels go. Capture times are checked apart."""
    return row.is_match and words.LOOK_ALIKE_WORDS.isdisjoint(row.differences)


class Comparer:
    """Compares pairs of pictures, each pair once. `rows` holds the outcomes by `key_of`."""

    def __init__(self) -> None:
        self.rows: dict[tuple[str, str], Comparison] = {}
        self.new: list[Comparison] = []
        self._without_thumbnail: set[tuple[str, str]] = set()
        self._thumbnail = lru_cache(maxsize=32)(Thumbnail)
        self._page = lru_cache(maxsize=6)(files.read_page)

    def remember(self, rows: Iterable[Comparison]) -> None:
        self.rows |= {(row.first, row.second): row for row in rows}

    def is_undecided(self, first: str, second: str) -> bool:
        """Whether the comparison of two files waits for a thumbnail or a file to be readable."""
        key = key_of(first, second)
        return key in self._without_thumbnail or (key in self.rows and self.rows[key].provisional)

    def compare(self, first: Image, second: Image, match: words.Match | None = None) -> Comparison:
        """Compare two pictures, unless that was done. Give `match` if a search has aligned them."""
        key = key_of(first.digest, second.digest)
        if key in self.rows:
            return self.rows[key]
        row = self.rows[key] = Comparison(first=key[0], second=key[1], is_match=False)
        if match := match or copy.verify(first.pk, second.pk):
            try:
                verdict = inspection.inspect(self._thumbnail(first), self._thumbnail(second), match)
            except BadThumbnailError:
                self._without_thumbnail.add(key)
                return row
            if words.PRINT_NOT_COMPARED in verdict.differences:
                if closer := self._compare_print(first, second, verdict):
                    verdict = closer
                else:
                    row.provisional = True
            # Capture times can be read later, so they are compared when groups are formed.
            found = [word for word in verdict.differences if word != words.OTHER_TIME]
            if any(image.name.lower().endswith(".pdf") for image in (first, second)):
                found.append(words.PAGES_NOT_COMPARED)
            row.is_match, row.differences = True, found
            row.first_areas, row.second_areas = verdict.query_areas, verdict.areas
            if row.first != first.digest:
                row.differences = words.reverse(found)
                row.first_areas, row.second_areas = verdict.areas, verdict.query_areas
        self.new.append(row)
        return row

    def _compare_print(self, first: Image, second: Image, verdict: Verdict) -> Verdict | None:
        """Correct a verdict on two pages of text by their files. None if one cannot be read now."""
        one, other = self._page(first.pk), self._page(second.pk)
        if one is None or other is None:
            return None
        try:
            _, first_areas, areas = text_pages.compare_print(
                inspection.flattened(one, other, verdict.mapping).convert("L"),
                inspection.flattened(other, one, np.linalg.inv(verdict.mapping)).convert("L"),
                verdict.mapping,
            )
        except text_pages.UnreadablePrintError:
            return verdict
        found = set(verdict.differences) - {words.PRINT_NOT_COMPARED}
        if areas:
            found.add(words.RETOUCHED)
        return Verdict(words.in_order(found), first_areas, areas, verdict.mapping)


def compare_provisional_again() -> list[Comparison]:
    """Compare the pages of text whose files could not be read before. Returns those now settled."""
    comparer, images = Comparer(), Image.objects.only(*FIELDS)
    for pair in list(Comparison.objects.filter(provisional=True).values_list("first", "second")):
        first, second = (images.filter(digest=digest).first() for digest in pair)
        if first and second:
            comparer.compare(first, second)
    return [row for row in comparer.new if not row.provisional]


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
    """Search for each picture's matches, and compare it with the best of them."""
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
