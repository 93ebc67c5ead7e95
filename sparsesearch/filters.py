"""Conditions on the documents that a search may return."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sized
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache, partial
from itertools import islice
from typing import TypeVar, cast

from sparsesearch import arguments, named_numbers
from sparsesearch.arguments import MAX_NAME_BYTES, Id, Ordinal, shown
from sparsesearch.engines.base import EVERYTHING, Selection
from sparsesearch.errors import InvalidInputError
from sparsesearch.manifest import HOW_TO_REBUILD
from sparsesearch.named_numbers import Range
from sparsesearch.text import Analyser, Terms
from sparsesearch.text.folding import all_of, checked

__all__ = [
    "MAX_CONDITIONS",
    "MAX_NAME_BYTES",
    "NO_FILTER",
    "Exact",
    "Filter",
    "check_for_deletion",
    "checked_filter",
    "selection",
]

MAX_CONDITIONS = 256
MAX_IDS = 100_000
MAX_ANY_TAGS = 10_000
_LONGEST_CACHED_TEXT = 200
_NO_ENTRIES = ()
# No format's rules store this term. Unlike an empty choice, every engine can look it up.
_NOTHING = Terms(("!",))


@dataclass(frozen=True)
class Exact:
    """An entry of a filter's `without` or `any_words` whose words must be as written."""

    text: str

    def __post_init__(self) -> None:
        checked(self.text)


Words = str | Exact
Entry = TypeVar("Entry", bound=Words)


@dataclass(frozen=True)
class Filter:
    """Keeps documents that have every one of `tags` and whose ordinal is from `low` to `high`.

    For each of `prefixes`, a word of the document's text must start with it. A document is left
    out if its id is in `exclude`, if its text has all the words of an entry of `without`, or if
    one of its words starts with one of `without_prefixes`, or if it has one of `without_tags`.

    It must have one of `any_tags`, one of `ids`, and all the words of an entry of `any_words`;
    an empty list keeps nothing. `any_words` may also be several such lists, which all apply.
    Each of its numbers that `ranges` names must be in that range.

    It must have the words of each of `exact_words` as written, apart from case and accents.
    """

    tags: Collection[str] = ()
    low: Ordinal | None = None
    high: Ordinal | None = None
    exclude: Collection[Id] = ()
    _: KW_ONLY
    prefixes: Collection[str] = _NO_ENTRIES
    exact_words: Collection[str] = _NO_ENTRIES
    without: Collection[Words] = _NO_ENTRIES
    without_prefixes: Collection[str] = _NO_ENTRIES
    any_tags: Collection[str] | None = None
    without_tags: Collection[str] = ()
    any_words: Collection[Words] | Collection[Collection[Words]] | None = None
    ids: Collection[Id] | None = None
    ranges: Mapping[str, Range] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("tags", arguments.tags(self.tags))
        store("exclude", frozenset(arguments.ids("exclude", self.exclude)))
        for name in ("prefixes", "exact_words", "without", "without_prefixes"):
            check = _entries if name == "without" else arguments.strings
            if (given := getattr(self, name)) is not _NO_ENTRIES:
                store(name, check(name, given, '["light"]'))
        if self.low is not None:
            store("low", arguments.ordinal("low", self.low))
        if self.high is not None:
            store("high", arguments.ordinal("high", self.high, end=True))
        store("without_tags", _tag_set("without_tags", self.without_tags))
        if self.any_tags is not None:
            store("any_tags", _tag_set("any_tags", self.any_tags))
        if self.any_words is not None:
            store("any_words", _word_choices(self.any_words))
        if self.ids is not None:
            store("ids", frozenset(arguments.ids("ids", _at_most(MAX_IDS, "ids", self.ids))))
        store("ranges", named_numbers.checked_ranges({} if self.ranges is None else self.ranges))


def _at_most(limit: int, what: str, values: object) -> list[object]:
    listed = list(islice(arguments.listed(what, values, '["a", "b"]'), limit + 1))
    if len(listed) > limit:
        raise InvalidInputError(f"{what} can have at most {limit:,} entries.")
    return listed


def _tag_set(what: str, values: object) -> frozenset[str]:
    if not isinstance(values, Mapping):  # which `strings` refuses
        values = _at_most(MAX_ANY_TAGS, what, values)
    tags = arguments.strings(what, values, '["kind:shoe", "kind:hat"]')
    return frozenset(arguments.storable(what, tag) for tag in tags)


def _entries(what: str, values: object, example: str) -> tuple[Words, ...]:
    """The distinct entries of a list of strings and `Exact` words."""
    exact: list[Exact] = []
    if not isinstance(values, Mapping):  # which `strings` refuses
        given = list(arguments.listed(what, values, example))
        exact = [entry for entry in given if isinstance(entry, Exact)]
        values = [entry for entry in given if not isinstance(entry, Exact)]
    return (*arguments.strings(what, values, example), *dict.fromkeys(exact))


def _word_choices(values: object) -> tuple[tuple[Words, ...], ...]:
    """`any_words` as a tuple of lists, whether it was given as one list or as several."""
    if not isinstance(values, Mapping):
        values = entries = _at_most(MAX_CONDITIONS, "any_words", values)
        if entries and all(isinstance(entry, list | tuple) for entry in entries):
            return tuple(_entries("any_words", e, '["tulips", "roses"]') for e in entries)
    return (_entries("any_words", values, '["tulips", "roses"]'),)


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


def check_for_deletion(where: Filter, analyser: Analyser) -> None:
    """Refuse the entries that a search lets pass, but that would not limit what is deleted."""
    for name in ("prefixes", "exact_words", "without", "without_prefixes"):
        for text in map(_text, getattr(where, name)):
            if not (any(analyser.query(text)) if name.startswith("without") else text.strip()):
                raise InvalidInputError(
                    f"{shown(text)}, in {name}, has no letter or digit, "
                    "so it would not limit what is deleted."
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
    read = partial(_read, analyser)
    required = [] if text is None else [_required(checked(text), analyser.query)]
    for entry in where.exact_words:
        required.append(_required(Exact(entry), read))
    for entry in where.prefixes:
        required.append(_required(entry, analyser.prefix_query))
    wanted = all_of(required)
    without = _options(
        [*map(read, where.without), *map(analyser.prefix_query, where.without_prefixes)]
    )
    # A Filter stores `any_words` as several lists, however it was given.
    any_words = cast("tuple[tuple[str | Exact, ...], ...]", where.any_words or ())
    choices = [*wanted.choices, *(map(read, choice) for choice in any_words)]
    if where.without_tags:
        without += (Selection(any_tags=frozenset(where.without_tags)),)
    # A Filter stores its dates as integers, and its lists as frozensets.
    selected = Selection(
        wanted.words,
        tuple(where.tags),
        where.low,  # type: ignore[arg-type]
        where.high,  # type: ignore[arg-type]
        wanted.prefixes,
        without,
        tuple(map(_options, choices)),
        where.any_tags,  # type: ignore[arg-type]
        where.ids,  # type: ignore[arg-type]
        tuple(named_numbers.term_range(name, *ends) for name, ends in where.ranges.items()),
    )
    if _conditions(selected) > MAX_CONDITIONS:
        raise InvalidInputError(f"A search can have at most {MAX_CONDITIONS} words and tags.")
    return EVERYTHING if selected == EVERYTHING else selected


def _text(entry: Words) -> str:
    return entry.text if isinstance(entry, Exact) else entry


def _read(analyser: Analyser, entry: Words) -> Terms:
    if not isinstance(entry, Exact):
        return analyser.query(entry)
    if analyser.exact_query is None:
        raise InvalidInputError(
            "Exact words need an index of format 2 or later, and this one has format 1. "
            + HOW_TO_REBUILD
        )
    return analyser.exact_query(entry.text)


def _required(entry: Entry, read: Callable[[Entry], Terms]) -> Terms:
    """The terms that `entry` asks for. Symbols alone match nothing, and a blank is no condition."""
    if not _text(entry).strip():
        return Terms()
    terms = read(entry)
    return terms if any(terms) else _NOTHING


def _options(entries: Iterable[Terms]) -> tuple[Selection, ...]:
    """A selection for each entry that holds any word."""
    return tuple(
        Selection(terms.words, prefixes=terms.prefixes, any_of=tuple(map(_options, terms.choices)))
        for terms in entries
        if any(terms)
    )


def _conditions(selected: Selection) -> int:
    inner = [*selected.without, *(one for choice in selected.any_of for one in choice)]
    own = (selected.words, selected.prefixes, selected.tags, selected.ranges)
    return sum(map(len, own)) + sum(map(_conditions, inner))


# Analysing a word takes a tenth of a search's time.
_cached_selection = lru_cache(maxsize=256)(_selection)
