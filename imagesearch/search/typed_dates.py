"""Find a month or a day among the words of the word box, as in "boats in August 2024"."""

import re
from typing import NamedTuple

from imagesearch.search.words import quoted_terms
from searchtables.dates import MONTH_NAMES, plain_text
from searchtables.periods import Period, read_period
from sparsesearch.errors import InvalidInputError

_MOST_TERMS = 5  # "15 de agosto de 2024"
# Other beginnings of a month's name are words too often: "Otto 2019", "night out 2019".
_SHORT_MONTHS = "jan feb mar apr jun jul aug sep sept oct nov dec"
_MONTHS = {*MONTH_NAMES, *_SHORT_MONTHS.split()}
_WITHIN_A_DATE = {"st", "nd", "rd", "th", "er", "of", "de"}
_BEFORE_A_DATE = {"taken", "in", "on", "from", "during", "of", "the", "im", "am", "en", "le"}
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_IN_FIGURES = re.compile(r"\d{1,4}(?:[-./]\d{1,4}){1,2}")
_WITH_A_NAME = re.compile(r"[a-z\d][a-z\d .,/-]*")


class TypedDate(NamedTuple):
    """A date in a text. `words` are its own, and `before` and `after` the terms around it."""

    period: Period
    words: str
    before: str
    after: str

    def text_with(self, words: str) -> str:
        """Return the text with `words` in place of the date."""
        return " ".join(filter(None, [self.before, words, self.after]))


def find_date(text: str) -> TypedDate | None:
    """Find the text's date, if it has just one that is neither in quotes nor part of a choice."""
    terms = quoted_terms(text)
    if not (found := _first_date(terms)):
        return None
    period, start, end = found
    words, before, after = " ".join(terms[start:end]), terms[:start], terms[end:]
    while before and before[-1].lower() in _BEFORE_A_DATE:
        before.pop()
    if _first_date(after) or "or" in [term.lower() for term in before[-1:] + after[:1]]:
        return None
    return TypedDate(period, words, " ".join(before), " ".join(after))


def _first_date(terms: list[str]) -> tuple[Period, int, int] | None:
    """Return the period, start and end of the first run of terms that is a date, at its longest."""
    for start in range(len(terms)):
        for end in range(min(start + _MOST_TERMS, len(terms)), start, -1):
            if period := _period(plain_text(" ".join(terms[start:end])).rstrip(".,")):
                return period, start, end
    return None


def _period(text: str) -> Period | None:
    """Read a month or a day. It must have its whole year, and only one reading."""
    if not _YEAR.search(text):
        return None
    names = [name for name in re.findall("[a-z]+", text) if name not in _WITHIN_A_DATE]
    has_month = len(names) == 1 and names[0] in _MONTHS and _WITH_A_NAME.fullmatch(text)
    # More numbers than a day and a year would be read as a time, and lost.
    if not (_IN_FIGURES.fullmatch(text) or (has_month and len(re.findall(r"\d+", text)) <= 2)):
        return None
    try:
        # A month alone is read only without "of" or "de".
        return read_period(re.sub(r" (?:of|de)(?= )", "", text))
    except InvalidInputError:
        return None
