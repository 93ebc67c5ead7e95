"""Conditions on the documents that a search may return."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from sparsesearch.arrays import whole_number
from sparsesearch.engines.base import Selection
from sparsesearch.errors import InvalidInputError
from sparsesearch.text import words

MAX_NAME_BYTES = 512  # OpenSearch's limit on an id
MAX_CONDITIONS = 256


@dataclass(frozen=True)
class Filter:
    """Keeps documents that have every one of `tags` and whose ordinal is from `low` to `high`.

    The ids in `exclude` are left out.
    """

    tags: Collection[str] = ()
    low: int | None = None
    high: int | None = None
    exclude: Collection[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "tags", distinct_tags(self.tags))
        object.__setattr__(self, "exclude", frozenset(names("exclude", self.exclude)))
        for end in ("low", "high"):
            if getattr(self, end) is not None:
                object.__setattr__(self, end, ordinal(end, getattr(self, end)))


def selection(text: str | None, where: Filter) -> Selection:
    """What an engine needs to know of a text and a filter."""
    wanted = words(text)
    if len(wanted) + len(where.tags) > MAX_CONDITIONS:
        raise InvalidInputError(f"A search can have at most {MAX_CONDITIONS} words and tags.")
    return Selection(wanted, tuple(where.tags), where.low, where.high)


def distinct_tags(tags: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names("tags", tags)))


def ordinal(name: str, value: object) -> int:
    return whole_number(name, value, -(2**63))


def names(what: str, values: Iterable[str]) -> list[str]:
    """Ids or tags as plain strings, refusing what some engine could not store."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidInputError(f"{what} must be a list of strings, not {values!r}.")
    checked = []
    for value in values:
        if not isinstance(value, str):
            raise InvalidInputError(f"{what} must be strings, but one is {value!r}.")
        try:
            length = len(value.encode())
        except UnicodeEncodeError:
            raise InvalidInputError(f"{what} must be valid Unicode, unlike {value!r}.") from None
        if not 0 < length <= MAX_NAME_BYTES:
            raise InvalidInputError(
                f"{what} must be 1 to {MAX_NAME_BYTES} bytes long, but one has {length:,}."
            )
        checked.append(str(value))
    return checked
