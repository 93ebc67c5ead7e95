"""A best-first walk along links, in NumPy. `links.c` is its twin, step for step."""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.block import BLOCK_SIZE
from sparsesearch.engines.whoosh.groups.graph import MOST_LINKS
from sparsesearch.engines.whoosh.groups.members import ranges
from sparsesearch.engines.whoosh.groups.reading import (
    NO_SIMILARITY,
    CandidatePool,
    MappedQuery,
    cluster_scores,
)
from sparsesearch.engines.whoosh.groups.space import Linked

_START_TOKENS = 12
_START_CLUSTERS = 6
_STEPS_AT_ONCE = 8


class Walk:
    def __init__(self, linked: Linked, query: MappedQuery, depth: int) -> None:
        self._linked, self._graph, self._query = linked, linked.graph, query
        mean = linked.masked.grouping.mean
        moved = query.unit - mean
        peak = np.maximum(np.abs(moved).max(), np.float32(1e-20))
        codes = np.rint(moved * (127 / peak))
        self._codes = np.pad(codes, (0, self._graph.coding.length - len(codes)))
        self._step, self._base = peak / 127, np.float32(mean.astype(np.float64) @ query.unit)
        self._query_square = codes @ codes * self._step**2
        self._is_seen, self._seen_count = np.zeros(self._graph.size, np.bool_), 0
        self._best, self._floor = [NO_SIMILARITY] * depth, NO_SIMILARITY
        # Pairs of a similarity and a node, negated since a heap gives its least.
        self._frontier: list[tuple[float, int]] = []
        self._followed: list[tuple[float, int]] = []

    def run(self) -> bool:
        """Follow links until none is within reach. Returns False if it gave up."""
        graph, frontier, nodes = self._graph, self._frontier, self._first_nodes()
        while True:
            self._score(nodes)
            has_settled = not frontier or -frontier[0][0] < self._best[0]
            if has_settled and not 1 - self._best[0] <= graph.effort.farthest:
                return False
            if self._seen_count >= graph.effort.budget:
                return False
            steps: list[tuple[float, int]] = []
            while len(steps) < _STEPS_AT_ONCE and frontier and -frontier[0][0] >= self._floor:
                steps.append(heapq.heappop(frontier))
            if not steps:
                return True
            self._followed += steps
            own = np.array([-node for _, node in steps])
            spans = graph.nodes["first_link"][[own, own + 1]].astype(np.int64)
            firsts, ends = spans.clip(max=len(graph.links))
            nodes = np.unique(graph.links[ranges(firsts, (ends - firsts).clip(0, MOST_LINKS))])
            nodes = nodes[nodes < graph.size].astype(np.int64)

    def offer_to(self, pool: CandidatePool) -> None:
        lows = np.array([-similarity for similarity, _ in self._followed], np.float32)
        numbers = np.array([-node for _, node in self._followed], np.int64)
        nodes = self._graph.nodes[numbers]
        highs = lows + self._margins(nodes["scale"])
        kept = (highs >= self._best[0]) & self._are_selected(numbers)
        blocks, docs = np.divmod(nodes["place"][kept].astype(np.int64), BLOCK_SIZE)
        places = self._linked.masked.blocks[blocks] * BLOCK_SIZE + docs
        pool.offer(lows[kept], highs[kept], places, np.full(len(places), -1))

    def _first_nodes(self) -> Integers:
        """The first node of each group of the clusters that the strongest tokens choose."""
        grouping, query = self._linked.masked.grouping, self._query
        strong = query.weights >= np.sort(query.weights)[-_START_TOKENS:][0]
        scores = cluster_scores(grouping, query.tokens[strong], query.weights[strong])
        clusters = np.argsort(scores, kind="stable")[-_START_CLUSTERS:]
        firsts, ends = grouping.cluster_starts[[clusters, clusters + 1]].astype(np.int64)
        return self._graph.group_starts[ranges(firsts, ends - firsts)].astype(np.int64)

    def _score(self, numbers: Integers) -> None:
        graph, coding = self._graph, self._graph.coding
        numbers = numbers[~self._is_seen[numbers]]
        self._is_seen[numbers] = True
        self._seen_count += len(numbers)
        products = coding.unpack(graph.codes[numbers]) @ self._codes
        products -= coding.middle * self._codes.sum()
        nodes = graph.nodes[numbers]
        similarities = self._base + nodes["bias"] + nodes["scale"] * self._step * products
        better = similarities[(similarities > self._best[0]) & self._are_selected(numbers)]
        for similarity in better.tolist():
            heapq.heappushpop(self._best, similarity)
        last = np.float32(self._best[0])
        margin = self._margins(self._step * 127 / (coding.middle + 0.5))
        self._floor = float(last - max(graph.effort.reach * (1 - last), margin))
        near = similarities >= self._floor
        for step in zip((-similarities[near]).tolist(), (-numbers[near]).tolist(), strict=True):
            heapq.heappush(self._frontier, step)

    def _margins(self, scales: Floats) -> Any:
        """See `margin_of` in links.h."""
        square = abs(2 - 2 * self._best[0])
        errors = scales**2 * square + self._step**2 * (self._query_square + square)
        return 0.7217 * np.sqrt(errors) + 1e-6

    def _are_selected(self, numbers: Integers) -> NDArray[np.bool_]:
        bits = self._linked.selected
        if bits is None:
            return np.ones(len(numbers), np.bool_)
        return (bits[numbers // 8] >> numbers % 8 & 1).astype(np.bool_)
