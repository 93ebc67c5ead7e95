"""Terms for codes: numbers whose order matters, as in 1987.12.4, and names such as C++.

A document stores each pair of neighbouring numbers, as "12.4.", and with it the next number if one
of the three is long, as "1987.12.4.". A prefix query on those terms matches numbers in order.
Longer terms would be more exact, but nearly every time of day would add one to the dictionary.
"""

import re
from collections.abc import Iterator

from sparsesearch.text.folding import MAX_WORD_LENGTH, fold

_LONG = 3  # digits
# A number as long as the first of IMG_20200304_101112 tells a text apart, and starts no term.
_VERY_LONG = 6
_MOST_DIGITS = 20

# Between two numbers: a separator, and perhaps a letter or two, as in 12a.3 or 12.B.3.
_GAP = "[A-Za-z]{0,2}[-./:_](?:[A-Za-z]{1,2}[-./:_]?)?"
_ASKED = re.compile(rf"(?<!\d)\d++(?:{_GAP}\d++)+")
_STORED = re.compile(rf"(?<!\d)\d++(?:(?:{_GAP}| - )\d++)+")
_NUMBER = re.compile(r"\d+")
_SIGNED_NAME = re.compile(r"(?<![^\W_])(?:[^\W\d_]++\+\+|[^\W\d_][+#](?![^\W_]))")


def stored(text: str) -> list[str]:
    """The terms of a document's codes."""
    terms = signed_names(text)
    for code in _STORED.findall(text):
        terms += _terms(code)
    return terms


def prefixes(text: str, *, unfinished: bool = False) -> list[str]:
    """The prefixes that find a query's numbers in order. With `unfinished`, its end may go on."""
    found: list[str] = []
    for code in _ASKED.finditer(text):
        found += _terms(code[0], unfinished=unfinished and code.end() == len(text))
    return found


def signed_names(text: str) -> list[str]:
    """Find the names that end in a sign, such as C++, F# and A+."""
    if "+" not in text and "#" not in text:
        return []
    return [fold(name)[-MAX_WORD_LENGTH:] for name in _SIGNED_NAME.findall(text)]


def _terms(code: str, *, unfinished: bool = False) -> Iterator[str]:
    numbers = [digits.lstrip("0")[:_MOST_DIGITS] for digits in _NUMBER.findall(code)]
    for start in range(len(numbers) - 1):
        lengths = [len(number) for number in numbers[start : start + 3]]
        end = start + (3 if max(lengths) >= _LONG else 2)
        is_open = unfinished and end >= len(numbers)
        if lengths[0] < _VERY_LONG:
            yield ".".join(numbers[start:end]) + ("" if is_open else ".")
