"""Turns an engine's candidates into ordered hits."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import Candidates, Engine, TokenQuery
from sparsesearch.mapping import strongest

# Each time the query's threshold is lowered, it gets this many times the tokens.
_WIDENING = 3


@dataclass(frozen=True, slots=True)
class Hit:
    """A document that a search found."""

    id: str
    similarity: float  # the exact cosine with the query, without centring
    shared_tokens: int


class Probe(NamedTuple):
    """A query vector, and its m outputs before the threshold."""

    unit: Floats
    outputs: Floats


def by_similarity(engine: Engine, query: TokenQuery, probe: Probe, enough: int) -> list[Hit]:
    """Re-rank the candidates, lowering the threshold until there are `enough` of them."""
    found, wider = engine.candidates(query), query
    while found.found < min(enough, found.selected) and len(wider.tokens) < len(probe.outputs):
        wider = _widened(wider, probe)
        found = engine.candidates(wider)
    ranked = hits(found, probe.unit)
    if wider is not query:
        # Hits report how many of the query's own tokens they share.
        sharing = engine.candidates(replace(query, vector=None))
        ranked = _extended(hits(sharing, probe.unit), ranked)
    ranked.sort(key=lambda hit: (-hit.similarity, hit.id))
    return ranked


def by_shared_tokens(engine: Engine, query: TokenQuery, probe: Probe, enough: int) -> list[Hit]:
    """The paper's order. Documents that share nothing follow, found with lower thresholds."""
    ranked: list[Hit] = []
    for passes in range(len(probe.outputs)):
        found = engine.candidates(query)
        ordered = most_shared_first(hits(found, probe.unit))
        ranked = _extended(ranked, ordered) if passes else ordered
        if len(ranked) >= min(enough, found.selected) or len(query.tokens) == len(probe.outputs):
            break
        query = _widened(query, probe)
    return ranked


def most_shared_first(unordered: list[Hit]) -> list[Hit]:
    return sorted(unordered, key=lambda hit: (-hit.shared_tokens, hit.id))


def hits(found: Candidates, unit: Floats) -> list[Hit]:
    # Summed row by row, so a score does not depend on which other rows came with it.
    cosines = (found.vectors * unit.astype(np.float64)).sum(axis=1).tolist()
    return [
        Hit(name, max(-1.0, min(1.0, cosine)), shared)
        for name, cosine, shared in zip(found.ids, cosines, found.shared.tolist(), strict=True)
    ]


def _widened(query: TokenQuery, probe: Probe) -> TokenQuery:
    return replace(query, tokens=strongest(probe.outputs, _WIDENING * len(query.tokens)))


def _extended(sharing: list[Hit], others: list[Hit]) -> list[Hit]:
    """`sharing` holds every document that shares a token with the query, so others share none."""
    known = {hit.id for hit in sharing}
    return sharing + [Hit(hit.id, hit.similarity, 0) for hit in others if hit.id not in known]
