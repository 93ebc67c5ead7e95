"""Splits a normalised text into words, and gives each word's spellings and stem.

A run is a stretch of letters and digits. A word is one run, or a few that punctuation joins and
that people also write as one: O'Neil, T-shirt, Wi-Fi, U.S.A.
"""

import re

from sparsesearch.text.folding import MAX_WORD_LENGTH, fold
from sparsesearch.text.format4.letters import JOINERS, normalised
from sparsesearch.text.stemming import stem

# No word holds this character, so a prefix never matches a stem.
_STEM_MARK = "~"
# Past this, a run is not split into the parts of a name.
LONGEST_RUN = 4 * MAX_WORD_LENGTH

_RUN_CHARACTER = f"[^{JOINERS} ]"
RUN = re.compile(f"{_RUN_CHARACTER}++")
_LETTER = r"[^\W\d_]"
# Two digits are never joined, or 1-2 would be 12.
_WITH_APOSTROPHES = rf"{RUN.pattern}(?:(?!(?<=\d).\d)'{RUN.pattern})*+"
# Longer chains of hyphens are mostly file names, whose joined forms would only swell the index.
_WORD = re.compile(
    rf"{_LETTER}(?:[./]{_LETTER}(?!{_RUN_CHARACTER}))++"
    rf"|{_LETTER}-{_WITH_APOSTROPHES}"
    rf"|(?<!-){_WITH_APOSTROPHES}(?:(?!(?<=\d).\d)[-&]{_WITH_APOSTROPHES}(?!-))?"
    rf"|{_WITH_APOSTROPHES}"
)

_NO_JOINERS = str.maketrans("", "", JOINERS)
_DIGRAPHS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


def split_words(text: str) -> list[str]:
    """Split a normalised text into words."""
    words = []
    for piece in text.split():
        if piece.isalnum():  # most are, and the pattern is slow
            words.append(piece)
        else:
            words += _WORD.findall(piece)
    return words


def joined(word: str) -> str:
    """Remove a word's punctuation."""
    return word.translate(_NO_JOINERS)


def runs_without_possessive(word: str) -> list[str]:
    """Split a word at its punctuation, and leave out the s of Grandma's."""
    return RUN.findall(word[:-2] if word.endswith(("'s", "'S")) else word)


def spellings(run: str) -> tuple[str, ...]:
    """The folded run, then its other spelling if it has one: munchen and muenchen for München."""
    plain = fold(run)[:MAX_WORD_LENGTH]
    if run.isascii():
        return (plain,)
    return tuple(dict.fromkeys([plain, fold(run.lower().translate(_DIGRAPHS))[:MAX_WORD_LENGTH]]))


def respelled(text: str) -> str:
    """Write each word in one piece and in its other spelling: "Köln's" becomes "koelns"."""
    return " ".join(spellings(joined(word))[-1] for word in split_words(normalised(text)))


def stem_term(spelling: str) -> str:
    """The term that all forms of a word share. Only English words have more than one form."""
    return _STEM_MARK + stem(spelling) if spelling.isascii() and spelling.isalpha() else spelling
