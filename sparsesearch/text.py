"""Splits text into words, in the same way for documents, queries and every engine."""

import re
import unicodedata

from sparsesearch.errors import InvalidInputError

# Longer words are cut here, in documents and queries alike.
MAX_WORD_LENGTH = 64

# Letters that Unicode does not decompose into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i", "ħ": "h"}
)
# Accents on Latin, Greek and Cyrillic; Hebrew and Arabic vowel points; invisible joiners.
_IGNORED = re.compile("[\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u00ad\u200c\u200d\ufe00-\ufe0f]")
# Chinese and Japanese have no spaces, so each character is a word of its own.
_UNSPACED = re.compile("([\u3040-\u30ff\u3400-\u9fff])")
_ASCII_WORD = re.compile("[a-z0-9]+")


def words(text: str | None) -> tuple[str, ...]:
    """The distinct words of `text`, with case, accents and plurals folded. None is an operator."""
    if text is None:
        return ()
    if not isinstance(text, str):
        raise InvalidInputError(f"A text must be a string, not {type(text).__name__}.")
    found = _ASCII_WORD.findall(text.lower()) if text.isascii() else _unicode_words(text)
    return tuple(dict.fromkeys(_singular(word[:MAX_WORD_LENGTH]) for word in found))


def _singular(word: str) -> str:
    """One spelling for a regular English plural and its singular; not always a real word."""
    if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "is")):
        word = word[:-1]
    if word.endswith(("che", "she", "sse", "xe")):
        return word[:-1]
    return word[:-2] + "y" if word.endswith("ie") else word


def _unicode_words(text: str) -> list[str]:
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    plain = unicodedata.normalize("NFC", _IGNORED.sub("", folded).translate(_PLAIN_LETTERS))
    # Marks stay inside words: in Indic scripts they are the vowels.
    letters = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain)
    return _UNSPACED.sub(r" \1 ", letters).split()
