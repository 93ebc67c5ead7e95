"""Build time, build memory and query time, from a tenth of the corpus to ten times it."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import load_histograms, perturbed_copy
from benchmarks.index.footprint import megabytes
from benchmarks.index.timing import Truth, race, searching, timed
from sparsesearch import Index
from sparsesearch.arrays import Floats

COPIES = 10


def measure(count: int = 250_000) -> dict[str, Any]:
    """The largest index is the corpus and nine perturbed copies of it."""
    corpus, queries, _ = load_histograms()
    corpus = corpus[:count]
    sizes = len(corpus) // COPIES, len(corpus), COPIES * len(corpus)
    with tempfile.TemporaryDirectory() as scratch:
        paths = {size: Path(scratch, str(size)) for size in sizes}
        spawn = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
            builds = {n: pool.submit(build, paths[n], count, n).result() for n in sizes}
        rows = np.concatenate(list(parts(corpus, sizes[-1])))
        entrants = {
            str(n): (searching(Index.open(paths[n])), Truth(rows[:n], queries)) for n in sizes
        }
        # The first race maps the pages that these queries need, as a running server has.
        unmapped, searches = race(entrants), race(entrants)
    for size, found in searches.items():
        found["unmapped_ms"] = unmapped[size]["median_ms"]
    return {str(size): builds[size] | searches[str(size)] for size in sizes}


def parts(corpus: Floats, size: int) -> Iterator[Floats]:
    yield corpus[:size]
    for seed in range(size // len(corpus) - 1):
        yield perturbed_copy(corpus, seed)


def build(path: Path, count: int, size: int) -> dict[str, float]:
    """Add `size` vectors, a part at a time, and store them in one commit.

    The memory leaves out mapped files, which the system can drop whenever it needs the room.
    """
    index, seconds, first = Index.create(path, dim=128), 0.0, 0
    for rows in parts(load_histograms()[0][:count], size):
        started = time.perf_counter()
        index.add(range(first, first + len(rows)), rows)
        seconds, first = seconds + time.perf_counter() - started, first + len(rows)
    del rows
    peak = 0.0
    with ThreadPoolExecutor(1) as pool:
        commit = pool.submit(timed, index.commit)
        while wait([commit], 0.05).not_done:
            peak = max(peak, megabytes("status", "RssAnon"))
    return {"build_s": seconds + commit.result()[0], "commit_peak_mb": peak}
