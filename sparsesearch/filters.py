"""Conditions on the documents that a search may return."""

from collections.abc import Collection, Sized
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache, partial

from sparsesearch import arguments
from sparsesearch.arguments import MAX_NAME_BYTES, Id, Ordinal
from sparsesearch.engines.base import EVERYTHING, Selection
from sparsesearch.errors import InvalidInputError
from sparsesearch.text import Analyser
from sparsesearch.text.folding import checked

__all__ = ["MAX_CONDITIONS", "MAX_NAME_BYTES", "NO_FILTER", "Filter", "checked_filter", "selection"]

MAX_CONDITIONS = 256
_LONGEST_CACHED_TEXT = 200


@dataclass(frozen=True)
class Filter:
    """Keeps documents that have every one of `tags` and whose ordinal is from `low` to `high`.

    For each of `prefixes`, a word of the document's text must start with it. A document is left
    out if its id is in `exclude`, if its text has all the words of an entry of `without`, or if
    one of its words starts with one of `without_prefixes`.
    """

    tags: Collection[str] = ()
    low: Ordinal | None = None
    high: Ordinal | None = None
    exclude: Collection[Id] = ()
    _: KW_ONLY
    prefixes: Collection[str] = ()
    without: Collection[str] = ()
    without_prefixes: Collection[str] = ()

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("tags", arguments.tags(self.tags))
        store("exclude", frozenset(arguments.ids("exclude", self.exclude)))
        for name in ("prefixes", "without", "without_prefixes"):
            store(name, arguments.strings(name, getattr(self, name), '["light"]'))
        if self.low is not None:
            store("low", arguments.ordinal("low", self.low))
        if self.high is not None:
            store("high", arguments.ordinal("high", self.high, end=True))


NO_FILTER = Filter()


def checked_filter(where: object) -> Filter:
    """The `where` argument as a Filter. None and empty containers filter nothing."""
    if isinstance(where, Filter):
        return where
    if where is None or (isinstance(where, Sized) and not len(where)):
        return NO_FILTER
    raise InvalidInputError(
        'where must be a Filter, such as Filter(tags=["kind:shoe"], low=1, high=9), '
        f"not {arguments.shown(where)}."
    )


def selection(text: str | None, where: Filter, analyser: Analyser) -> Selection:
    """A text and a filter as the terms that an engine looks up."""
    if where is NO_FILTER:
        if text is None:
            return EVERYTHING
        if type(text) is str and len(text) <= _LONGEST_CACHED_TEXT:
            return _cached_selection(text, where, analyser)
    return _selection(text, where, analyser)


def _selection(text: str | None, where: Filter, analyser: Analyser) -> Selection:
    words, prefixes = analyser.query("" if text is None else checked(text))
    for terms in map(analyser.prefix_query, where.prefixes):
        words += terms.words
        prefixes += terms.prefixes
    unwanted = [
        *map(analyser.query, where.without),
        *map(analyser.prefix_query, where.without_prefixes),
    ]
    conditions = len(words) + len(prefixes) + len(where.tags)
    if conditions + sum(len(t.words) + len(t.prefixes) for t in unwanted) > MAX_CONDITIONS:
        raise InvalidInputError(f"A search can have at most {MAX_CONDITIONS} words and tags.")
    selected = Selection(
        words,
        tuple(where.tags),
        where.low,  # type: ignore[arg-type]  # a Filter stores its dates as integers
        where.high,  # type: ignore[arg-type]
        prefixes,
        tuple(Selection(t.words, prefixes=t.prefixes) for t in unwanted if any(t)),
    )
    return EVERYTHING if selected == EVERYTHING else selected


# Analysing a word takes a tenth of a search's time.
_cached_selection = lru_cache(maxsize=256)(_selection)
