"""Seeded vectors, and brute-force answers to hold an index against."""

import numpy as np
import pytest

from sparsesearch import compiled

needs_kernel = pytest.mark.skipif(not compiled.LIBRARY, reason="the C loops were not compiled")


def clustered(count, dim=32, seed=0):
    """Non-negative unit vectors in loose clusters, as histograms are."""
    random = np.random.default_rng(seed)
    middles = np.random.default_rng(99).random((40, dim)) ** 4
    rows = middles[random.integers(0, 40, count)] + 0.35 * random.random((count, dim)) ** 3
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


def names(count, first=0):
    return [f"d{number}" for number in range(first, first + count)]


def nearest(vectors, query, k, rows=None):
    rows = np.arange(len(vectors)) if rows is None else np.asarray(rows)
    return [f"d{row}" for row in rows[np.argsort(-(vectors[rows] @ query))[:k]]]


def ids(hits):
    return [hit.id for hit in hits]


def shared_counts(index, documents, query):
    """For a dict of id to vector: how many tokens each shares with `query`, where any."""
    wanted = set(index.tokens(query, query=True).tolist())
    counts = {
        name: len(wanted.intersection(index.tokens(vector).tolist()))
        for name, vector in documents.items()
    }
    return {name: count for name, count in counts.items() if count}
