"""Finds the candidates of vector searches: re-ranked on the server if it can, or else fetched."""

import logging
import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from sparsesearch.arrays import Floats
from sparsesearch.batching import run_alone, run_together
from sparsesearch.engines.base import Candidates, TokenQuery
from sparsesearch.engines.opensearch import layout, queries, reading, scoring
from sparsesearch.engines.opensearch.client import Client, Json
from sparsesearch.engines.opensearch.errors import ForbiddenError, RefusedError, TooManyClausesError
from sparsesearch.engines.opensearch.target import Target
from sparsesearch.errors import IndexDamagedError
from sparsesearch.mapping import token_name

logger = logging.getLogger(__name__)

_WITH_VECTORS = {
    "sort": reading.BY_SCORE,
    "docvalue_fields": ["vector", "metadata"],
    **reading.NO_STORED_FIELDS,
}
# Fetching fewer candidates than this is as fast as scoring them on the server.
_LEAST_SCORED = 200
_MOST_SCANNED = 1_000_000
# After a script is refused, searches do without for this long.
_SCRIPT_PAUSE_SECONDS = 60
# The searches of one request share its time limit.
_SEARCHES_AT_ONCE = 20
# In all the vectors that they may compare, and so may have to send back.
_NUMBERS_AT_ONCE = 4_000_000


class CandidateFinder:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._shard_counts: dict[str, int] = {}  # by handle
        self._no_scripts_until = 0.0

    @property
    def _runs_scripts(self) -> bool:
        return time.time() >= self._no_scripts_until

    @property
    def scan_limit(self) -> int:
        return _MOST_SCANNED if self._runs_scripts else 0

    def one(self, target: Target, query: TokenQuery) -> Candidates:
        """Find the candidates, in the fastest way that the cluster allows."""
        send, refusal = partial(reading.search, self._client, target.handle), None
        try:
            if found := run_alone(self._scoring(target, query), send):
                return found
        except RefusedError as error:
            refusal = None if isinstance(error, TooManyClausesError) else error
        try:
            fetched = run_alone(_fetching(target, query, queries.clause_per_token), send)
        except TooManyClausesError:  # each cluster sets its own limit
            fetched = run_alone(_fetching(target, query, queries.function_per_token), send)
        if refusal:  # the same query works without its script
            self._no_scripts_until = time.time() + _SCRIPT_PAUSE_SECONDS
            logger.warning("Re-ranking without scripts for a minute, which is slower. %s", refusal)
        return fetched

    def many(self, target: Target, batch: Sequence[TokenQuery]) -> Iterator[Candidates]:
        """What `one` gives for each query, in fewer requests."""
        send = partial(reading.search_many, self._client, target.handle)

        def steps(query: TokenQuery) -> Generator[Json, Json, Candidates]:
            scored = yield from self._scoring(target, query)
            return scored or (yield from _fetching(target, query, queries.clause_per_token))

        for some in _small_batches(batch, target.dim):
            found = None
            if len(some) > 1:
                # If the batch is refused, each query is tried alone, which finds out why.
                with suppress(RefusedError, ForbiddenError):
                    found = run_together(list(map(steps, some)), send)
            yield from found or (self.one(target, query) for query in some)

    def _scoring(
        self, target: Target, query: TokenQuery
    ) -> Generator[Json, Json, Candidates | None]:
        """Re-rank on the server. It gives None if the candidates must be fetched instead."""
        budget, all_within = query.budget, query.all_within
        if query.vector is None or budget is None or max(budget, all_within) < _LEAST_SCORED:
            return None
        if len(query.tokens) > scoring.MOST_TOKENS or query.min_shared != 1:
            return None
        if not self._runs_scripts:
            return None
        tokens = [token_name(position) for position in query.tokens.tolist()]
        scorer = scoring.Scorer(tokens, query.vector, query.keep)
        most_shared = partial(scorer.most_shared, query.selection, budget, self._shards(target))

        # Usually the matches alone show that there are too many to scan, which saves a count.
        scored = (yield from most_shared()) if all_within <= budget else None
        if scored and scored.matches > all_within:
            # Uncounted, so allow that some documents share no token.
            return _candidates(target, scored, scored.matches + 1)
        counted = yield reading.counting(queries.selected(query.selection), all_within + 1)
        selected = reading.total_of(counted)
        if selected <= all_within:
            if not (scored and scored.found == selected):
                scored = yield from scorer.everything(query.selection)
        elif all_within > budget:
            scored = yield from most_shared()
        return scored and _candidates(target, scored, selected)

    def _shards(self, target: Target) -> int:
        handle = target.handle
        if handle not in self._shard_counts:
            answer = reading.search(self._client, handle, {"size": 0, "track_total_hits": False})
            self._shard_counts[handle] = answer["_shards"]["total"]
        return self._shard_counts[handle]


def _small_batches(batch: Sequence[TokenQuery], dim: int) -> Iterator[list[TokenQuery]]:
    """Split the queries up, so that no request takes long or brings a very large answer."""
    some: list[TokenQuery] = []
    total = 0.0
    for query in batch:
        numbers = math.inf if query.budget is None else dim * max(query.budget, query.all_within)
        if some and (total + numbers > _NUMBERS_AT_ONCE or len(some) == _SEARCHES_AT_ONCE):
            yield some
            some, total = [], 0
        some.append(query)
        total += numbers
    if some:
        yield some


def _fetching(
    target: Target, query: TokenQuery, by_tokens: Callable[[Sequence[str]], Json]
) -> Generator[Json, Json, Candidates]:
    """Fetch every candidate with its vector, for the caller to re-rank."""
    limit = query.budget
    # Scanning past the budget is only worth it on the server.
    all_within = min(query.all_within, limit or query.all_within)
    enough = None if limit is None else limit + 1
    selected = reading.total_of((yield reading.counting(queries.selected(query.selection), enough)))
    least = 0 if selected <= all_within else query.min_shared
    score = by_tokens([token_name(position) for position in query.tokens.tolist()])
    body = queries.scored(score, query.selection, least) | _WITH_VECTORS
    hits = yield from reading.paging(body, limit)
    return Candidates(
        ids=[hit["sort"][1] for hit in hits],
        shared=np.array([hit["sort"][0] for hit in hits], np.int64),
        vectors=_vectors(target, hits),
        found=len(hits),
        selected=max(selected, len(hits)),
        metadata=list(map(layout.read_metadata, hits)),
    )


def _candidates(target: Target, scored: scoring.Scored, selected: int) -> Candidates:
    return Candidates(
        vectors=_vectors(target, scored.hits),
        ids=[hit["fields"]["id"][0] for hit in scored.hits],
        shared=np.array(scored.shared, np.int64),
        found=scored.found,
        selected=selected,
        cut=scored.cut or 1,
        metadata=list(map(layout.read_metadata, scored.hits)),
    )


def _vectors(target: Target, hits: list[Json]) -> Floats:
    encoded = [hit["fields"]["vector"][0] for hit in hits if "vector" in hit.get("fields", ())]
    if len(encoded) < len(hits):
        raise IndexDamagedError(f"A document of the index {target.index!r} has no vector.")
    return layout.read_vectors(encoded, target.dim)
