"""The pictures that have some words and pass some filters: counting and listing them.

The index answers. An index of format 1, which an upgraded site uses until it is rebuilt, has no
dates and few tags, so the database then checks what the index cannot.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Literal, cast

from django.db.models import F, OrderBy, QuerySet

from imagesearch.matching import Scope, documents
from imagesearch.models import COLLECTION, Image
from imagesearch.models.viewer import current_viewer
from imagesearch.search import filters
from imagesearch.search.query import ResolvedRequest
from imagesearch.search.request import SearchRequest
from imagesearch.search.words import is_quoted, quoted_terms, split_choices, split_prefixes
from sparsesearch import Exact, Filter, Index
from sparsesearch.django.indexes import live_index
from sparsesearch.django.paging import chunks

# How many matches of a format-1 index the database is asked to check.
_MOST_TO_CHECK = 10_000
_MOST_WORDS_TO_EXPLAIN = 20
_MOST_TO_SKIP = 2000
_LOWEST, _HIGHEST = -(2**63), 2**63 - 1


class FilteredPictures:
    """The pictures that pass a search's words and filters, whatever their similarity.

    `scope` is the one place where a search becomes an index filter, and `_rows` is its twin in SQL.
    Make one for each request: it keeps the index that it first sees.
    """

    def __init__(self, resolved: ResolvedRequest) -> None:
        self.resolved, self.asked = resolved, resolved.asked
        # If set, no picture but these can be among them.
        self.only: list[int] | None = None
        terms, self._choices = split_choices(self.asked.text)
        self._words, self._prefixes = split_prefixes(terms)
        self.has_words = bool(self._words or self._prefixes or self._choices)

    @cached_property
    def index(self) -> Index:
        return live_index(COLLECTION).index

    def of(self, asked: SearchRequest) -> "FilteredPictures":
        """Select by other words or filters, for the same visitor and in the same index."""
        other = FilteredPictures(replace(self.resolved, asked=asked))
        other.index, other.only = self.index, self.only
        return other

    @cached_property
    def needs_checking(self) -> bool:
        """True if the database must still apply some filters to the index's hits."""
        return bool(self.asked.filters - filters.IN_FORMAT_1) and self.index.format < 2

    @cached_property
    def scope(self) -> Scope:
        """The words and the index filter that every count, listing and ranking is held to."""
        asked = self.asked
        if self.needs_checking:
            asked = asked.dropping(*asked.filters - filters.IN_FORMAT_1)
        without, without_prefixes = split_prefixes(quoted_terms(asked.without))
        low, high, ended = filters.ordinal_limits(asked)
        where = Filter(
            tags=filters.tags(asked),
            without_tags=current_viewer().hidden_tags.union(ended),
            low=low,
            high=high,
            exclude=tuple(map(str, self.resolved.own_ids)),
            prefixes=self._prefixes,
            exact_words=[term for term in self._words if self._is_exact(term)],
            without=self._entries(without),
            without_prefixes=without_prefixes,
            any_words=[self._entries(choice) for choice in self._choices] or None,
            ids=self.only,
        )
        plain = " ".join(term for term in self._words if not self._is_exact(term))
        # A text of symbols alone is passed on, and matches nothing.
        return Scope(plain if self.has_words else asked.text, where)

    def _is_exact(self, term: str) -> bool:
        """Whether a term must be as written. An index of format 1 cannot tell."""
        return is_quoted(term) and self.index.format > 1

    def _entries(self, terms: list[str]) -> list[str | Exact]:
        return [Exact(term) if self._is_exact(term) else term for term in terms]

    @property
    def is_plain_listing(self) -> bool:
        """True if filters alone list the pictures, by date."""
        return is_browsing(self.resolved) and not self.asked.without

    def passing(self, ids: Sequence[int]) -> list[int]:
        """Keep those of `ids` that the database finds to pass the filters."""
        keys = self._rows().values_list("pk", flat=True)
        passing = {key for some in chunks(ids, 2000) for key in keys.filter(pk__in=some)}
        return [key for key in ids if key in passing]

    def by_date(self, ids: Sequence[int]) -> list[int]:
        rows = Image.objects.filter(pk__in=ids).order_by(*self._date_order)
        return list(rows.values_list("pk", flat=True))

    def earlier_twins(self, digests: dict[int, str]) -> set[str]:
        """For a stretch of a plain listing, find the digests that also occur before it."""
        rows = self._rows().only("taken_at", "digest")
        twins = [
            image
            for some in chunks(set(digests.values()) - {""}, 2000)
            for image in rows.filter(digest__in=some)
        ]
        start = min((self._sort_key(image) for image in twins if image.pk in digests), default=None)
        return {image.digest for image in twins if start and self._sort_key(image) < start}

    def _sort_key(self, image: Image) -> tuple[bool, int]:
        """Where a picture stands in a plain listing. Those with no date come last either way."""
        ordinal = documents.ordinal(image)
        return image.taken_at is None, ordinal if self.asked.order == "oldest" else -ordinal

    @cached_property
    def count(self) -> int:
        if self._is_in_sql:
            return self._rows().count()
        return len(self._checked) if self._is_checked else self._count()

    def ids(self, limit: int, offset: int = 0) -> list[int]:
        """List ids. The best order is shortest text first with words, and otherwise newest."""
        if self._is_in_sql:
            rows = self._rows().order_by(*self._date_order)
            return list(rows.values_list("pk", flat=True)[offset : offset + limit])
        if self._is_checked:
            return self._checked[offset : offset + limit]
        if self.asked.order == "oldest":
            return self._oldest(limit, offset)
        if self.has_words and self.asked.order == "best":
            return self._find(limit, offset, "shortest")
        return self._newest(limit, offset)

    def unmatched_words(self) -> list[str]:
        """Return the words and quoted terms that no picture of the whole library has."""
        alone, choices = split_choices(self.asked.text)
        terms = list(dict.fromkeys(chain(alone, *choices)))[:_MOST_WORDS_TO_EXPLAIN]
        library = FilteredPictures(self.resolved.without_query())
        each = {term: library.of(SearchRequest(text=term)) for term in terms}
        return [term for term, one in each.items() if one.has_words and not one.count]

    def _rows(self) -> QuerySet[Image]:
        return filters.rows(self.asked).exclude(pk__in=self.resolved.own_ids)

    @cached_property
    def _is_in_sql(self) -> bool:
        """Whether the database answers: a board's owner expects a change to show at once."""
        if self.has_words or self.asked.without or self.only is not None:
            return False
        return self.asked.filters == {"board"} or self.index.format < 2

    @property
    def _is_checked(self) -> bool:
        return self.needs_checking or (self.asked.order != "best" and self.index.format < 2)

    @property
    def _date_order(self) -> tuple[OrderBy, str]:
        """The SQL order by date. Pictures with no date come last either way."""
        if self.asked.order == "oldest":
            return F("taken_at").asc(nulls_last=True), "pk"
        return F("taken_at").desc(nulls_last=True), "-pk"

    @cached_property
    def _checked(self) -> list[int]:
        found = self.passing(
            self._find(_MOST_TO_CHECK, 0, "shortest" if self.has_words else "newest")
        )
        return found if self.asked.order == "best" else self.by_date(found)

    def _oldest(self, limit: int, offset: int) -> list[int]:
        """List ids, oldest first. The index lists from the newest, so stretches are reversed."""
        dated = self._count(low=self._ordinal_range[0] or 0)
        ids: list[int] = []
        for start, end in ((0, dated), (dated, self.count)):
            first, last = max(start, offset), min(end, offset + limit)
            if first < last:
                ids += reversed(self._newest(last - first, start + end - last))
        return ids

    @property
    def _ordinal_range(self) -> tuple[int | None, int | None]:
        # A Filter also takes dates, but stores them as whole numbers.
        return cast("tuple[int | None, int | None]", (self.scope.where.low, self.scope.where.high))

    def _newest(self, limit: int, offset: int) -> list[int]:
        """List ids, newest first. Skipping is costly, so bisect for the date to start at."""
        first, last = self._ordinal_range
        low = _LOWEST if first is None else first
        high, skipped = _HIGHEST if last is None else last, 0
        guesses = _ends_of_ordinals() if offset > _MOST_TO_SKIP else []
        while offset - skipped > _MOST_TO_SKIP and low < high:
            middle = guesses.pop() if guesses else (low + high + 1) // 2
            if not low < middle <= high:
                continue
            if (newer := self._count(low=middle)) <= offset:
                high, skipped = middle - 1, newer
            else:
                low = middle
        return self._find(limit, offset - skipped, "newest", high if skipped else last)

    def _count(self, low: int | None = None) -> int:
        where = self.scope.where
        return self.index.count(
            self.scope.text, where=where if low is None else replace(where, low=low)
        )

    def _find(
        self, limit: int, offset: int, order: Literal["shortest", "newest"], high: int | None = None
    ) -> list[int]:
        where = self.scope.where if high is None else replace(self.scope.where, high=high)
        found = self.index.find(
            self.scope.text or None, limit, offset=offset, where=where, order=order
        )
        return list(map(int, found))


def is_browsing(resolved: ResolvedRequest) -> bool:
    """Whether a search has no query and no words, so that filters alone choose the pictures."""
    return not (resolved.query or resolved.asked.text)


def _ends_of_ordinals() -> list[int]:
    """Find where the ordinals of dated and undated pictures end, to shorten a bisection."""
    dated = Image.objects.exclude(taken_at=None).order_by("taken_at").only("taken_at")
    last_id = Image.objects.order_by("pk").values_list("pk", flat=True).last()
    ends = [Image(pk=last_id or 0), dated.first(), dated.last()]
    return [documents.ordinal(image) for image in ends if image]
