"""Queries whose score is the number of shared tokens."""

from collections.abc import Sequence

from sparsesearch.arrays import Integers
from sparsesearch.engines.base import Selection
from sparsesearch.engines.opensearch.client import Json
from sparsesearch.engines.opensearch.layout import MANIFEST_ID
from sparsesearch.mapping import token_name

# A cluster allows 1,024 clauses in a whole query unless told otherwise. These shares of it
# leave room for the few clauses that every query has.
_MAX_TOKEN_CLAUSES = 900
_MAX_FILTER_CLAUSES = 50


def selected(selection: Selection) -> Json:
    """Matches the selected documents."""
    manifest = {"ids": {"values": [MANIFEST_ID]}}
    return {"bool": {"filter": _filters(selection), "must_not": manifest}}


def sharing(tokens: Integers, selection: Selection, *, even_none: bool) -> Json:
    """Matches the selected documents that share a token, or all of them with `even_none`."""
    names = [token_name(position) for position in tokens.tolist()]
    if len(names) <= _MAX_TOKEN_CLAUSES:
        clauses = [{"constant_score": {"filter": {"term": {"tokens": name}}}} for name in names]
        score: Json = {"bool": {"should": clauses}}
    else:
        score = _count_without_clauses("tokens", names)
    if even_none:
        return {"bool": {"should": score, "filter": selected(selection), "minimum_should_match": 0}}
    return {"bool": {"must": score, "filter": _filters(selection)}}


def _filters(selection: Selection) -> list[Json]:
    filters = [*_all_of("words", selection.words), *_all_of("tags", selection.tags)]
    bounds = {"gte": selection.low, "lte": selection.high}
    if given := {side: bound for side, bound in bounds.items() if bound is not None}:
        filters.append({"range": {"ordinal": given}})
    return filters


def _all_of(field: str, terms: Sequence[str]) -> list[Json]:
    if len(terms) <= _MAX_FILTER_CLAUSES:
        return [{"term": {field: term}} for term in terms]
    return [_count_without_clauses(field, terms, least=len(terms))]


def _count_without_clauses(field: str, terms: Sequence[str], least: int = 1) -> Json:
    """Slower than a clause for each term, but a `terms` query counts as a single clause."""
    return {
        "function_score": {
            "query": {"terms": {field: list(terms)}},
            "functions": [{"filter": {"term": {field: term}}, "weight": 1} for term in terms],
            "score_mode": "sum",
            "boost_mode": "replace",
            "min_score": least,
        }
    }
