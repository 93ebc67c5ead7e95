"""The word rules of index format 1: whole words, with regular English plurals folded."""

import re

from sparsesearch.text.folding import MAX_WORD_LENGTH, Terms, checked, fold, letters_only

# Chinese and Japanese have no spaces, so each character is a word of its own.
_UNSPACED = re.compile("([\u3040-\u30ff\u3400-\u9fff])")
_ASCII_WORD = re.compile("[a-z0-9]+")


def words(text: str | None) -> tuple[str, ...]:
    """The distinct words of `text`, with case, accents and plurals folded."""
    if text is None:
        return ()
    return tuple(dict.fromkeys(map(_singular, _split(checked(text)))))


def query(text: str) -> Terms:
    return Terms(words(text))


def prefix_query(text: str) -> Terms:
    found = _split(text)
    if not found:
        return Terms()
    # Only the singular is stored, so "flowers" must look for "flower".
    last, singular = found[-1], _singular(found[-1])
    prefix = singular if last.startswith(singular) else last
    return Terms(tuple(map(_singular, found[:-1])), (prefix,))


def _split(text: str) -> list[str]:
    if text.isascii():
        found = _ASCII_WORD.findall(text.lower())
    else:
        found = _UNSPACED.sub(r" \1 ", letters_only(fold(text))).split()
    return [word[:MAX_WORD_LENGTH] for word in found]


def _singular(word: str) -> str:
    """One spelling for a regular English plural and its singular; not always a real word."""
    if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "is")):
        word = word[:-1]
    if word.endswith(("che", "she", "sse", "xe")):
        return word[:-1]
    return word[:-2] + "y" if word.endswith("ie") else word
