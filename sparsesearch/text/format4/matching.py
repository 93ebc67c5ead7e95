"""The terms that decide whether a document has a query's words.

| A document stores              | For "Müller's"              | Found by                |
|--------------------------------|-----------------------------|-------------------------|
| Each run as written            | muller, s                   | exact words, prefixes   |
| Other spellings, with a mark   | mueller=, mullers=, ...     | prefixes                |
| The stem of each of those      | ~muller, ~s, ~mueller       | words                   |

The parts of a name such as SunsetBeach2, and scripts without spaces, are stored as in format 2.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from sparsesearch.text import format2
from sparsesearch.text.folding import MAX_WORD_LENGTH, Terms, all_of
from sparsesearch.text.format2 import UNSPACED, WINDOW, name_parts
from sparsesearch.text.format4 import codes
from sparsesearch.text.format4.letters import normalised
from sparsesearch.text.format4.words import (
    LONGEST_RUN,
    RUN,
    joined,
    runs_without_possessive,
    spellings,
    split_words,
    stem_term,
)

# At the end of a term, so that a prefix matches it and an exact word does not.
_OTHER_SPELLING_MARK = "="
# Most queries have no spellings or codes to look for, and looking takes a tenth of a search.
_PLAIN = re.compile("[A-Za-z][A-Za-z ]*")


def document(text: str) -> tuple[str, ...]:
    """The distinct terms of a document's text."""
    text = normalised(text)
    terms = codes.stored(text)
    for word in split_words(text):
        if UNSPACED.match(word):
            terms += (word[start : start + WINDOW] for start in range(len(word)))
        elif word.isdecimal() and word[0] != "0":
            terms.append(word[:MAX_WORD_LENGTH])
        elif word.isalnum():
            terms += _run_terms(word[:LONGEST_RUN])
        else:
            terms += _word_terms(word)
    return tuple(dict.fromkeys(terms))


def query(text: str) -> Terms:
    """Ask for every word of `text`, in any form or spelling."""
    if _PLAIN.fullmatch(text):
        return Terms(_plain_stems(text.lower().split()))
    text = normalised(text)
    return all_of([*map(_word, split_words(text)), _codes(text)])


def prefix_query(text: str) -> Terms:
    """Like `query`, but the last word may be unfinished."""
    if _PLAIN.fullmatch(text):
        *plain, start = text.lower().split()
        return Terms(_plain_stems(plain), (start[:MAX_WORD_LENGTH],))
    text = normalised(text)
    if not (words := split_words(text)):
        return Terms()
    last = words.pop()
    *parts, last_part = RUN.findall(last)
    ending = _either([_start(joined(last)), all_of([*map(_run, parts), _start(last_part)])])
    in_codes = (*codes.signed_names(text), *codes.prefixes(text, unfinished=True))
    return all_of([*map(_word, words), ending, Terms(prefixes=in_codes)])


def exact_query(text: str) -> Terms:
    """Ask for every word of `text` as it is written, apart from case and accents."""
    text = normalised(text)
    return all_of([*map(_as_written, RUN.findall(text)), _codes(text)])


def _word_terms(word: str) -> list[str]:
    terms = [term for run in RUN.findall(word) for term in _run_terms(run[:LONGEST_RUN])]
    for piece in dict.fromkeys([word, *word.split("-")]):
        if (whole := joined(piece)) != piece:
            terms += _other_terms(spellings(whole))
    return terms


@lru_cache(maxsize=2**14)
def _run_terms(run: str) -> tuple[str, ...]:
    terms: list[str] = []
    for written, *others in map(spellings, dict.fromkeys([run, *name_parts(run)])):
        terms += (written, stem_term(written), *_other_terms(others))
    return tuple(dict.fromkeys(terms))


def _other_terms(others: Iterable[str]) -> list[str]:
    terms = []
    for spelling in others:
        terms.append(stem := stem_term(spelling))
        if stem != spelling:
            terms.append(spelling + _OTHER_SPELLING_MARK)
    return terms


def _plain_stems(words: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([stem_term(word[:MAX_WORD_LENGTH]) for word in words]))


def _word(word: str) -> Terms:
    """Ask for a word in one piece, or for all its runs but a possessive s."""
    if word.isalnum():
        return _run(word)
    runs = runs_without_possessive(word)
    return _either([_run(joined(word)), all_of([*map(_run, runs)])])


def _run(run: str) -> Terms:
    if UNSPACED.match(run):
        return format2.query(run)
    return _either([Terms((stem_term(spelling),)) for spelling in spellings(run)])


def _start(run: str) -> Terms:
    if UNSPACED.match(run):
        return format2.query(run)
    return _either([Terms(prefixes=(spelling,)) for spelling in spellings(run)])


def _as_written(run: str) -> Terms:
    return format2.query(run) if UNSPACED.match(run) else Terms(spellings(run)[:1])


def _codes(text: str) -> Terms:
    return Terms(tuple(codes.signed_names(text)), tuple(codes.prefixes(text)))


def _either(options: list[Terms]) -> Terms:
    distinct = tuple(dict.fromkeys(options))
    return distinct[0] if len(distinct) == 1 else Terms(choices=(distinct,))
