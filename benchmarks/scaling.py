"""Build and query time from a tenth of the corpus to ten times it, made of perturbed copies."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import load_histograms, perturbed_copy
from benchmarks.timing import Truth, race, searching, timed
from sparsesearch import Index
from sparsesearch.arrays import Floats


def measure(count: int = 250_000) -> dict[str, Any]:
    corpus, queries, _ = load_histograms()
    corpus = corpus[:count]
    rows = np.concatenate([corpus, *(perturbed_copy(corpus, seed) for seed in range(9))])
    sizes = [len(corpus) // 10, len(corpus), len(rows)]
    with tempfile.TemporaryDirectory() as scratch:
        builds = {
            str(size): timed(partial(_build, Path(scratch, str(size)), rows[:size]))
            for size in sizes
        }
        searches = race(
            {
                size: (searching(index), Truth(rows[: int(size)], queries))
                for size, (_, index) in builds.items()
            }
        )
    return {size: {"build_s": seconds, **searches[size]} for size, (seconds, _) in builds.items()}


def _build(path: Path, rows: Floats) -> Index:
    step = 4 * 65_536
    with Index.create(path, dim=rows.shape[1]) as index:
        for start in range(0, len(rows), step):
            part = rows[start : start + step]
            index.add([str(start + row) for row in range(len(part))], part)
            index.commit()
    return index
