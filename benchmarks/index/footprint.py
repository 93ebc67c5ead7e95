"""Memory and the time to a first answer, each in a process of its own. Linux only."""

import multiprocessing
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing.synchronize import Barrier
from pathlib import Path
from typing import Any

from benchmarks.data import load_histograms
from benchmarks.index.timing import timed
from sparsesearch import Index
from sparsesearch.arrays import Floats


def measure(count: int = 250_000) -> dict[str, Any]:
    queries = load_histograms()[1]
    with tempfile.TemporaryDirectory() as path, multiprocessing.Manager() as manager:
        (build_peak_mb,) = _in_new_processes(1, _build, path, count)
        (alone,) = _in_new_processes(1, _search, path, queries, manager.Barrier(1))
        together = _in_new_processes(4, _search, path, queries, manager.Barrier(4))
        stats = Index.open(path).stats()
        for file in Path(path, "cache").iterdir():
            file.unlink()
        (uncached,) = _in_new_processes(1, _search, path, queries[:1], manager.Barrier(1))
    return {
        "build_peak_mb": build_peak_mb,
        "first_answer_ms": alone["first_answer_ms"],
        "first_answer_without_cache_ms": uncached["first_answer_ms"],
        "one_process_mb": alone["memory_mb"],
        "private_mb": alone["private_mb"],
        "four_processes_mb": sum(searcher["memory_mb"] for searcher in together),
        # Vectors, 32 links on the lowest level, and a level and an offset for each.
        "hnsw_least_mb": stats.documents * (4 * 128 + 4 * 32 + 12) / 1e6,
        "disk_mb": stats.bytes / 1e6,
        "postings": stats.postings,
    }


def _in_new_processes(count: int, action: Callable[..., Any], *arguments: Any) -> list[Any]:
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as pool:
        return [job.result() for job in [pool.submit(action, *arguments) for _ in range(count)]]


def _build(path: str, count: int) -> float:
    """The whole process's peak, the caller's copy of the vectors included."""
    corpus = load_histograms()[0][:count]
    with Index.create(path, dim=corpus.shape[1]) as index:
        index.add([str(row) for row in range(len(corpus))], corpus)
    return megabytes("status", "VmHWM")


def _search(path: str, queries: Floats, barrier: Barrier) -> dict[str, float]:
    """Pss charges a shared page to each process in proportion, so the figures add up."""

    def first_answer() -> Index:
        index = Index.open(path)
        index.search(queries[0])
        return index

    barrier.wait()
    before = {field: megabytes("smaps_rollup", field) for field in ("Pss", "Anonymous")}
    seconds, index = timed(first_answer)
    for query in queries:
        index.search(query)
    barrier.wait()
    grown = {field: megabytes("smaps_rollup", field) - size for field, size in before.items()}
    barrier.wait()
    return {
        "first_answer_ms": 1000 * seconds,
        "memory_mb": grown["Pss"],
        "private_mb": grown["Anonymous"],
    }


def megabytes(file: str, field: str) -> float:
    lines = Path("/proc/self", file).read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:")) * 1024 / 1e6
