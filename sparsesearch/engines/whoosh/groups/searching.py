"""A whole grouped search in NumPy. `nearest.c` and `pool.c` are its twin."""

import math

import numpy as np

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.block import BLOCK_SIZE
from sparsesearch.engines.whoosh.counting import gather_vectors
from sparsesearch.engines.whoosh.groups.effort import LINKED_DEPTH, PAGED_DEPTH, depths
from sparsesearch.engines.whoosh.groups.members import batches
from sparsesearch.engines.whoosh.groups.reading import (
    QUERY_SCALE,
    CandidatePool,
    MappedQuery,
    read_groups,
)
from sparsesearch.engines.whoosh.groups.space import SearchSpace
from sparsesearch.engines.whoosh.groups.walking import Walk
from sparsesearch.mapping import FALLBACK_TOKENS, Encoder, strongest
from sparsesearch.ranking import Hit, cosines

# Minus the similarity, the id and the place, so that the best sorts first.
_Scored = tuple[float, bytes, int]


def map_query(encoder: Encoder, unit: Floats) -> tuple[Integers, Floats]:
    """A query's tokens and their outputs."""
    outputs = encoder.mapping.project_units(encoder.centred(unit[None]))[0]
    tokens = np.flatnonzero(outputs >= encoder.mapping.query_h)
    if not len(tokens):
        tokens = strongest(outputs, FALLBACK_TOKENS)
    return tokens, outputs[tokens]


def nearest(space: SearchSpace, encoder: Encoder, unit: Floats, count: int) -> list[Hit]:
    tokens, outputs = map_query(encoder, unit)
    weights = 8 + (16 * np.maximum(outputs - encoder.mapping.query_h, 0)).astype(np.int64)
    rounded = (np.rint(unit * QUERY_SCALE) / QUERY_SCALE).astype(np.float32)
    query = MappedQuery(unit, rounded, tokens, weights)
    best: list[_Scored] = []
    for depth in depths(space.size) if space.groupings and count <= PAGED_DEPTH else [count]:
        if len(best) < count:
            found = _search_to_depth(space, query, depth)
            best += [scored for scored in found if not best or scored > best[-1]]
    is_token = np.zeros(encoder.mapping.m, np.bool_)
    is_token[tokens] = True
    hits = []
    for negated, name, place in best[:count]:
        own = space.parts[place // BLOCK_SIZE].block.tokens_of(place % BLOCK_SIZE)
        hits.append(Hit(name.decode(), -negated, int(np.count_nonzero(is_token.take(own)))))
    return hits


def _search_to_depth(space: SearchSpace, query: MappedQuery, depth: int) -> list[_Scored]:
    pool = _gather(space, query, depth)
    scored: list[_Scored] = []
    for places in batches(np.sort(pool.places)):
        similarities = cosines(gather_vectors(space.parts, places), query.unit)
        scored += (
            (-similarity, space.parts[place // BLOCK_SIZE].block.ids[place % BLOCK_SIZE], place)
            for similarity, place in zip(similarities, places.tolist(), strict=True)
        )
    return sorted(scored)[:depth]


def _gather(space: SearchSpace, query: MappedQuery, depth: int) -> CandidatePool:
    pool, groupings, effort = CandidatePool(depth), space.groupings, space.effort
    walks = [Walk(linked, query, depth) for linked in space.linked if depth <= LINKED_DEPTH]
    if walks and all(walk.run() for walk in walks):
        groupings, effort = space.unlinked, space.unlinked_effort
        for walk in walks:
            walk.offer_to(pool)
    _scan_documents(space, query, pool)
    if groupings:
        read_groups(groupings, effort, query, pool)
    return pool


def _scan_documents(space: SearchSpace, query: MappedQuery, pool: CandidatePool) -> None:
    """See `error_bound` in estimates.h."""
    rounding = 0.5 * math.sqrt(len(query.unit)) / QUERY_SCALE + 1e-5
    for number, (part, scanned) in enumerate(zip(space.parts, space.scanned, strict=True)):
        for docs in batches(scanned.astype(np.int64)):
            scales, errors = part.block.scales[docs].T
            estimates = (part.block.codes[docs].astype(np.float32) @ query.rounded) * scales
            squares = 1 - np.maximum(np.abs(estimates) - rounding, 0) ** 2
            margins = errors * np.sqrt(np.maximum(squares, 0)) + rounding
            places, no_group = number * BLOCK_SIZE + docs, np.full(len(docs), -1)
            pool.offer(estimates - margins, estimates + margins, places, no_group)
