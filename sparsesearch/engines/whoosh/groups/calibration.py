"""Measures how much of a new grouping a search must read, with some of its documents as queries."""

import numpy as np

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.groups.clustering import Clustering
from sparsesearch.engines.whoosh.groups.grouping import Grouping
from sparsesearch.engines.whoosh.groups.members import FEW_ROWS, Members, batches
from sparsesearch.engines.whoosh.groups.reading import cluster_scores

_QUERIES = 192
# The nearest few may be near copies, which are easier to find than a real query's neighbours.
_NEIGHBOURS = 32
# The shares of the neighbours that the least reading must reach, and the tokens must.
_READ_SHARE = 0.93
_RANKED_SHARE = 0.997
_LEAST_READS = 16


def calibrate(
    grouping: Grouping, members: Members, clustering: Clustering
) -> tuple[float, float, float, float]:
    """The grouping's size, then its `reads`, `breadth` and `usual_distance`: see `Effort`."""
    rows = np.random.default_rng(0).choice(len(members), min(_QUERIES, len(members)), replace=False)
    queries = members.vectors(rows)
    neighbours, similarities = exact_neighbours(members, queries)
    sizes, cluster_sizes = np.diff(clustering.group_starts), np.diff(clustering.cluster_starts)
    group_of_row = np.empty(len(members), np.int64)
    group_of_row[clustering.rows] = np.arange(len(sizes)).repeat(sizes)
    cluster_of_group, centres = clustering.cluster_of_group(), grouping.decoded_centres()
    tokens = members.token_counts(rows, np.arange(len(rows)))
    ranks, breadths = [], []
    for number, groups in enumerate(group_of_row[neighbours]):
        if number % 32 == 0:
            some_cosines = queries[number : number + 32] @ centres.T
        cosines = some_cosines[number % 32]
        ahead = np.sort(cosines[cosines >= cosines[groups].min()])
        ranks.append(len(ahead) - ahead.searchsorted(cosines[groups]))
        own = tokens.indices[tokens.indptr[number] : tokens.indptr[number + 1]]
        scores = cluster_scores(grouping, own, np.ones(len(own), np.int64))
        breadths.append((scores >= scores[cluster_of_group[groups], None]) @ cluster_sizes)
    return (
        len(members),
        max(float(np.quantile(ranks, _READ_SHARE)), _LEAST_READS),
        float(np.quantile(breadths, _RANKED_SHARE)),
        max(1 - float(np.median(similarities[:, similarities.shape[1] // 2])), 1e-6),
    )


def exact_neighbours(members: Members, queries: Floats) -> tuple[Integers, Floats]:
    """Each query's nearest rows and their similarities, best first, leaving out the very best."""
    count = min(_NEIGHBOURS + 1, len(members))
    best = np.full((len(queries), count), -2, np.float32)
    best_rows = np.zeros(best.shape, np.int64)
    for rows in batches(np.arange(len(members)), FEW_ROWS):
        similarities = queries @ members.vectors(rows).T
        better = np.flatnonzero((similarities > best.min(axis=1, keepdims=True)).any(axis=1))
        joined = np.hstack([best[better], similarities[better]])
        kept = joined.argpartition(-count, axis=1)[:, -count:]
        old_rows = np.take_along_axis(best_rows[better], np.minimum(kept, count - 1), axis=1)
        best_rows[better] = np.where(kept < count, old_rows, rows[0] + kept - count)
        best[better] = np.take_along_axis(joined, kept, axis=1)
    order = np.argsort(-best, axis=1)[:, min(1, count - 1) :]
    return np.take_along_axis(best_rows, order, axis=1), np.take_along_axis(best, order, axis=1)
