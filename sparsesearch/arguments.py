"""Checks on ids, tags, ordinals and flags. Each error shows the right form."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from numbers import Integral, Real

import numpy as np

from sparsesearch.arrays import whole_number
from sparsesearch.errors import InvalidInputError

MAX_NAME_BYTES = 512  # OpenSearch's limit on an id

Id = str | int | np.integer
Ordinal = int | np.integer | date | np.datetime64

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_shortened = reprlib.Repr()
_shortened.maxstring = _shortened.maxother = 60
shown = _shortened.repr


def flag(name: str, value: object) -> bool:
    """Refuse values such as "false", which Python would take as true."""
    if value is True or value is False:
        return value
    if isinstance(value, np.bool_ | Integral) and value in (0, 1):
        return bool(value)
    raise InvalidInputError(f"{name} must be True or False, not {shown(value)}.")


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def cosine(name: str, value: float) -> float:
    if not (is_number(value) and -1 <= value <= 1):
        raise InvalidInputError(f"{name} must be a number from -1 to 1, not {shown(value)}.")
    return float(value)


def fraction(name: str, value: float) -> float:
    if not (is_number(value) and 0 <= value <= 1):
        raise InvalidInputError(f"{name} must be a number from 0 to 1, not {shown(value)}.")
    return float(value)


def is_missing(value: object) -> bool:
    """Whether `value` is None, or how NumPy or pandas mark an empty cell."""
    if value is None:
        return True
    if isinstance(value, (float, np.floating)):
        return math.isnan(value)
    if isinstance(value, np.datetime64):
        return bool(np.isnat(value))
    return type(value).__name__ in ("NAType", "NaTType")


def listed(what: str, values: object, example: str) -> Iterable[object]:
    """Refuse what iterates over something else than its items, as a string or a table does."""
    if (
        isinstance(values, str | bytes | bytearray)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InvalidInputError(
            f"{what} must be a list of strings, such as {example}, not {shown(values)}."
        )
    return values


def id_text(what: str, value: object) -> str:
    """An id as a string, which may still be too long to store."""
    if isinstance(value, str) or type(value) is int:
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(int(value))
    raise InvalidInputError(f"{what} must be strings or integers, but one is {shown(value)}.")


def ids(what: str, values: object) -> list[str]:
    return [storable(what, id_text(what, value)) for value in listed(what, values, '["a", "b"]')]


def strings(what: str, values: object, example: str) -> tuple[str, ...]:
    """The distinct strings of a list, in order."""
    if isinstance(values, Mapping):  # iterating would keep the keys and lose the values
        raise InvalidInputError(
            f"{what} must be a list of strings, such as {example}, not the dict {shown(values)}."
        )
    distinct: dict[str, None] = {}
    for value in listed(what, values, example):
        if not isinstance(value, str):
            raise InvalidInputError(
                f"{what} must be strings, as in {example}, but one is {shown(value)}."
            )
        distinct[str(value)] = None
    return tuple(distinct)


def tags(values: object) -> tuple[str, ...]:
    return tuple(storable("tags", tag) for tag in strings("tags", values, '["kind:shoe"]'))


def storable(what: str, name: str) -> str:
    """Refuse an id or a tag that some engine could not store."""
    try:
        length = len(name.encode())
    except UnicodeEncodeError:
        raise InvalidInputError(f"{what} must be valid Unicode, unlike {shown(name)}.") from None
    if not 0 < length <= MAX_NAME_BYTES:
        raise InvalidInputError(
            f"{what} must be 1 to {MAX_NAME_BYTES} bytes long, but one has {length:,}."
        )
    return name


def ordinal(name: str, value: object, *, end: bool = False) -> int:
    """An integer as it is; a date or time as microseconds since 1970 in UTC.

    With `end`, a date stands for its last microsecond, so that a range includes the whole day.
    """
    if type(value) is int:
        return whole_number(name, value, -(2**63))
    if isinstance(value, date | np.datetime64):
        if value != value:
            raise InvalidInputError(f"{name} must be a whole number or a date, not NaT.")
        return _microseconds(value, end=end)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Integral):
        raise InvalidInputError(f"{name} must be a whole number or a date, not {shown(value)}.")
    return whole_number(name, value, -(2**63))


def _microseconds(value: date | np.datetime64, *, end: bool) -> int:
    if isinstance(value, np.datetime64):
        whole_days = end and np.datetime_data(value.dtype)[0] in "YMWD"
        return int((value + int(whole_days)).astype("datetime64[us]").astype(np.int64)) - whole_days
    if not isinstance(value, datetime):
        value = datetime.combine(value, time.max if end else time.min)
    return ((value if value.tzinfo else value.replace(tzinfo=UTC)) - _EPOCH) // _MICROSECOND
