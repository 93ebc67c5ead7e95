"""A best-first walk along links, in NumPy. `links.c` is its twin, step for step."""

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

_START_TOKENS = 8
_START_CLUSTERS = 4
_STEP = np.dtype([("similarity", np.float32), ("node", np.int64)])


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
        self._best, self._floor = np.full(depth, NO_SIMILARITY, np.float32), NO_SIMILARITY
        self._frontier = self._followed = np.empty(0, _STEP)

    def run(self) -> bool:
        """Follow links until none is within reach. Returns False if it gave up."""
        graph, nodes = self._graph, self._first_nodes()
        while True:
            self._score(nodes)
            bar = self._next_bar()
            if bar < self._best[0] and not 1 - self._best[0] <= graph.effort.farthest:
                return False
            if self._seen_count >= int(graph.effort.budget):
                return False
            is_next = self._frontier["similarity"] >= bar
            steps, self._frontier = self._frontier[is_next], self._frontier[~is_next]
            if not len(steps):
                return True
            self._followed = np.append(self._followed, steps)
            spans = graph.nodes["first_link"][[steps["node"], steps["node"] + 1]].astype(np.int64)
            firsts, ends = spans.clip(max=len(graph.links))
            nodes = np.unique(graph.links[ranges(firsts, (ends - firsts).clip(0, MOST_LINKS))])
            nodes = nodes[nodes < graph.size].astype(np.int64)

    def offer_to(self, pool: CandidatePool) -> None:
        lows, numbers = self._followed["similarity"], self._followed["node"]
        nodes = self._graph.nodes[numbers]
        highs = lows + self._margins(nodes["scale"])
        kept = (highs >= self._best[0]) & self._are_selected(numbers)
        blocks, docs = np.divmod(nodes["place"][kept].astype(np.int64), BLOCK_SIZE)
        places = self._linked.masked.blocks[blocks] * BLOCK_SIZE + docs
        pool.offer(lows[kept], highs[kept], places, np.full(len(places), -1))

    def _first_nodes(self) -> Integers:
        """The first node of each group of the clusters that the strongest tokens choose."""
        grouping, query = self._linked.masked.grouping, self._query
        strong = query.weights >= min(np.sort(query.weights)[-_START_TOKENS:][0], 63)
        scores = cluster_scores(grouping, query.tokens[strong], query.weights[strong])
        piles = range(min(_START_CLUSTERS, len(scores)))
        clusters = np.array(
            [p + _START_CLUSTERS * scores[p::_START_CLUSTERS].argmax() for p in piles]
        )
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
        steps = np.empty(len(numbers), _STEP)
        steps["similarity"], steps["node"] = similarities, numbers
        better = steps["similarity"][(similarities > self._best[0]) & self._are_selected(numbers)]
        self._best = np.sort(np.append(self._best, better))[len(better) :]
        last, margin = self._best[0], self._margins(self._step * 127 / (coding.middle + 0.5))
        self._floor = float(last - max(graph.effort.reach * (1 - last), margin))
        steps = np.append(self._frontier, steps)
        self._frontier = steps[steps["similarity"] >= self._floor]

    def _next_bar(self) -> float:
        top = self._frontier["similarity"].max(initial=-np.inf)
        bars = self._best[[len(self._best) // 2, 0]].tolist()
        return next((float(bar) for bar in bars if top >= bar), self._floor)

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
