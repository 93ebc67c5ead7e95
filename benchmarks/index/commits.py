"""Recall and query time of an index that grew by many small commits, with deletions."""

import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import load_histograms
from benchmarks.index import peers
from benchmarks.index.timing import Truth, race, searching, timed
from sparsesearch import Index

COMMITS = 500
DELETED_SHARE = 0.05


def measure(count: int = 250_000) -> dict[str, Any]:
    """Each commit adds the next rows, and deletes some earlier ones at random."""
    corpus, queries, _ = load_histograms()
    corpus, random = corpus[:count], np.random.default_rng(0)
    live, seconds = np.zeros(len(corpus), np.bool_), []
    with tempfile.TemporaryDirectory() as scratch:
        index = Index.create(Path(scratch), dim=corpus.shape[1])
        for rows in np.array_split(np.arange(len(corpus)), COMMITS):
            deleted = random.integers(0, rows[-1] + 1, int(DELETED_SHARE * len(rows)))
            live[rows], live[deleted] = True, False
            index.add(rows, corpus[rows])
            index.delete(deleted)
            seconds.append(timed(index.commit)[0])
        truth = Truth(corpus, queries, np.flatnonzero(live))
        exact = (peers.faiss_exact(corpus), Truth(corpus, queries[:200]))
        return {
            "commits": COMMITS,
            "documents": len(index),
            "median_commit_s": statistics.median(seconds),
            "slowest_commit_s": max(seconds),
            "total_s": sum(seconds),
            "groupings": len(list(Path(scratch).glob("cache/*.groups"))),
            "searches": race({"sparsesearch": (searching(index), truth), "FAISS exact": exact}),
        }
