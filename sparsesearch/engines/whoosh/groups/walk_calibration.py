"""Measures how far a search must follow a new graph's links, with some documents as queries."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsesearch import compiled
from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.groups import costs
from sparsesearch.engines.whoosh.groups.calibration import exact_neighbours
from sparsesearch.engines.whoosh.groups.clustering import Clustering
from sparsesearch.engines.whoosh.groups.effort import LINKED_DEPTH
from sparsesearch.engines.whoosh.groups.graph import WalkEffort
from sparsesearch.engines.whoosh.groups.kernel import TOKEN, graph_struct
from sparsesearch.engines.whoosh.groups.members import Members
from sparsesearch.engines.whoosh.groups.space import Linked

_HITS = 10
_REACHES = 0.08 * 1.1 ** np.arange(30)
_LEAST_RECALL = 0.995
# A short walk is cheap beside the rest of a query, so it goes on for a better recall.
_CHEAP, _GOOD_RECALL = 1300, 0.999
# The share of these queries that count as usual. A search reads groups for any that is farther.
_USUAL_SHARE = 0.995
_BUDGET_FACTOR = 10  # times the nodes that a query scores on average


class _Query(NamedTuple):
    unit: Floats
    tokens: NDArray[Any]
    neighbours: Integers  # as nodes
    distance: float  # to the last of them


def calibrate_walk(
    linked: Linked, nodes: Integers, members: Members, clustering: Clustering
) -> WalkEffort | None:
    """Find the least effort that gives a good recall. Returns None if groups give it for less.

    The queries are `nodes`, which the graph must leave out.
    """
    queries = _queries(nodes, members, clustering)
    if not queries:
        return None
    farthest = float(np.quantile([query.distance for query in queries], _USUAL_SHARE))
    queries = [query for query in queries if query.distance <= farthest]
    chosen = None
    for reach in _REACHES.tolist():
        recall, scored = _try(linked, WalkEffort(reach, 4, len(members) + 1), queries)
        if not costs.links_pay(linked.masked.grouping, scored):
            break
        if recall >= _LEAST_RECALL:
            chosen = WalkEffort(reach, farthest, _BUDGET_FACTOR * scored, scored)
            if scored >= _CHEAP or recall >= _GOOD_RECALL:
                break
    return chosen


def _queries(nodes: Integers, members: Members, clustering: Clustering) -> list[_Query]:
    """Make a query of each node, whose neighbours are among the other nodes."""
    rows, node_of_row = clustering.rows[nodes], np.argsort(clustering.rows)
    units, counts = members.vectors(rows), members.token_counts(rows, np.arange(len(rows)))
    positions = np.split(counts.indices, counts.indptr[1:-1])
    queries = []
    for unit, own, neighbours, similarities in zip(
        units, positions, *exact_neighbours(members, units), strict=True
    ):
        tokens = np.zeros(len(own), TOKEN)
        tokens["position"] = own
        others = np.flatnonzero(~np.isin(neighbours, rows))[:LINKED_DEPTH]
        if len(others) == LINKED_DEPTH:
            distance = max(1 - float(similarities[others[-1]]), 0)
            queries.append(_Query(unit, tokens, node_of_row[neighbours[others[:_HITS]]], distance))
    return queries


def _try(linked: Linked, effort: WalkEffort, queries: list[_Query]) -> tuple[float, float]:
    """Walk for each query. Returns the recall, and the mean number of nodes scored."""
    library: Any = compiled.LIBRARY
    graph, found, scored = graph_struct(linked, effort), 0, 0
    for query in queries:
        nodes = np.full(1024, linked.graph.size, np.uint32)
        scored += library.try_walk(graph.address, query.unit, query.tokens, LINKED_DEPTH, nodes)
        found += int((nodes == query.neighbours[:, None]).sum())
    return found / _HITS / len(queries), scored / len(queries)
