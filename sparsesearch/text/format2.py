"""The word rules of index format 2.

A document stores each word as written, for prefixes, and as its English stem, for whole words.
A name such as SunsetBeach2 is stored whole and in parts.

In scripts that do not mark the ends of words, a document stores the `WINDOW` characters that
start at each position. A prefix query on those matches characters in order.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from sparsesearch.text.folding import MAX_WORD_LENGTH, Terms, fold, letters_only, unaccented
from sparsesearch.text.stemming import stem

WINDOW = 8
# No word holds this character, so a prefix never matches a stem.
_STEM_MARK = "~"

UNSPACED = re.compile(
    "(["
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"  # Thai, Lao, Burmese, Khmer
    "\u1100-\u11ff\uac00-\ud7ff"  # Korean, which joins particles to words
    "\u3005-\u3007\u3040-\u30ff\u31f0-\u31ff"  # Japanese
    "\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af"  # Chinese characters
    "]+)"
)
_ASCII_RUN = re.compile("[A-Za-z0-9]+")
_LETTERS_OR_DIGITS = re.compile(r"\d+|\D+")
# Matched against a run's cases (U for upper, l for the rest): HTMLParser gives HTML and Parser.
_CAMEL_PART = re.compile("U+(?!l)|U?l+")


def document(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys([term for run in split_runs(text) for term in _stored_terms(run)]))


def query(text: str) -> Terms:
    return _query(split_runs(text))


def prefix_query(text: str) -> Terms:
    runs = split_runs(text)
    if not runs or UNSPACED.match(runs[-1]):
        return _query(runs)
    words, prefixes, _ = _query(runs[:-1])
    return Terms(words, (*prefixes, folded_word(runs[-1])))


def exact_query(text: str) -> Terms:
    """Ask for words as written. A stem of two letters is stored as one, so "go" finds "going"."""
    runs = split_runs(text)
    words, prefixes, _ = _query([run for run in runs if UNSPACED.match(run)])
    return Terms((*words, *(folded_word(run) for run in runs if not UNSPACED.match(run))), prefixes)


def split_runs(text: str) -> list[str]:
    """Runs of letters and digits, with their case kept."""
    if text.isascii():
        return _ASCII_RUN.findall(text)
    return UNSPACED.sub(r" \1 ", letters_only(unaccented(text))).split()


def _query(runs: list[str]) -> Terms:
    words: list[str] = []
    prefixes: list[str] = []
    for run in runs:
        if not UNSPACED.match(run):
            words.append(stem_term(folded_word(run)))
        elif len(run) < WINDOW:
            prefixes.append(run)
        else:
            words += _windows(run)[: len(run) - WINDOW + 1]
    return Terms(tuple(dict.fromkeys(words)), tuple(dict.fromkeys(prefixes)))


def _stored_terms(run: str) -> tuple[str, ...]:
    if UNSPACED.match(run):
        return _windows(run)
    if run.isdecimal() and run[0] != "0":
        return (run[:MAX_WORD_LENGTH],)
    return _word_terms(run[: 4 * MAX_WORD_LENGTH])


@lru_cache(maxsize=2**14)
def _word_terms(run: str) -> tuple[str, ...]:
    words = dict.fromkeys(map(folded_word, [run, *name_parts(run)]))
    return (*words, *map(stem_term, words))


def name_parts(run: str) -> Iterator[str]:
    for piece in _LETTERS_OR_DIGITS.findall(run):
        yield piece
        if piece.isdecimal():
            yield piece.lstrip("0") or "0"
        elif not (piece[1:].islower() or piece.removesuffix("s").isupper()):
            cases = "".join("U" if letter.isupper() else "l" for letter in piece)
            yield from (piece[part.start() : part.end()] for part in _CAMEL_PART.finditer(cases))


def _windows(run: str) -> tuple[str, ...]:
    return tuple(run[start : start + WINDOW] for start in range(len(run)))


def folded_word(run: str) -> str:
    return fold(run)[:MAX_WORD_LENGTH]


def stem_term(word: str) -> str:
    if not (word.isascii() and word.isalpha()):
        return word
    # A word of one or two letters is its own stem, so one term serves for both.
    return _STEM_MARK + root if len(root := stem(word)) > 2 else root
