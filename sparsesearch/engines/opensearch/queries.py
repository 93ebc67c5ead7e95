"""Queries that score by shared tokens or by BM25, and the filters that go with them."""

from collections.abc import Mapping, Sequence

from sparsesearch.engines.base import Selection
from sparsesearch.engines.opensearch.client import Json
from sparsesearch.engines.opensearch.layout import MANIFEST_ID


def clause_per_token(tokens: Sequence[str]) -> Json:
    """Reads each token's postings once, but a cluster limits the number of clauses."""
    clauses = [{"constant_score": {"filter": {"term": {"tokens": token}}}} for token in tokens]
    return {"bool": {"should": clauses}}


def function_per_token(tokens: Sequence[str]) -> Json:
    """The same scores in one clause. Slower: it tests every match for every token."""
    return {
        "function_score": {
            "query": {"terms": {"tokens": tokens}},
            "functions": [{"filter": {"term": {"tokens": token}}, "weight": 1} for token in tokens],
            "score_mode": "sum",
            "boost_mode": "replace",
        }
    }


def bm25(terms: Mapping[str, int], selection: Selection) -> Json:
    """Matches the selected documents that have any of `terms`."""
    clauses = [{"term": {"text_terms": {"value": t, "boost": n}}} for t, n in sorted(terms.items())]
    return {"bool": {"must": {"bool": {"should": clauses}}, "filter": _filters(selection)}}


def selected(selection: Selection) -> Json:
    """Matches the selected documents."""
    manifest = {"ids": {"values": [MANIFEST_ID]}}
    return {"bool": {"filter": _filters(selection), "must_not": manifest}}


def scored(score: Json, selection: Selection, least: int) -> Json:
    """The part of a search that asks for the selected documents with a score of `least` or more."""
    if least <= 0:
        return {"query": {"bool": {"should": score, "filter": selected(selection)}}}
    query = {"bool": {"must": score, "filter": _filters(selection)}}
    return {"query": query} if least == 1 else {"query": query, "min_score": least}


def _filters(selection: Selection) -> list[Json]:
    filters: list[Json] = [{"term": {"words": word}} for word in selection.words]
    filters += [{"prefix": {"words": prefix}} for prefix in selection.prefixes]
    filters += [{"term": {"tags": tag}} for tag in selection.tags]
    bounds = {"gte": selection.low, "lte": selection.high}
    if given := {side: bound for side, bound in bounds.items() if bound is not None}:
        filters.append({"range": {"ordinal": given}})
    filters += [{"range": {"number_terms": {"gte": a, "lte": z}}} for a, z in selection.ranges]
    if selection.any_tags is not None:
        filters.append({"terms": {"tags": list(selection.any_tags)}})
    if selection.ids is not None:
        filters.append({"terms": {"id": list(selection.ids)}})
    for choice in selection.any_of:
        # A bool without clauses would match everything.
        options = [{"bool": {"filter": _filters(one)}} for one in choice] or [{"match_none": {}}]
        filters.append({"bool": {"should": options, "minimum_should_match": 1}})
    if selection.without:
        unwanted = [{"bool": {"filter": _filters(other)}} for other in selection.without]
        filters.append({"bool": {"must_not": unwanted}})
    return filters
