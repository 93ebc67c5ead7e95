"""Estimates whether walking a graph is quicker than reading groups.

The unit is the time to read one line of a tile. Counts decide, and no clock, so that the same
documents give the same index on every machine.
"""

from sparsesearch.engines.whoosh.groups.graph import LINE, Coding
from sparsesearch.engines.whoosh.groups.grouping import Grouping

# Walks score about this many nodes even on easy data.
FEWEST_SCORED = 1000
# For each of a grouping's `reads`, a search ends up reading about 3 groups of 2.5 tiles.
_TILES_PER_READ = 7.5


def links_pay(grouping: Grouping, scored: float, weight: float = 1) -> bool:
    """Compare a walk that scores so many nodes with reading a `weight` of the usual groups."""
    dim = len(grouping.mean)
    tiles = _TILES_PER_READ * grouping.reads * (dim / 8 + 2)
    centres = 0.7 * min(1.5 * grouping.breadth, len(grouping.centres)) * (dim / LINE + 2)
    clusters = 5 * len(grouping.cluster_starts)
    return bool(scored * (Coding.of(dim).lines + 5) < weight * (tiles + centres) + clusters)
