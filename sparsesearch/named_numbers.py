"""A document's named numbers and dates, and the terms that let an engine filter them by range.

A term is the name, a NUL and the value in hexadecimal. One name's terms sort as its values do, so
a range of values is a range of terms, on any engine and without rounding a 64-bit integer.
"""

import math
import struct
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from sparsesearch import arguments
from sparsesearch.arguments import shown
from sparsesearch.arrays import whole_number
from sparsesearch.errors import InvalidInputError

MAX_NUMBERS = 100

Number = int | float | date
GivenNumber = Number | Decimal | np.number | np.datetime64
Range = tuple[GivenNumber | None, GivenNumber | None]


def checked_numbers(given: object) -> dict[str, Number]:
    """One document's numbers, less those whose value is missing."""
    if not isinstance(given, Mapping):
        raise InvalidInputError(
            f'numbers must be a dict, such as {{"price": 9.99}}, not {shown(given)}.'
        )
    if len(given) > MAX_NUMBERS:
        raise InvalidInputError(
            f"A document can have at most {MAX_NUMBERS} numbers, not {len(given):,}."
        )
    checked = {}
    for name, value in given.items():
        what = f"numbers[{shown(name)}]"
        is_nat = isinstance(value, date | np.datetime64) and value != value
        if not (arguments.is_missing(value) or is_nat):
            number = checked[_name("numbers", name)] = _number(what, value)
            if number in (math.inf, -math.inf):
                raise InvalidInputError(f"{what} must be finite, not {number}.")
    return checked


def checked_ranges(given: object) -> dict[str, tuple[Number | None, Number | None]]:
    """The `ranges` of a filter."""
    if not isinstance(given, Mapping):
        raise InvalidInputError(
            f'ranges must be a dict, such as {{"price": (0, 10)}}, not {shown(given)}.'
        )
    checked = {}
    for name, ends in given.items():
        what = f"ranges[{shown(name)}]"
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InvalidInputError(
                f"{what} must be a pair, such as (0, 10) or (5, None), not {shown(ends)}."
            )
        low, high = ends
        checked[_name("ranges", name)] = (
            None if low is None else _number(f"An end of {what}", low),
            None if high is None else _number(f"An end of {what}", high, end=True),
        )
    return checked


def term(name: str, value: Number, *, end: bool = False) -> str:
    """The term of one value. With `end`, a date stands for its last microsecond."""
    number = arguments.ordinal(name, value, end=end) if isinstance(value, date) else value
    nearest = float(number) + 0.0  # turns -0.0 into 0.0
    rounded_away = number - int(nearest) if isinstance(number, int) else 0
    # With the sign flipped, and every bit of a negative float, the bits sort as the floats do.
    bits = int.from_bytes(struct.pack(">d", nearest))
    bits ^= 2**64 - 1 if nearest < 0 else 2**63
    return f"{name}\0{bits:016x}{rounded_away + 0x800:03x}"


def term_range(name: str, low: GivenNumber | None, high: GivenNumber | None) -> tuple[str, str]:
    """The first and last term of a range."""
    return (
        term(name, -math.inf if low is None else _number(name, low)),
        term(name, math.inf if high is None else _number(name, high), end=True),
    )


def to_json(numbers: Mapping[str, Number]) -> dict[str, int | float | str]:
    return {
        name: value.isoformat() if isinstance(value, date) else value
        for name, value in sorted(numbers.items())
    }


def from_json(stored: Mapping[str, int | float | str]) -> dict[str, Number]:
    return {
        name: _parse_date(value) if isinstance(value, str) else value
        for name, value in stored.items()
    }


def _parse_date(text: str) -> date:
    return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)


def _name(what: str, name: object) -> str:
    if not isinstance(name, str) or "\0" in name:
        raise InvalidInputError(f"The names in {what} must be text, unlike {shown(name)}.")
    return arguments.storable(f"The names in {what}", str(name))


def _number(what: str, value: object, *, end: bool = False) -> Number:
    if isinstance(value, np.datetime64) and value == value:
        return _from_datetime64(what, value, end=end)
    if isinstance(value, date) and value == value:
        return value
    if not isinstance(value, bool | np.timedelta64):
        if isinstance(value, Integral):
            return whole_number(what, value, -(2**63))
        if isinstance(value, Real) or (isinstance(value, Decimal) and not value.is_nan()):
            # Through its digits, so that a float32 of 9.99 is in a range that starts at 9.99.
            number = float(str(value) if isinstance(value, np.floating) else value)
            if not math.isnan(number):
                return number
    raise InvalidInputError(f"{what} must be a number or a date, not {shown(value)}.")


def _from_datetime64(what: str, value: np.datetime64, *, end: bool) -> date:
    if np.datetime_data(value.dtype)[0] not in "YMWD":
        converted = value.astype("datetime64[us]").item()
    else:  # as the end of a range, a month or a year stands for its last day
        converted = ((value + int(end)).astype("datetime64[D]") - int(end)).item()
    if not isinstance(converted, date):
        raise InvalidInputError(f"{what} must be in the years 1 to 9999, not {value}.")
    return converted
