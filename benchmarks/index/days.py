"""Recall and time of the long lead-ups on the Dow, and their agreement with STUMPY.

python -m benchmarks.index.days [--queries N]
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import stumpy

from benchmarks.installation import use_folder

K = 10
LEAST_RECALL = 0.99


def measure(span: int, queries: int) -> dict[str, Any]:
    # These import models, so Django has to be set up first.
    from dowsearch.documents import COLLECTIONS
    from dowsearch.search import search_days
    from dowsearch.series import get_series
    from dowsearch.vectors import SPANS
    from sparsesearch.django.indexes import ensure_index

    history = get_series().history
    logs = np.log(history.closes)
    started = time.perf_counter()
    ensure_index(COLLECTIONS[SPANS[span]])
    build = time.perf_counter() - started
    recalls, errors, times = [], [], []
    for day in np.random.default_rng(0).integers(20 * span, len(history), queries).tolist():
        started = time.perf_counter()
        found = search_days(history.date(day), mode="lead-up", span=span, k=K).results
        times.append(time.perf_counter() - started)
        # Row i is the window that ends on day i + span.
        distances = stumpy.mass(logs[day - span : day + 1], logs[: day - span + 1])
        expected = {row + span for row in _best_apart(distances, span)}
        recalls.append(len(expected & {match.position for match in found}) / len(expected))
        for match in found:
            correlation = 1 - distances[match.position - span] ** 2 / (2 * (span + 1))
            errors.append(abs(match.similarity - correlation))
    return {
        "recall": round(float(np.mean(recalls)), 4),
        "largest_difference_from_stumpy": float(f"{max(errors):.2g}"),
        "median_ms": round(1000 * float(np.median(times)), 1),
        "build_s": round(build, 1),
    }


def _best_apart(distances: np.ndarray, span: int) -> list[int]:
    left, best = distances.copy(), []
    while len(best) < K and np.isfinite(left).any():
        best.append(row := int(left.argmin()))
        left[max(row - span + 1, 0) : row + span] = np.inf
    return best


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=200)
    count = parser.parse_args().queries
    with tempfile.TemporaryDirectory() as folder:
        use_folder(Path(folder))
        from sparsesearch.django.commands import set_up

        set_up()
        figures = {span: measure(span, count) for span in (60, 250)}
    print(json.dumps(figures, indent=2))
    sys.exit(any(each["recall"] < LEAST_RECALL for each in figures.values()))
