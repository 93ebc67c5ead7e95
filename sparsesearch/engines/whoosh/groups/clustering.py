"""Puts documents into groups, and groups into clusters, by k-means."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.groups.members import ROWS_AT_ONCE, Members, batches

GROUP_SIZE = 32
CLUSTER_SIZE = 12  # groups
_MOST_BRANCHES = 96
_SAMPLE_PER_BRANCH = 128
_ITERATIONS = 5
# Documents move this often to the best of this many groups near their cluster.
_REASSIGNMENTS = 2
_NEARBY_GROUPS = 384


class Clustering(NamedTuple):
    """Documents in the order of their groups, and groups in the order of their clusters."""

    rows: Integers
    group_starts: Integers  # into `rows`
    cluster_starts: Integers  # into the groups

    def runs(self, rows: int = ROWS_AT_ONCE) -> Iterator[range]:
        """Consecutive clusters that together have about this many rows."""
        cuts = np.flatnonzero(np.diff(self.group_starts[self.cluster_starts[:-1]] // rows))
        bounds = [0, *(cuts + 1).tolist(), len(self.cluster_starts) - 1]
        return (range(first, end) for first, end in pairwise(bounds))

    def cluster_of_group(self) -> Integers:
        return np.arange(len(self.cluster_starts) - 1).repeat(np.diff(self.cluster_starts))

    def groups_of(self, clusters: range) -> range:
        return range(self.cluster_starts[clusters.start], self.cluster_starts[clusters.stop])

    def rows_of(self, groups: range) -> tuple[Integers, Integers]:
        """The groups' documents, and for each the position of its group among them."""
        starts = self.group_starts[groups.start : groups.stop + 1]
        return self.rows[starts[0] : starts[-1]], np.repeat(np.arange(len(groups)), np.diff(starts))


def cluster(members: Members) -> Clustering:
    random = np.random.default_rng(0)
    group_of_row = np.empty(len(members), np.int64)
    clusters_of_groups, groups, clusters = [], 0, 0
    for rows in _regions(members, np.arange(len(members)), random):
        vectors = members.vectors(rows)
        centres, labels = _k_means(vectors, len(rows) / GROUP_SIZE, random)
        cluster_centres, cluster_labels = _k_means(centres, len(centres) / CLUSTER_SIZE, random)
        order = np.argsort(cluster_labels, kind="stable")
        group_of_row[rows] = groups + np.argsort(order)[labels]
        clusters_of_groups.append(clusters + cluster_labels[order])
        groups, clusters = groups + len(centres), clusters + len(cluster_centres)
    clustering = _sorted(group_of_row, np.concatenate(clusters_of_groups))
    for _ in range(_REASSIGNMENTS):
        clustering = _reassigned(members, clustering)
    return clustering


def means(vectors: Floats, labels: Integers) -> Floats:
    """The mean of the vectors with each label. Every label from 0 up must occur."""
    sizes = np.bincount(labels)
    weights = (1 / sizes).astype(np.float32).repeat(sizes)
    order, starts = np.argsort(labels, kind="stable"), np.append(0, sizes.cumsum())
    found: Floats = csr_matrix((weights, order, starts), (len(sizes), len(labels))) @ vectors
    return found


def nearby_groups(clustering: Clustering, centres: Floats) -> Iterator[Integers]:
    """Yield for each cluster its own groups and those whose `centres` are nearest its middle."""
    middles = means(centres, clustering.cluster_of_group())
    half_squares, count = 0.5 * np.vecdot(centres, centres), min(_NEARBY_GROUPS, len(centres))
    starts = clustering.cluster_starts
    for clusters in clustering.runs():
        scores = middles[clusters.start : clusters.stop] @ centres.T - half_squares
        for number, own_scores in zip(clusters, scores, strict=True):
            own_scores[starts[number] : starts[number + 1]] = np.inf
            yield np.sort(own_scores.argpartition(-count)[-count:])


def _regions(members: Members, rows: Integers, random: np.random.Generator) -> Iterator[Integers]:
    """Split `rows` into sets of similar documents that are small enough to work on at once."""
    if len(rows) <= ROWS_AT_ONCE:
        yield rows
        return
    branches = min(3 * len(rows) // ROWS_AT_ONCE, _MOST_BRANCHES)
    sample = members.vectors(random.choice(rows, branches * _SAMPLE_PER_BRANCH, replace=False))
    centres, _ = _k_means(sample, branches, random)
    labels = np.concatenate([_nearest(members.vectors(some), centres) for some in batches(rows)])
    sizes = np.bincount(labels)
    regions = np.split(rows[np.argsort(labels, kind="stable")], sizes.cumsum()[:-1])
    if sizes.max() > 0.9 * len(rows):  # mostly copies of one vector
        regions = np.array_split(np.concatenate(regions), 2)
    for region in regions:
        if len(region):
            yield from _regions(members, region, random)


def _k_means(vectors: Floats, k: float, random: np.random.Generator) -> tuple[Floats, Integers]:
    """At most about k centres, and each vector's."""
    centres = vectors[random.choice(len(vectors), max(round(k), 1), replace=False)]
    for _ in range(_ITERATIONS):
        labels = _renumbered(_nearest(vectors, centres))
        centres = means(vectors, labels)
    return centres, labels


def _nearest(vectors: Floats, centres: Floats) -> Integers:
    nearest: Integers = _closeness(vectors, centres).argmax(axis=1)
    return nearest


def _closeness(vectors: Floats, centres: Floats) -> Floats:
    """For each vector, a score that falls with its distance from each centre."""
    scores: Floats = vectors @ centres.T
    scores -= 0.5 * np.vecdot(centres, centres)
    return scores


def _reassigned(members: Members, old: Clustering) -> Clustering:
    """Let documents cross the borders of the regions and clusters."""
    centres = np.empty((len(old.group_starts) - 1, members.dim), np.float32)
    for groups in map(old.groups_of, old.runs()):
        rows, labels = old.rows_of(groups)
        centres[groups.start : groups.stop] = means(members.vectors(rows), labels)
    group_of_row = np.empty(len(members), np.int64)
    nearby = nearby_groups(old, centres)
    for clusters in old.runs():
        rows, _ = old.rows_of(old.groups_of(clusters))
        vectors = members.vectors(rows)
        starts = old.group_starts[old.cluster_starts[clusters.start : clusters.stop + 1]]
        for start, end in pairwise(starts - starts[0]):
            near = next(nearby)
            group_of_row[rows[start:end]] = near[_nearest(vectors[start:end], centres[near])]
    return _sorted(group_of_row, old.cluster_of_group())


def _sorted(group_of_row: Integers, cluster_of_group: Integers) -> Clustering:
    """Leaves out the groups and clusters that have become empty."""
    sizes = np.bincount(group_of_row, minlength=len(cluster_of_group))
    cluster_sizes = np.bincount(cluster_of_group[sizes > 0])
    return Clustering(
        np.argsort(group_of_row, kind="stable"),
        np.append(0, sizes[sizes > 0].cumsum()),
        np.append(0, cluster_sizes[cluster_sizes > 0].cumsum()),
    )


def _renumbered(labels: Integers) -> Integers:
    renumbered: Integers = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
    return renumbered
