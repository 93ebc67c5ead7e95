"""How much a grouped search reads."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sparsesearch.engines.whoosh.groups.grouping import Grouping

# Pages up to this depth come from one ranking. A deeper search runs once, to its own depth.
PAGED_DEPTH = 1100
# The first depth, and the only one that follows links. For more hits, whole groups cost less.
LINKED_DEPTH = 16
# Reading a group is cheap beside the rest of a query, so twice the reads that `calibration`
# measured leave a third of the misses for a tenth more time.
_READS_FACTOR = 2.0
# Past this size the rest of a query costs more, so the reads grow too, by the fourth root.
_LARGE = 250_000


def depths(documents: int) -> list[int]:
    """A search runs to each depth in turn until it has enough hits, each adding only to the end."""
    steps = [LINKED_DEPTH, 72, 280, PAGED_DEPTH]
    while steps[-1] < documents:
        steps.append(2 * steps[-1])
    return steps


def weight_of(grouping: Grouping, total: float) -> float:
    """Scale a grouping's effort: it was measured alone, but holds only some of the neighbours."""
    return math.sqrt(grouping.size / total)


class Effort(NamedTuple):
    """In the order of `Effort` in grouped.h."""

    reads: float  # the fewest groups to read
    breadth: float  # the fewest groups to rank by their centres
    # 1 − cosine to a usual query's neighbours. Both figures above grow as a query's exceeds it.
    usual_distance: float
    # Reading goes on for this many times the mean rank of the groups that gave the best documents.
    patience: float = 6.0
    breadth_per_read: float = 5.0
    farthest: float = 5.0  # the most that a query's distance multiplies reads and breadth by
    # A document is scored exactly if its estimate is within this many standard errors of the best.
    spreads: float = 2.5

    @staticmethod
    def of(groupings: Sequence[Grouping], total: float) -> "Effort":
        """Work out the effort for some of the groupings, which all together hold `total`."""
        if not groupings:
            return Effort(1.0, 1.0, 1.0)
        weights = [weight_of(grouping, total) for grouping in groupings]
        pairs = list(zip(weights, groupings, strict=True))
        reads_factor = _READS_FACTOR * max(total / _LARGE, 1) ** 0.25
        return Effort(
            reads_factor * sum(weight * grouping.reads for weight, grouping in pairs),
            sum(weight * grouping.breadth for weight, grouping in pairs),
            max(groupings, key=lambda grouping: grouping.size).usual_distance,
        )
