"""Text analysis: the terms that a document is stored under, and those that a query asks for.

Each index format has its own rules, in its own module. Released rules never change, because
stored indexes hold their output. Every engine uses the same rules.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sparsesearch.text import format1, format2, format3, format4
from sparsesearch.text.folding import MAX_WORD_LENGTH, Terms
from sparsesearch.text.format1 import words

__all__ = ["ANALYSERS", "MAX_WORD_LENGTH", "Analyser", "Terms", "words"]


class Analyser(NamedTuple):
    """The word rules of one index format."""

    document: Callable[[str], tuple[str, ...]]
    query: Callable[[str], Terms]
    prefix_query: Callable[[str], Terms]  # like `query`, but the last word may be unfinished
    exact_query: Callable[[str], Terms] | None = None  # like `query`, for words as written
    # The terms that BM25 counts. Formats 1 and 2 store none.
    document_terms: Callable[[str], tuple[str, ...]] = format3.document_terms
    query_terms: Callable[[str], Sequence[str]] = format3.query_terms


ANALYSERS = {
    1: Analyser(format1.words, format1.query, format1.prefix_query),
    2: Analyser(format2.document, format2.query, format2.prefix_query, format2.exact_query),
    3: Analyser(format2.document, format2.query, format2.prefix_query, format2.exact_query),
    4: Analyser(
        format4.document,
        format4.query,
        format4.prefix_query,
        format4.exact_query,
        format4.document_terms,
        format4.query_terms,
    ),
}
