"""The pictures that have some words and pass some filters: counting and listing them.

The index answers. An index of format 1, which an upgraded site uses until it is rebuilt, has no
dates and few tags, so the database then checks what the index cannot.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from django.db.models import F

from imagesearch import documents
from imagesearch.matching import Scope
from imagesearch.models import COLLECTION
from imagesearch.search.filters import Filters
from imagesearch.search.words import check_length, quoted_terms, split_prefixes
from sparsesearch import Filter, Index
from sparsesearch.django.indexes import live_index
from sparsesearch.django.paging import chunks

# How many matches of a format-1 index the database is asked to check.
_MOST_TO_CHECK = 10_000
_MOST_WORDS_TO_EXPLAIN = 20


class Selection:
    """Make one for each request: it keeps the index that it first sees."""

    def __init__(self, text: str, filters: Filters, exclude: Iterable[int] = ()) -> None:
        check_length(text)
        self.text, self.filters, self.exclude = text, filters, list(exclude)
        self._words, self._prefixes = split_prefixes(text.split())
        self.has_words = bool(self._words or self._prefixes)

    @cached_property
    def index(self) -> Index:
        return live_index(COLLECTION).index

    def narrowed(self, filters: Filters) -> "Selection":
        """The same words with other filters, in the same index."""
        other = Selection(self.text, filters, self.exclude)
        other.index = self.index
        return other

    @cached_property
    def needs_checking(self) -> bool:
        """Whether what `scope` finds has yet to go through `passing`."""
        return self.filters != self.filters.basic and self.index.format < 2

    @cached_property
    def scope(self) -> Scope:
        filters = self.filters.basic if self.needs_checking else self.filters
        without, without_prefixes = split_prefixes(quoted_terms(filters.without))
        low = high = None
        if period := filters.period:
            low, high = documents.ordinal_range(period[0])[0], documents.ordinal_range(period[1])[1]
        where = Filter(
            tags=filters.tags,
            low=low,
            high=high,
            exclude=tuple(map(str, self.exclude)),
            prefixes=self._prefixes,
            without=without,
            without_prefixes=without_prefixes,
        )
        return Scope(" ".join(self._words), where)

    def passing(self, ids: Sequence[int]) -> set[int]:
        keys = self.filters.rows().values_list("pk", flat=True)
        return {key for some in chunks(ids, 2000) for key in keys.filter(pk__in=some)}

    def count(self) -> int:
        if self._is_in_sql:
            return self.filters.rows().exclude(pk__in=self.exclude).count()
        if self.needs_checking:
            return len(self._checked)
        return self.index.count(self.scope.text, where=self.scope.where)

    def ids(self, limit: int, offset: int = 0) -> list[int]:
        """With words, the shortest texts come first. Without, the newest pictures do."""
        if self._is_in_sql:
            rows = self.filters.rows().exclude(pk__in=self.exclude)
            newest = rows.order_by(F("taken_at").desc(nulls_last=True), "-pk")
            return list(newest.values_list("pk", flat=True)[offset : offset + limit])
        if self.needs_checking:
            return self._checked[offset : offset + limit]
        return self._find(limit, offset)

    def unmatched_words(self) -> list[str]:
        """The words that no picture of the whole library has."""
        terms = list(dict.fromkeys(self.text.split()))[:_MOST_WORDS_TO_EXPLAIN]
        alone = {term: Selection(term, Filters()) for term in terms}
        return [term for term, one in alone.items() if one.has_words and not one.count()]

    @cached_property
    def _is_in_sql(self) -> bool:
        """A board is small, and its owner expects to see a change before the index has it."""
        if self.has_words or self.filters.without:
            return False
        return self.filters.is_board_alone or self.index.format < 2

    @cached_property
    def _checked(self) -> list[int]:
        found = self._find(_MOST_TO_CHECK, 0)
        passing = self.passing(found)
        return [key for key in found if key in passing]

    def _find(self, limit: int, offset: int) -> list[int]:
        text, where = self.scope.text, self.scope.where
        if self.has_words:
            found = self.index.find(text, limit, offset=offset, where=where)
        else:
            found = self.index.find(None, limit, offset=offset, where=where, order="newest")
        return list(map(int, found))
