"""The terms that BM25 counts: the stems of each word's spellings and parts, and codes.

A query leaves out its stop words, unless it has no other word. Documents keep theirs for that.
"""

from functools import lru_cache

from sparsesearch.text import format3
from sparsesearch.text.format2 import UNSPACED, name_parts
from sparsesearch.text.format4 import codes
from sparsesearch.text.format4.letters import normalised
from sparsesearch.text.format4.words import (
    LONGEST_RUN,
    joined,
    runs_without_possessive,
    spellings,
    split_words,
    stem_term,
)

# English function words. Those that often carry a meaning are not here: can, may, us, who, up.
_STOP_WORD_TEXT = """
    a an the this that these those such some any each other both all
    and or but nor if then than so as because while also not no
    of in on at to by for from with into onto upon about between through during
    is are was were be been being has have had having do does did will would should could
    i me my we our you your he him his she her it its they them their there
    what which when where why how whose whom very only more most
"""
_STOP_WORDS = frozenset(_STOP_WORD_TEXT.split())


def document_terms(text: str) -> tuple[str, ...]:
    """The terms of a document's text, each as often as it counts."""
    text = normalised(text)
    terms = _code_terms(text)
    for word in split_words(text):
        terms += format3.document_terms(word) if UNSPACED.match(word) else _word_terms(word)
    return tuple(terms)


def query_terms(text: str) -> list[str]:
    """The terms of a query, each as often as it counts."""
    text = normalised(text)
    terms = _code_terms(text)
    words = split_words(text)
    for word in [word for word in words if word.lower() not in _STOP_WORDS] or words:
        terms += format3.query_terms(word) if UNSPACED.match(word) else _word_terms(word)
    return terms


def _code_terms(text: str) -> list[str]:
    return [*codes.signed_names(text), *codes.prefixes(text)]


def _word_terms(word: str) -> tuple[str, ...]:
    if word.isalnum():
        return _stems(word[:LONGEST_RUN])
    runs = runs_without_possessive(word)
    terms = [term for run in runs for term in _stems(run[:LONGEST_RUN])]
    return tuple(dict.fromkeys([*terms, *map(stem_term, spellings(joined(word)))]))


@lru_cache(maxsize=2**14)
def _stems(run: str) -> tuple[str, ...]:
    parts = [run, *name_parts(run)]
    return tuple(dict.fromkeys(stem_term(one) for part in parts for one in spellings(part)))
