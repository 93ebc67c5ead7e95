"""Checks the values of an edit, for the pages, the admin and the API. Nothing is cut short."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, time
from typing import Any

from imagesearch.library.edit_log import distinct
from imagesearch.metadata.date_spans import typed_span
from imagesearch.metadata.values import (
    MAX_CAMERA_LENGTH,
    MAX_KEYWORD_LENGTH,
    MAX_KEYWORDS,
    MAX_TEXT,
)
from imagesearch.web_addresses import MAX_URL, is_web_address
from searchtables.periods import read_period
from sparsesearch.errors import InvalidInputError

MOST_STARS = 5
YEARS = range(1000, 3000)

_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")
_CONTROL = re.compile(r"[\x01-\x1f\x7f]")
_BEFORE_CLOCK = re.compile(r"(?:,? (?:at |- )?|t)(?=\d\d?(?:[:.h]\d\d|\d{3}| ?[ap]\.?m))", re.I)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?:[a-z]{1,5})? ?(?:[+-]\d\d?(?::?\d\d)?)? ?(?:[(\[][\w /+:-]*[)\]])?",  # A zone.
    re.I | re.ASCII,
)
_LONGEST_TIME = 80


class BadValueError(InvalidInputError):
    """A field's value is refused. The message names the field; pages show `cause` beside it."""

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


def _lines(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise InvalidInputError(f"The limit is {MAX_TEXT:,} characters.")
    if _NOT_TEXT.search(text):
        raise InvalidInputError("It holds a character that is not text.")
    lines = (" ".join(_CONTROL.sub(" ", line).split()) for line in text.splitlines())
    return unicodedata.normalize("NFC", "\n".join(lines).strip())


def _line(text: str) -> str:
    return " ".join(_lines(text).split())


def _web_address(text: str) -> str:
    if (address := _line(text)) and not is_web_address(address):
        raise InvalidInputError(
            f"Give an address that starts with http:// or https://, of at most {MAX_URL:,} "
            "characters."
        )
    return address


def _camera(text: str) -> str:
    if len(camera := _line(text)) > MAX_CAMERA_LENGTH:
        raise InvalidInputError(f"The limit is {MAX_CAMERA_LENGTH} characters.")
    return camera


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
    if stars in (None, ""):
        return None
    if str(stars) not in map(str, range(MOST_STARS + 1)):
        raise InvalidInputError(f"Give 0 to {MOST_STARS} stars.")
    return int(str(stars))


def _taken_at(text: str | None) -> datetime | str | None:
    """Read the time on the camera's clock, without its zone. "c. 1632" keeps its wording."""
    if not (text := _line(text or "")):
        return None
    if span := typed_span(text):
        if span.first.year not in YEARS:
            raise InvalidInputError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
        return text
    moment = _read_time(text)
    if moment.year not in YEARS:
        raise InvalidInputError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    return moment.replace(microsecond=0, tzinfo=UTC)


def _read_time(text: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    for gap in _BEFORE_CLOCK.finditer(text) if len(text) <= _LONGEST_TIME else ():
        try:
            day = read_period(text[: gap.start()]).first
        except InvalidInputError:
            continue  # The digits are part of the date, as in "4 May 2019".
        return datetime.combine(day, _read_clock(text[gap.end() :]))
    return datetime.combine(read_period(text).first, time())


def _read_clock(text: str) -> time:
    """Read "14:30", "14.30.15", "2:30 pm" or "2 p.m.", and pass over a zone."""
    with suppress(ValueError):
        if found := _CLOCK.fullmatch(text):
            hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
            half = (found["half"] or "").lower()
            if half and hour <= 12:
                hour = hour % 12 + (12 if half == "p" else 0)
            if half != "a" or hour < 12:
                return time(hour, minute, second)
    raise InvalidInputError(f"“{text}” is not a time of day. Write it like 14:30 or 2:30 pm.")


_CLEANERS: dict[str, Callable[[Any], Any]] = {
    "title": _line,
    "caption": _lines,
    "author": _line,
    "licence": _line,
    "source_url": _web_address,
    "camera": _camera,
    "keywords": _keywords,
    "add_keywords": _keywords,
    "remove_keywords": _keywords,
    "old_keyword": _keyword,
    "new_keyword": _keyword,
    "rating": _rating,
    "taken_at": _taken_at,
}
