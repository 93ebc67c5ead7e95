"""Builds a grouping's graph with `linking.c`, where walking it is quicker than reading groups."""

from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch import compiled
from sparsesearch.arrays import Floats
from sparsesearch.compiled import Struct
from sparsesearch.engines.whoosh.arrayfile import Arrays
from sparsesearch.engines.whoosh.groups import costs
from sparsesearch.engines.whoosh.groups.clustering import GROUP_SIZE, Clustering, nearby_groups
from sparsesearch.engines.whoosh.groups.graph import LINE, NODE, Coding, Graph, WalkEffort
from sparsesearch.engines.whoosh.groups.grouping import Grouping
from sparsesearch.engines.whoosh.groups.kernel import graph_struct
from sparsesearch.engines.whoosh.groups.members import FEW_ROWS, Members
from sparsesearch.engines.whoosh.groups.scratch import scratch_array
from sparsesearch.engines.whoosh.groups.space import Linked, Masked
from sparsesearch.engines.whoosh.groups.walk_calibration import calibrate_walk

# A smaller grouping is read so quickly that links would save less than they take to build.
LEAST_LINKED = 30_000
_WIDTH = 24  # the most links that a node chooses. It also links to the nodes that chose it.
_NEAREST_GROUPS = 16  # where a node looks for neighbours that no link leads to yet
_QUERIES = 1000  # for calibration
_BUILDING_EFFORT = WalkEffort(reach=0, farthest=4, budget=16_384)


def is_due(grouping: Grouping) -> bool:
    """Say whether links may pay for a grouping, and have not been tried."""
    return (
        compiled.LIBRARY is not None
        and not grouping.tried_links
        and grouping.size >= LEAST_LINKED
        and costs.links_pay(grouping, costs.FEWEST_SCORED)
    )


def link(grouping: Grouping, members: Members, clustering: Clustering, scratch: Path) -> Arrays:
    """Return the arrays of a calibrated graph, or only a mark that links did not pay."""
    size = len(members)
    arrays = {
        "graph.effort": np.array(_BUILDING_EFFORT, float),
        "graph.group_starts": clustering.group_starts.astype(np.uint32),
        **_coded(members, clustering, grouping.mean, scratch),
        "graph.links": scratch_array(2 * _WIDTH * size, np.uint32, scratch),
    }
    graph = Graph(arrays, members.dim, len(grouping.centres))
    linked = Linked(Masked(grouping, [], []), graph, None)
    chosen = scratch_array(_WIDTH * size, np.uint32, scratch)
    choose = partial(_choose, linked, chosen, _nearest_groups(clustering, grouping))
    everyone, is_query = np.ones(size, np.bool_), np.zeros(size, np.bool_)
    is_query[np.random.default_rng(0).choice(size, min(_QUERIES, size // 20), replace=False)] = True
    # The first two rounds only make a rough graph for the last to walk.
    choose(everyone, 24, nodes_per_group=4 * GROUP_SIZE)
    choose(everyone, 32)
    # Data whose neighbours are spread over many groups needs more directions to choose from.
    depth = int(np.clip(2 * grouping.reads, 96, 192))
    # A graph that is built around a query finds it too easily, so the queries join it afterwards.
    biases = graph.nodes["bias"][:size]
    own_biases, biases[is_query] = biases[is_query], -np.inf
    choose(~is_query, depth)
    effort = calibrate_walk(linked, np.flatnonzero(is_query), members, clustering)
    if effort is None:
        return {"graph.effort": np.empty(0)}
    biases[is_query] = own_biases
    choose(is_query, depth)
    links = graph.links[: graph.nodes["first_link"][-1]]
    return {**arrays, "graph.effort": np.array(effort, float), "graph.links": links}


def _choose(
    linked: Linked,
    chosen: NDArray[np.uint32],
    nearby: NDArray[np.uint32],
    is_due: NDArray[np.bool_],
    depth: int,
    nodes_per_group: int = 1,
) -> None:
    """Let some nodes choose among their `depth` nearest neighbours, and then renew all links."""
    library: Any = compiled.LIBRARY
    graph = graph_struct(linked, _BUILDING_EFFORT)
    linking = Struct(graph, is_due, chosen, nearby, nearby.shape[1], nodes_per_group, _WIDTH, depth)
    # Cluster by cluster, so that Ctrl-C is heard.
    for first, end in pairwise(linked.masked.grouping.cluster_starts.tolist()):
        library.choose_neighbours(linking.address, first, end)
    library.join_links(linking.address, linked.graph.nodes.view(np.uint8), linked.graph.links)


def _nearest_groups(clustering: Clustering, grouping: Grouping) -> NDArray[np.uint32]:
    """List for each group those whose centres are nearest its own."""
    centres, spans = grouping.decoded_centres(), pairwise(clustering.cluster_starts.tolist())
    rows = [
        near[np.argsort(-centres[first:end] @ centres[near].T)[:, :_NEAREST_GROUPS]]
        for (first, end), near in zip(spans, nearby_groups(clustering, centres), strict=True)
    ]
    return np.vstack(rows).astype(np.uint32)


def _coded(members: Members, clustering: Clustering, mean: Floats, scratch: Path) -> Arrays:
    """Code each document x = mean + r by its offset r.

    With the bias, q·mean + bias + (q − mean)·codes misses q·x only by (q − x)·(r − codes).
    """
    coding, size = Coding.of(members.dim), len(members)
    nodes = scratch_array(size + 1, NODE, scratch)
    rows = scratch_array(size * coding.lines * LINE, np.uint8, scratch).reshape(size, -1)
    nodes["place"][:size] = members.places[clustering.rows]
    for first in range(0, size, FEW_ROWS):
        some = slice(first, min(first + FEW_ROWS, size))
        offsets = members.vectors(clustering.rows[some]) - mean
        scales = np.maximum(np.abs(offsets).max(axis=1), 1e-12) / (coding.middle + 0.5)
        codes = np.rint(offsets / scales[:, None] + coding.middle).clip(0, 2 * coding.middle)
        errors = offsets - (codes - coding.middle) * scales[:, None]
        nodes["scale"][some] = scales
        nodes["bias"][some] = np.vecdot(offsets, mean + errors)
        rows[some] = coding.pack(codes.astype(np.uint8))
    return {"graph.nodes": nodes.view(np.uint8), "graph.codes": rows}
