"""Times searches one at a time, and scores them against an exact scan."""

import copy
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sparsesearch import Index
from sparsesearch.arrays import Floats, Integers

K = 10
_TURN = 100

# Takes a query, and gives the corpus rows of its K best matches.
Search = Callable[[Floats], Iterable[int]]


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = action()
    return time.perf_counter() - started, result


def rates(batches: Mapping[str, Callable[[], object]], count: int) -> dict[str, float]:
    """Give the queries a second of each batch of `count`, as the median of runs in turns."""
    rounds = [{name: timed(batch)[0] for name, batch in batches.items()} for _ in range(15)]
    return {name: count / float(np.median([each[name] for each in rounds])) for name in batches}


def build_index(path: Path, corpus: Floats, texts: list[str] | None = None) -> Index:
    """From vectors to a first answer, with the default settings."""
    with Index.create(path, dim=corpus.shape[1]) as index:
        index.add(range(len(corpus)), corpus, texts)
    index = Index.open(path)
    index.search(corpus[0])
    return index


def searching(index: Index, **options: Any) -> Search:
    """The search runs at once. Its ids become rows only later, outside the timing."""
    return lambda query: (int(hit.id) for hit in index.search(query, K, **options))


class Truth:
    """The exact answers. A result that ties with the K-th best counts as right."""

    def __init__(self, corpus: Floats, queries: Floats, rows: Integers | None = None) -> None:
        self.corpus, self.queries = corpus, queries
        allowed = corpus if rows is None else corpus[rows]
        self._allowed = range(len(corpus)) if rows is None else set(rows.tolist())
        self._kth_best = np.concatenate(
            [
                np.partition(queries[start : start + 25] @ allowed.T, -K)[:, -K]
                for start in range(0, len(queries), 25)
            ]
        )

    def first(self, count: int) -> "Truth":
        """The same for only the first queries."""
        fewer = copy.copy(self)
        fewer.queries = self.queries[:count]
        return fewer

    def recall(self, answers: Sequence[Iterable[int]]) -> float:
        right = sum(
            row in self._allowed and self.corpus[row] @ query >= kth_best - 1e-6
            for query, kth_best, rows in zip(self.queries, self._kth_best, answers, strict=False)
            for row in set(rows)
        )
        return float(right / (K * len(answers)))

    def recall_of(self, search: Search) -> float:
        return self.recall([search(query) for query in self.queries])


def race(entrants: Mapping[str, tuple[Search, Truth]]) -> dict[str, dict[str, float]]:
    """Ask each its queries once, taking turns so that a noisy moment slows them all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in entrants}
    answers: dict[str, list[Iterable[int]]] = {name: [] for name in entrants}
    for search, truth in entrants.values():
        for warm_up in truth.corpus[: len(truth.queries) // 5]:
            search(warm_up)
    for start in range(0, max(len(truth.queries) for _, truth in entrants.values()), _TURN):
        for name, (search, truth) in entrants.items():
            for query in truth.queries[start : start + _TURN]:
                started = time.perf_counter()
                found = search(query)
                seconds[name].append(time.perf_counter() - started)
                answers[name].append(list(found))
    return {
        name: {
            "median_ms": 1000 * float(np.median(seconds[name])),
            "p99_ms": 1000 * float(np.percentile(seconds[name], 99)),
            "recall": truth.recall(answers[name]),
            "queries": len(truth.queries),
        }
        for name, (_, truth) in entrants.items()
    }
