"""Stores similar documents side by side, so that a search touches fewer cache lines."""

import numpy as np

from sparsesearch.arrays import Floats, Integers

_GROUP = 256  # smaller groups gain nothing
_SAMPLE = 256
_POWER_ITERATIONS = 4


def neighbourly_order(vectors: Floats) -> Integers:
    """A permutation of the rows, from halving them along their main axis again and again."""
    order = np.arange(len(vectors))
    spans = [order]
    while spans:
        rows = spans.pop()
        if len(rows) > _GROUP:
            group = vectors[rows]
            rows[:] = rows[np.argsort(np.einsum("ij,j->i", group, _main_axis(group)))]
            spans += np.array_split(rows, 2)
    return order


def _main_axis(vectors: Floats) -> Floats:
    sample = vectors[:: len(vectors) // _SAMPLE]
    sample = sample - sample.mean(axis=0)
    axis: Floats = sample[0]
    for _ in range(_POWER_ITERATIONS):
        axis = (sample @ axis) @ sample
        axis /= np.linalg.norm(axis) or 1
    return axis
