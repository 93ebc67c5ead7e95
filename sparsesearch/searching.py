"""Runs nearest-neighbour queries: by the engine's own search, or by counting shared tokens."""

import os
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from sparsesearch import ranking
from sparsesearch.arrays import Floats
from sparsesearch.batching import run_together
from sparsesearch.engines.base import Engine, Selection, TokenQuery
from sparsesearch.mapping import Encoder
from sparsesearch.ranking import Hit, Probe

DEFAULT_CANDIDATES = 1000
_CANDIDATES_PER_RESULT = 4
_FAR_DEPTH_FACTOR = 4
_MOST_ROWS_PER_TASK = 256


class VectorSearch(NamedTuple):
    """The checked options of a search, ready to run on any number of vectors."""

    engine: Engine
    encoder: Encoder
    selection: Selection
    offset: int
    depth: int  # offset + k
    stable_to: int | None
    exclude: Collection[object]
    min_similarity: float | None
    rerank: bool
    candidates: int | None
    threshold: float
    adaptive: bool
    by_counting: bool  # an option asks for shared tokens to be counted for each document
    far: bool = False  # search deeper, or score every document in place of counting

    def run(self, units: Floats) -> list[list[Hit]]:
        """One page of hits for each row."""
        if self.depth == self.offset:
            return [[] for _ in units]
        wanted = self.depth + len(self.exclude)
        answers: Sequence[Any] | None = None
        if not self.by_counting:
            deepest = self._deepest(wanted)
            count = wanted if deepest <= self.engine.stable_depth else deepest
            if self.far:  # an engine reads further for more hits
                count = _FAR_DEPTH_FACTOR * max(deepest, DEFAULT_CANDIDATES)
            answers = self.engine.nearest(units, self.encoder, self.selection, count)
        if not answers or None in answers:
            answers = self._with_counted(answers or [None] * len(units), units, wanted)
        return list(map(self._page, answers))

    def run_in_threads(self, units: Floats, threads: int) -> list[list[Hit]]:
        parts = list(_tasks(units, threads))
        pages: list[list[list[Hit]]] = [[] for _ in parts]
        waiting = deque(enumerate(parts))

        def work() -> None:
            try:
                while task := _next_task(waiting):
                    pages[task[0]] = self.run(task[1])
            finally:
                waiting.clear()  # after an error or Ctrl-C, the other threads stop too

        # The calling thread works too, since its core is already awake and its caches are warm.
        with ThreadPoolExecutor(threads, "sparsesearch") as pool:
            helpers = [pool.submit(work) for _ in range(min(threads, len(parts)) - 1)]
            work()
        for helper in helpers:
            helper.result()
        return [page for some in pages for page in some]

    def _with_counted(
        self, answers: Sequence[list[Hit] | None], units: Floats, wanted: int
    ) -> list[list[Hit]]:
        """Answer by counting tokens each query that the engine's own search has left."""
        left = [
            self._count_tokens(units[row], wanted) for row, a in enumerate(answers) if a is None
        ]
        counted = iter(run_together(left, self.engine.candidates_many) if left else ())
        return [next(counted) if answer is None else answer for answer in answers]

    def _page(self, hits: list[Hit]) -> list[Hit]:
        if self.min_similarity is not None:
            # The allowance is for float32, in which a vector can miss itself by a few 1e-8.
            hits = [hit for hit in hits if hit.similarity >= self.min_similarity - 1e-6]
        if self.exclude:
            hits = [hit for hit in hits if hit.id not in self.exclude]
        return hits[self.offset : self.depth]

    def _deepest(self, wanted: int) -> int:
        """The most hits that any page of this ranking asks the engine for."""
        return wanted if self.stable_to is None else self.stable_to + len(self.exclude)

    def _count_tokens(self, unit: Floats, wanted: int) -> ranking.Ranking:
        probe = make_probe(self.encoder, unit)
        tokens = probe.tokens(self.threshold)
        budget, enough = self._budget(wanted)
        if self.rerank:
            keep = max(wanted, ranking.CONFIDENCE_SAMPLE_SIZE)
            all_within = max(budget, self.engine.scan_limit) if self.far else budget
            query = TokenQuery(tokens, self.selection, budget, 1, all_within, unit, keep)
            return ranking.by_similarity(self.engine, query, probe, enough, adaptive=self.adaptive)
        # The order is not by similarity, so a minimum may leave out hits anywhere in it.
        wanted = wanted if self.min_similarity is None else budget
        query = TokenQuery(tokens, self.selection, wanted)
        return ranking.by_shared_tokens(query, probe, wanted)

    def _budget(self, wanted: int) -> tuple[int, int]:
        """How many candidates to ask for, and the number below which to lower the threshold.

        Neither depends on `wanted` until it is large, so pages come from one ranking.
        """
        if self.candidates is None and self.stable_to is None:
            budget = max(DEFAULT_CANDIDATES, _CANDIDATES_PER_RESULT * wanted)
            return budget, budget // _CANDIDATES_PER_RESULT
        budget = max(self.candidates or DEFAULT_CANDIDATES, self._deepest(wanted))
        return budget, budget


def _tasks(units: Floats, threads: int) -> Iterator[Floats]:
    """Large tasks spread the cost of a call, and small last ones let the threads end together."""
    least = max(1, min(8, len(units) // threads))
    while len(units):
        size = len(units) if threads == 1 else max(len(units) // (2 * threads), least)
        size = min(size, _MOST_ROWS_PER_TASK)
        yield units[:size]
        units = units[size:]


def _next_task(waiting: deque[tuple[int, Floats]]) -> tuple[int, Floats] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def make_probe(encoder: Encoder, unit: Floats) -> Probe:
    return Probe(unit, encoder.centred(unit[None])[0], encoder.mapping)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
