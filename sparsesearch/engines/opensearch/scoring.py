"""Re-ranks candidates on the server, with a script, so that only the best vectors are sent back.

A hit's score holds two things: its rounded similarity times `Scorer.step`, plus the number of
tokens that it shares. The caller still computes the exact similarities of the hits.
"""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import Selection
from sparsesearch.engines.opensearch import queries, reading
from sparsesearch.engines.opensearch.client import Json
from sparsesearch.engines.opensearch.layout import RESULT_WINDOW

# With more tokens, a float32 score has too few bits left for the similarity.
MOST_TOKENS = 511
# Each shard re-ranks this many times its share of the budget, as ties at the cut are dropped.
_WINDOW_FACTOR = 1.5
_QUERY_SCALE = 16_000

# The query comes as a string, one character a number, since a script reads that fastest. A
# document without a whole vector is put first, where the caller notices it.
_SIMILARITY = """
String query = params.query;
int dim = query.length();
double levels = params.levels, step = params.step, scale = params.scale;
ScriptDocValues.BytesRefs stored = (ScriptDocValues.BytesRefs) doc['vector'];
BytesRef vector = stored.size() == 0 ? null : stored.getValue();
if (vector == null || vector.length != 4 * dim) { return step * (2 * levels + 2); }
byte[] b = vector.bytes;
double sum = 0;
int at = vector.offset;
for (int i = 0; i < dim; ++i) {
  int bits = (b[at + 1] & 255) << 8 | (b[at + 2] & 255) << 16 | b[at + 3] << 24;
  sum += (query.charAt(i) - 32768) * Float.intBitsToFloat(bits);
  at += 4;
}
return step * Math.max(0, Math.round(levels * (1 + sum * scale))) + _score;
"""
# For each shard, how many of the documents in its window share each number of tokens.
_COUNTS = {
    "init_script": "state.counts = new int[params.tokens + 1]",
    "map_script": "int[] counts = state.counts; counts[(int) _score]++",
    "combine_script": "def list = []; for (int n : state.counts) { list.add(n) } return list",
    "reduce_script": "states",
}


class Scored(NamedTuple):
    hits: list[Json]  # with the doc values id, vector and metadata
    shared: list[int]
    found: int  # the candidates that were scored
    matches: int  # the documents that the query matched
    cut: int | None = None  # the fewest tokens that a candidate shared, if some were left out


# Yields the body of each search, is sent its answer, and returns what it found.
Scoring = Generator[Json, Json, Scored | None]


def _sized(body: Json, size: int) -> Json:
    fields = {"docvalue_fields": ["id", "vector", "metadata"], **reading.NO_STORED_FIELDS}
    return {**body, **fields, "size": size, "track_total_hits": True}


class Scorer:
    """One query's requests. Each method gives at least the `keep` nearest of its candidates."""

    def __init__(self, tokens: Sequence[str], vector: Floats, keep: int) -> None:
        self._keep = keep
        self._token_count, self._by_tokens = len(tokens), queries.clause_per_token(tokens)
        self.step = 1 << len(tokens).bit_length()
        levels = 2**23 // self.step - 2
        scale = float(np.abs(vector).max()) / _QUERY_SCALE
        codes = np.rint(vector / scale)
        query = (codes + 32768).astype("<u2").tobytes().decode("utf-16-le")
        params = {"query": query, "scale": scale, "levels": levels, "step": self.step}
        self._script = {"source": _SIMILARITY, "params": params}
        # Of a score's similarity: from the query's rounding, and each value's unread last byte.
        error = float(np.linalg.norm(codes * scale - vector)) + 2**-15
        self._margin = self.step * (2 * error * levels + 2)

    def everything(self, selection: Selection) -> Scoring:
        """Score every selected document."""
        query = queries.scored(self._by_tokens, selection, 0)["query"]
        body = {"query": {"script_score": {"query": query, "script": self._script}}}
        for size in self._sizes():
            answer = yield _sized(body, size)
            hits, matches = reading.hits_of(answer), reading.total_of(answer)
            if self._is_enough(hits, hits, size):
                return Scored(hits, list(map(self._shared, hits)), matches, matches)
        return None

    def most_shared(self, selection: Selection, budget: int, shards: int) -> Scoring:
        """Score at least the `budget` documents that share the most tokens, or all that share any.

        Which of the documents that tie at the end of a shard's window are inside it depends on
        the replica. So all that share that few are dropped. None if that leaves too few.
        """
        window = math.ceil(_WINDOW_FACTOR * budget / shards) + 16
        if window > RESULT_WINDOW:
            return None
        nothing = {"match_all": {"boost": 0}}
        rescore = {"rescore_query": {"script_score": {"query": nothing, "script": self._script}}}
        counts = {"scripted_metric": {**_COUNTS, "params": {"tokens": self._token_count}}}
        body = queries.scored(self._by_tokens, selection, 1) | {
            "rescore": {"window_size": window, "query": rescore},
            "aggs": {"window": {"sampler": {"shard_size": window}, "aggs": {"counts": counts}}},
        }
        for size in self._sizes():
            answer = yield _sized(body, size)
            hits, matches = reading.hits_of(answer), reading.total_of(answer)
            of_shards = [own for own in answer["aggregations"]["window"]["counts"]["value"] if own]
            tied = max(
                (np.flatnonzero(own)[0] for own in of_shards if sum(own) >= window), default=0
            )
            found = sum(sum(own[tied + 1 :]) for own in of_shards)
            if found < min(budget, matches):
                return None
            kept = [hit for hit in hits if self._shared(hit) > tied]
            if len(kept) >= found or self._is_enough(kept, hits, size):
                cut = int(tied) + 1 if tied else None
                return Scored(kept, list(map(self._shared, kept)), found, matches, cut)
        return None

    def _sizes(self) -> list[int]:
        """How many hits to ask for; more each time that ties reach past the last one."""
        sizes = [self._keep + self._keep // 4 + 10]
        while sizes[-1] < RESULT_WINDOW:
            sizes.append(min(8 * sizes[-1], RESULT_WINDOW))
        return [size for size in sizes if size <= RESULT_WINDOW]

    def _shared(self, hit: Json) -> int:
        return round(float(hit["_score"])) % self.step

    def _is_enough(self, kept: list[Json], hits: list[Json], size: int) -> bool:
        """Whether no document past the last hit can be among the `keep` nearest."""
        if len(hits) < size:
            return True
        last = hits[-1]["_score"] + self._margin
        return len(kept) >= self._keep and bool(kept[self._keep - 1]["_score"] > last)
