"""Ranks by words, with the same scores on OpenSearch 2 and 3 as on Whoosh."""

import json
import time
from collections.abc import Collection, Mapping

from sparsesearch.engines.base import EVERYTHING, Selection, TextMatch
from sparsesearch.engines.opensearch import layout, queries, reading
from sparsesearch.engines.opensearch.client import Client
from sparsesearch.errors import EngineUnavailableError, SparseSearchError

# A cluster can be upgraded while we run, so how it scores is asked again after this long.
_RECHECK_SECONDS = 60


class TextRanker:
    """Runs BM25 queries, and corrects for the cluster's version.

    Version 2 multiplies scores by k1 + 1, as the textbook does, and version 3 does not. The
    explanation of a score tells them apart: asking for the version takes a further permission.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._factors: dict[str, tuple[float, float]] = {}  # by handle: the factor, and its expiry

    def best(
        self, handle: str, k1: float, terms: Mapping[str, int], selection: Selection, limit: int
    ) -> list[TextMatch]:
        factor = self._factor(handle, k1, terms)
        if factor is None:
            return []
        body = {
            "query": queries.bm25(terms, selection),
            "sort": reading.BY_SCORE,
            "docvalue_fields": ["metadata"],
            **reading.NO_STORED_FIELDS,
        }
        # Words are weighed over all shards. Replicas count deleted documents until they merge,
        # each in its own time, so a fixed preference keeps pages on the same ones.
        params = {"search_type": "dfs_query_then_fetch", "preference": handle}
        return [
            TextMatch(hit["sort"][1], factor * hit["sort"][0], layout.read_metadata(hit))
            for hit in reading.top(self._client, handle, body, limit, **params)
        ]

    def _factor(self, handle: str, k1: float, terms: Collection[str]) -> float | None:
        """What to multiply the cluster's scores by. None if it finds that no text has a term."""
        factor, expiry = self._factors.get(handle, (1, 0))
        if time.time() < expiry:
            return factor
        explanation = self._explain(handle, terms)
        if explanation and '"idf' not in explanation:
            self._turn_ranking_on(handle)
            explanation = self._explain(handle, terms)
        if not explanation:
            return None
        factor = 1 if '"boost"' in explanation else k1 + 1
        self._factors[handle] = factor, time.time() + _RECHECK_SECONDS
        return factor

    def _explain(self, handle: str, terms: Collection[str]) -> str | None:
        """Return Lucene's explanation of one match's score, as JSON, if anything matches."""
        query = queries.bm25(dict.fromkeys(terms, 1), EVERYTHING)
        body = {"query": query, "size": 1, "explain": True, **reading.NO_STORED_FIELDS}
        hits = reading.hits_of(reading.search(self._client, handle, body))
        return json.dumps(hits[0]["_explanation"]) if hits else None

    def _turn_ranking_on(self, handle: str) -> None:
        path = f"/{handle}/_mapping"
        try:
            self._client.request("PUT", path, layout.RANKED_KEYWORDS, expect="acknowledged")
        except SparseSearchError as error:
            raise EngineUnavailableError(
                "This index cannot rank by words on OpenSearch 3 until its mapping is updated, "
                f"which any text search does if its user may change mappings. {error}"
            ) from error
