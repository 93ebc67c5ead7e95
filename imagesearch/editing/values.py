"""Checks the values of an edit, for the pages and the API alike. Nothing is cut short silently."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, time
from typing import Any

from imagesearch.metadata.values import MAX_KEYWORD_LENGTH, MAX_KEYWORDS, MAX_TEXT
from imagesearch.tags import fold
from searchtables.periods import read_period
from sparsesearch.errors import InvalidInputError

MOST_STARS = 5
YEARS = range(1000, 3000)

_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")
_CONTROL = re.compile(r"[\x01-\x1f\x7f]")
_DAY_AND_TIME = re.compile(r"(.*?),? (\d\d?):(\d\d)(?::(\d\d))?", re.ASCII)
_LONGEST_TIME = 80


class BadValueError(InvalidInputError):
    """The message starts with the field's name. Pages show `cause` beside the field instead."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(f"{field}: {cause}")
        self.field, self.cause = field, cause


def clean(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values as they are stored. Raises BadValueError for the first bad one."""
    cleaned = {}
    for field, value in values.items():
        try:
            cleaned[field] = _CLEANERS[field](value)
        except InvalidInputError as error:
            raise BadValueError(field, str(error)) from None
    return cleaned


def split_keywords(typed: str) -> list[str]:
    """Split at semicolons if there are any, so that "Paris, Texas;" is one, or else at commas."""
    parts = re.split(r"[;；\n]" if re.search("[;；]", typed) else r"[,，、\n]", typed)
    return [part for part in parts if part.strip()]


def distinct(keywords: Iterable[str]) -> list[str]:
    """Return each keyword once, in its first spelling."""
    spellings: dict[str, str] = {}
    for keyword in keywords:
        spellings.setdefault(fold(keyword), keyword)
    return list(spellings.values())


def _lines(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise InvalidInputError(f"The limit is {MAX_TEXT:,} characters.")
    if _NOT_TEXT.search(text):
        raise InvalidInputError("It holds a character that is not text.")
    lines = (" ".join(_CONTROL.sub(" ", line).split()) for line in text.splitlines())
    return unicodedata.normalize("NFC", "\n".join(lines).strip())


def _line(text: str) -> str:
    return " ".join(_lines(text).split())


def _keyword(text: str) -> str:
    keyword = _line(text)
    if not 0 < len(keyword) <= MAX_KEYWORD_LENGTH:
        raise InvalidInputError(f"A keyword has 1 to {MAX_KEYWORD_LENGTH} characters.")
    return keyword


def _keywords(texts: list[str]) -> list[str]:
    if len(texts) > MAX_KEYWORDS:
        raise InvalidInputError(f"A picture has at most {MAX_KEYWORDS} keywords.")
    return distinct(map(_keyword, texts))


def _rating(stars: int | str | None) -> int | None:
    if stars is None:
        return None
    if str(stars) not in map(str, range(MOST_STARS + 1)):
        raise InvalidInputError(f"Give 0 to {MOST_STARS} stars.")
    return int(stars)


def _taken_at(text: str | None) -> datetime | None:
    """Read the time on the camera's clock. A zone is dropped, and a month means its start."""
    if not (text := _line(text or "")):
        return None
    moment = _read_time(text)
    if moment.year not in YEARS:
        raise InvalidInputError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    return moment.replace(microsecond=0, tzinfo=UTC)


def _read_time(text: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    found = _DAY_AND_TIME.fullmatch(text) if len(text) <= _LONGEST_TIME else None
    day, hour, minute, second = found.groups("0") if found else (text, "0", "0", "0")
    try:
        clock = time(int(hour), int(minute), int(second))
    except ValueError:
        raise InvalidInputError(f"“{text}” has no such time of day. Write it like 14:30.") from None
    return datetime.combine(read_period(day).first, clock)


_CLEANERS: dict[str, Callable[[Any], Any]] = {
    "title": _line,
    "caption": _lines,
    "author": _line,
    "licence": _line,
    "keywords": _keywords,
    "add_keywords": _keywords,
    "remove_keywords": _keywords,
    "old_keyword": _keyword,
    "new_keyword": _keyword,
    "rating": _rating,
    "taken_at": _taken_at,
}
