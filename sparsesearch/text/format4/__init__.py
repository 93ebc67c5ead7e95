"""The word rules of index format 4: those of format 3, with other spellings and with codes."""

from sparsesearch.text.format4.matching import document, exact_query, prefix_query, query
from sparsesearch.text.format4.ranking import document_terms, query_terms
from sparsesearch.text.format4.words import respelled

__all__ = [
    "document",
    "document_terms",
    "exact_query",
    "prefix_query",
    "query",
    "query_terms",
    "respelled",
]
