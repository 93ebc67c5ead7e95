"""The kinds of value that a search's parameters hold, and how each is read and written."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError

from imagesearch import matching
from imagesearch.features import parse_region
from imagesearch.ids import is_id, parse_ids
from imagesearch.palette.painting import MAX_LENGTH, parse_painting
from imagesearch.palette.parse import format_palette, parse_palette
from searchtables.periods import read_period
from sparsesearch.errors import InvalidInputError

# A larger board is represented by its latest additions.
MAX_EXAMPLES = 500
MAX_ID = 2**63 - 1

_INTEGER, _BOOLEAN = TypeAdapter(int), TypeAdapter(bool)


class ParameterError(InvalidInputError):
    """One parameter cannot be used. A page can leave it out and search with the rest."""

    def __init__(self, name: str, message: object) -> None:
        super().__init__(str(message))
        self.name = name


@dataclass(frozen=True)
class Kind:
    """A type of value: its reader, which raises InvalidInputError, its writer and its schema."""

    read: Callable[[str], Any]
    write: Callable[[Any], str] = str
    schema: dict[str, Any] = field(default_factory=lambda: {"type": "string"})


def whole(low: int, high: int, problem: str) -> Kind:
    def read(text: str) -> int:
        with suppress(ValidationError):
            if low <= (number := _INTEGER.validate_python(text)) <= high:
                return number
        raise InvalidInputError(problem)

    return Kind(read, schema={"type": "integer", "minimum": low, "maximum": high})


def threshold(steps: Sequence[int], problem: str) -> Kind:
    """Make the kind that takes one of `steps`, or 0 for none."""
    read_number = whole(0, max(steps), problem).read

    def read(text: str) -> int | None:
        if (number := read_number(text)) and number not in steps:
            raise InvalidInputError(problem)
        return number or None

    return Kind(read, schema={"type": "integer", "enum": list(steps)})


def share(noun: str) -> Kind:
    def read(text: str) -> float:
        with suppress(ValueError):
            if 0 <= (number := float(text)) <= 1:
                return number
        raise InvalidInputError(f"The {noun} must be a number from 0 to 1.")

    return Kind(read, "{:g}".format, {"type": "number", "minimum": 0, "maximum": 1})


def yes_or_no(noun: str) -> Kind:
    def read(text: str) -> bool:
        try:
            return _BOOLEAN.validate_python(text)
        except ValidationError:
            raise InvalidInputError(f"{noun} must be true or false, or yes or no.") from None

    return Kind(read, lambda value: "yes" if value else "no", {"type": "boolean"})


def choice(noun: str, choices: Sequence[str]) -> Kind:
    def read(text: str) -> str:
        if text not in choices:
            raise InvalidInputError(
                f"The {noun} must be {', '.join(choices[:-1])} or {choices[-1]}."
            )
        return text

    return Kind(read, schema={"type": "string", "enum": list(choices)})


def words(noun: str, longest: int) -> Kind:
    def read(text: str) -> str:
        if len(text) > longest:
            raise InvalidInputError(f"The {noun} is too long: the limit is {longest:,} characters.")
        return " ".join(text.replace("\0", " ").split())

    return Kind(read, schema={"type": "string", "maxLength": longest})


def parse_date(text: str, *, end: bool = False) -> date | None:
    """Read a typed date. A year or a month stands for its first day, or with `end` its last."""
    if not text.strip():
        return None
    period = read_period(text)
    return period.last if end else period.first


def _name(text: str) -> str:
    """Read a name, such as a keyword. Unlike words, a name keeps its inner spaces."""
    if len(text) > 4000:
        raise InvalidInputError("A keyword, camera, maker or medium is at most 4,000 characters.")
    return text.replace("\0", " ").strip()


def _token(text: str) -> str:
    if not re.fullmatch(r"[\w-]{1,32}", text, re.ASCII):
        raise InvalidInputError("The link to the upload is damaged. Upload the picture again.")
    return text


def _path(text: str) -> str:
    if "\0" in text:
        raise InvalidInputError("A folder's name must not contain NUL.")
    return text


def _pictures(text: str) -> str:
    text = text.strip()
    if text.startswith("board:") and is_id(text.removeprefix("board:")):
        return text
    return ",".join(map(str, parse_ids(text, MAX_EXAMPLES)))


def _way(text: str) -> str:
    name = matching.get_way(text).name
    return "" if name == matching.DEFAULT else name


NAME = Kind(_name)
TOKEN = Kind(_token)
PATH = Kind(_path)
PICTURES = Kind(_pictures)
WAY = Kind(_way)
PALETTE = Kind(parse_palette, format_palette)
PAINTING = Kind(parse_painting, schema={"type": "string", "maxLength": MAX_LENGTH})
REGION = Kind(parse_region, lambda region: ",".join(f"{edge:g}" for edge in region))
FIRST_DAY = Kind(parse_date, date.isoformat)
LAST_DAY = Kind(lambda text: parse_date(text, end=True), date.isoformat)
