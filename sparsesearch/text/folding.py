"""Case and accent folding, shared by the word rules of every format."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from sparsesearch.errors import InvalidInputError

# Longer words are cut here, in documents and queries alike.
MAX_WORD_LENGTH = 64

# Letters that Unicode does not decompose into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i", "ħ": "h"}
)
# Accents on Latin, Greek and Cyrillic; Hebrew and Arabic vowel points; invisible joiners.
_IGNORED = re.compile("[\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u00ad\u200c\u200d\ufe00-\ufe0f]")


class Terms(NamedTuple):
    """A query: a document must have each of `words`, and a term starting with each prefix.

    It must also match one option of each of `choices`.
    """

    words: tuple[str, ...] = ()
    prefixes: tuple[str, ...] = ()
    choices: tuple[tuple["Terms", ...], ...] = ()


def all_of(parts: Sequence[Terms]) -> Terms:
    """Join queries into one that a document matches by matching them all."""
    if len(parts) == 1:
        return parts[0]
    words: list[str] = []
    prefixes: list[str] = []
    choices: list[tuple[Terms, ...]] = []
    for part in parts:
        words += part.words
        prefixes += part.prefixes
        choices += part.choices
    return Terms(
        tuple(dict.fromkeys(words)), tuple(dict.fromkeys(prefixes)), tuple(dict.fromkeys(choices))
    )


def checked(text: object) -> str:
    """Return `text`, refusing anything but a string."""
    if not isinstance(text, str):
        raise InvalidInputError(
            f'A text must be a string, such as "red shoe", not {type(text).__name__}.'
        )
    return text


def fold(text: str) -> str:
    """Remove case and accents."""
    if text.isascii():
        return text.lower()
    caseless = unicodedata.normalize("NFKD", text).casefold()
    return unaccented(caseless).translate(_PLAIN_LETTERS)


def unaccented(text: str) -> str:
    """Remove accents, and keep the case."""
    return unicodedata.normalize("NFC", _IGNORED.sub("", unicodedata.normalize("NFKD", text)))


def letters_only(text: str) -> str:
    """Replace all but letters, digits and marks by spaces. In Indic scripts, marks are vowels."""
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
