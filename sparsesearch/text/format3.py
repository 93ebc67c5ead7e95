"""The word rules of index format 3: those of format 2, and the terms that BM25 counts.

A word counts as its stem, and a name such as SunsetBeach also as its parts. In scripts that do not
mark the ends of words, each character and each pair of neighbouring characters counts.
"""

from functools import lru_cache

from sparsesearch.text.folding import MAX_WORD_LENGTH
from sparsesearch.text.format2 import UNSPACED, folded_word, name_parts, split_runs, stem_term


def document_terms(text: str) -> tuple[str, ...]:
    """The terms of a document's text, each as often as it occurs."""
    terms: list[str] = []
    for run in split_runs(text):
        if UNSPACED.match(run):
            terms += [*run, *_pairs(run)]
        else:
            terms += _stems(run[: 4 * MAX_WORD_LENGTH])
    return tuple(terms)


def query_terms(text: str) -> list[str]:
    """The terms of a query, each as often as it occurs."""
    terms: list[str] = []
    for run in split_runs(text):
        if UNSPACED.match(run):
            terms += _pairs(run) or [run]
        else:
            terms += _stems(run[: 4 * MAX_WORD_LENGTH])
    return terms


@lru_cache(maxsize=2**14)
def _stems(run: str) -> tuple[str, ...]:
    words = map(folded_word, [run, *name_parts(run)])
    return tuple(dict.fromkeys(stem_term(word) for word in words if word))


def _pairs(run: str) -> list[str]:
    return [run[start : start + 2] for start in range(len(run) - 1)]
