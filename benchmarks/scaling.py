"""Build and query time from a tenth of the corpus to ten times it, made of perturbed copies."""

import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import load_histograms, perturbed_copy
from benchmarks.timing import Truth, race, searching, timed
from sparsesearch import Index
from sparsesearch.arrays import Floats

STEPS = 10


def measure(count: int = 250_000) -> dict[str, Any]:
    """The machine's speed drifts, so the sizes take turns.

    The largest index grows by a tenth in each round, and the smaller ones are built anew.
    """
    corpus, queries, _ = load_histograms()
    corpus = corpus[:count]
    rows = np.concatenate([corpus, *(perturbed_copy(corpus, seed) for seed in range(STEPS - 1))])
    sizes = small, middle, large = len(corpus) // 10, len(corpus), len(rows)
    rounds: dict[int, list[float]] = {size: [] for size in sizes}
    with tempfile.TemporaryDirectory() as scratch:
        create = partial(Index.create, dim=rows.shape[1])
        indexes = {large: create(Path(scratch, str(large)))}
        for first in range(0, large, middle):
            for size in (small, middle):
                if size in indexes:
                    indexes[size].engine.destroy()
                started, indexes[size] = timed(partial(create, Path(scratch, str(size))))
                rounds[size].append(started + _add(indexes[size], rows[:size], 0))
            rounds[large].append(STEPS * _add(indexes[large], rows[first : first + middle], first))
        searches = race(
            {str(size): (searching(indexes[size]), Truth(rows[:size], queries)) for size in sizes}
        )
    figures = {str(n): {"build_s": float(np.mean(rounds[n])), **searches[str(n)]} for n in sizes}
    for smaller, size in pairwise(sizes):
        growth = np.divide(rounds[size], rounds[smaller])
        figures[str(size)]["build_growth"] = growth.mean()
        figures[str(size)]["build_growth_error"] = growth.std(ddof=1) / STEPS**0.5
    return figures


def _add(index: Index, rows: Floats, first_id: int) -> float:
    def add() -> None:
        index.add([str(first_id + row) for row in range(len(rows))], rows)
        index.commit()

    return timed(add)[0]
