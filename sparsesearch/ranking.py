"""Turns an engine's candidates into ordered hits."""

import math
from collections.abc import Generator, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from sparsesearch import contents
from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.base import Candidates, Engine, TokenQuery
from sparsesearch.mapping import RandomMap, strongest

# Each time the query's threshold is lowered, it gets this many times the tokens.
_WIDENING = 3
# An uncertain search is retried at most this often, with this many times the candidates.
_RETRIES = 3
_GROWTH = 4
# Confidence is judged on this many best hits whatever k is, so that all pages see one ranking.
CONFIDENCE_SAMPLE_SIZE = 10
_SAFE_DEVIATIONS = 1.5
# Below this cosine, as between a sentence and a picture, shared tokens say little of the order.
_LOW_SIMILARITY = 0.3


@dataclass(frozen=True, slots=True)
class Hit:
    """A document that a search found."""

    id: str
    similarity: float  # the exact cosine with the query, without centring
    shared_tokens: int
    metadata: Any = field(default=None, hash=False)


# Yields each query for the engine, is sent its candidates, and returns the ordered hits.
Ranking = Generator[TokenQuery, Candidates, list[Hit]]


class Probe(NamedTuple):
    """A query vector, as given and as the map sees it."""

    unit: Floats
    centred: Floats
    mapping: RandomMap

    def tokens(self, threshold: float) -> Integers:
        return self.mapping.unit_tokens(self.centred, threshold)

    def outputs(self) -> Floats:
        outputs: Floats = self.mapping.project_units(self.centred[None])[0]
        return outputs


def by_similarity(
    engine: Engine, query: TokenQuery, probe: Probe, enough: int, *, adaptive: bool
) -> Ranking:
    """Re-rank the candidates; retry while there are not `enough`, or the best are near the cut."""
    own_tokens, budget = query.tokens, query.budget or query.all_within
    retries = _RETRIES if adaptive else 0
    while True:
        found = yield query
        ranked = _nearest_first(hits(found, probe.unit))
        if query.tokens is own_tokens:
            sharing = ranked
        if found.found >= found.selected or len(query.tokens) == probe.mapping.m:
            break
        too_few = found.found < enough
        may_scan = query.all_within < engine.scan_limit and found.selected <= engine.scan_limit
        is_far = may_scan and _is_far(ranked)
        if retries and (too_few or is_far or _near_the_cut(ranked, found, budget)):
            retries -= 1
            if is_far or (may_scan and retries < _RETRIES - 1):
                budget *= _GROWTH  # which applies if there prove to be too many to scan
                query = replace(query, budget=budget, all_within=max(budget, engine.scan_limit))
            elif found.found < budget and found.selected > budget * _GROWTH:
                query = _widened(query, probe)  # too few documents share these tokens
            else:
                budget *= _GROWTH
                query = replace(query, budget=budget, all_within=budget)
        elif too_few:
            query = _widened(query, probe)
        else:
            break
    return ranked if ranked is sharing else _nearest_first(_extended(sharing, ranked))


def by_shared_tokens(query: TokenQuery, probe: Probe, enough: int) -> Ranking:
    """Rank `enough` hits in the paper's order. Lower thresholds find those that share nothing."""
    ranked: list[Hit] = []
    for passes in range(probe.mapping.m):
        found = yield query
        ordered = most_shared_first(hits(found, probe.unit))
        ranked = _extended(ranked, ordered) if passes else ordered
        if len(ranked) >= min(enough, found.selected) or len(query.tokens) == probe.mapping.m:
            break
        query = _widened(query, probe)
    return ranked[:enough]


def most_shared_first(unordered: list[Hit]) -> list[Hit]:
    return sorted(unordered, key=lambda hit: (-hit.shared_tokens, hit.id))


def hits(found: Candidates, unit: Floats) -> list[Hit]:
    made = list(map(Hit, found.ids, cosines(found.vectors, unit), found.shared.tolist()))
    return made if found.metadata is None else with_metadata(made, found.metadata)


def with_metadata(bare: Iterable[Hit], stored: Iterable[bytes]) -> list[Hit]:
    return [
        Hit(hit.id, hit.similarity, hit.shared_tokens, contents.decode(own)) if own else hit
        for hit, own in zip(bare, stored, strict=True)
    ]


def cosines(vectors: Floats, unit: Floats) -> list[float]:
    # Summed row by row, so a score does not depend on which other rows came with it.
    products = (vectors * unit.astype(np.float64)).sum(axis=1)
    similarities: list[float] = np.maximum(np.minimum(products, 1), -1).tolist()
    return similarities


def _nearest_first(unordered: list[Hit]) -> list[Hit]:
    return sorted(unordered, key=lambda hit: (-hit.similarity, hit.id))


def _is_far(ranked: list[Hit]) -> bool:
    return any(hit.similarity < _LOW_SIMILARITY for hit in ranked[:CONFIDENCE_SAMPLE_SIZE])


def _near_the_cut(ranked: list[Hit], found: Candidates, budget: int) -> bool:
    """Whether the best hits only just made the cut, so that others as good probably missed it."""
    counts = [hit.shared_tokens for hit in ranked[:CONFIDENCE_SAMPLE_SIZE]]
    usual = sum(counts) / len(counts)
    cut = 1 if found.found < budget else found.cut or int(found.shared.min())
    # A count is close to Poisson, so its standard deviation is the root of its mean.
    return usual - cut < _SAFE_DEVIATIONS * math.sqrt(usual)


def _widened(query: TokenQuery, probe: Probe) -> TokenQuery:
    return replace(query, tokens=strongest(probe.outputs(), _WIDENING * len(query.tokens)))


def _extended(sharing: list[Hit], others: list[Hit]) -> list[Hit]:
    """Add hits found with a lower threshold. Had they shared a token, `sharing` would hold them."""
    known = {hit.id for hit in sharing}
    return sharing + [replace(hit, shared_tokens=0) for hit in others if hit.id not in known]
