"""The documents that a grouped search may return, marked out in each grouping."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Docs
from sparsesearch.engines.whoosh.counting import Part
from sparsesearch.engines.whoosh.groups import costs, planning
from sparsesearch.engines.whoosh.groups.effort import Effort, weight_of
from sparsesearch.engines.whoosh.groups.graph import Graph
from sparsesearch.engines.whoosh.groups.grouping import NO_PLACE, Grouping

# A walk also passes through what a filter leaves out. With a smaller share left, groups cost less.
_LEAST_LINKED_SHARE = 0.5


class Masked:
    """A grouping, less the documents that are deleted, merged away or not selected."""

    def __init__(self, grouping: Grouping, blocks: Sequence[int], subsets: Sequence[Docs]) -> None:
        self.grouping = grouping
        self.blocks = np.array(blocks, np.int64)  # the part that each of its blocks is, or −1
        selected = np.zeros(len(blocks) * BLOCK_SIZE + 1, np.bool_)
        for number, part in enumerate(blocks):
            if part >= 0:
                _mark(selected[number * BLOCK_SIZE :], subsets[part])
        bits = np.packbits(selected.take(grouping.places, mode="clip"), bitorder="little")
        self.masks: NDArray[np.uint16] = bits.view("<u2").astype(np.uint16)  # one for each tile
        in_use = np.bitwise_or.reduceat(self.masks, grouping.tile_starts[:-1])
        self.groups = np.flatnonzero(in_use).astype(np.uint32)
        self.cluster_starts = self.groups.searchsorted(grouping.cluster_starts).astype(np.uint32)


class Linked(NamedTuple):
    """A grouping whose graph a search walks."""

    masked: Masked
    graph: Graph
    selected: NDArray[np.uint8] | None  # a bit for each node, or None for all

    @staticmethod
    def of(masked: Masked, total: float) -> "Linked | None":
        """Return None if the grouping, among others of `total` documents, is quicker to read."""
        grouping, graph = masked.grouping, masked.grouping.graph
        if graph is None:
            return None
        share = np.bitwise_count(masked.masks).sum() / graph.size
        if share < _LEAST_LINKED_SHARE or not costs.links_pay(
            grouping, graph.effort.scored, weight_of(grouping, total)
        ):
            return None
        if share == 1:
            return Linked(masked, graph, None)
        slots = np.unpackbits(masked.masks.astype("<u2").view(np.uint8), bitorder="little")
        selected = slots[grouping.places != NO_PLACE]
        if len(selected) != graph.size:  # the C loops trust it
            raise ValueError("the links do not fit the groups")
        return Linked(masked, graph, np.packbits(selected, bitorder="little"))


class SearchSpace:
    def __init__(
        self, parts: Mapping[str, Part], groupings: Sequence[Grouping], subsets: Sequence[Docs]
    ) -> None:
        """`subsets` has the selected live documents of each of `parts`."""
        self.parts = list(parts.values())
        self.size = sum(map(len, subsets))
        # A few documents are spread too thinly over the groups to gain from them.
        if self.size <= min(planning.MOST_SCANNED, sum(each.size for each in groupings) / 2):
            groupings = []
        numbers = {name: number for number, name in enumerate(parts)}
        # Taking a block out of `numbers` keeps it from being searched twice.
        self.groupings = [
            Masked(grouping, [numbers.pop(name, -1) for name in grouping.blocks], subsets)
            for grouping in groupings
        ]
        # The documents of each part that are in no group, and so are scanned one by one.
        self.scanned = [
            (docs if name in numbers else docs[:0]).astype(np.uint32)
            for name, docs in zip(parts, subsets, strict=True)
        ]
        for part, docs in zip(self.parts, self.scanned, strict=True):
            if docs.max(initial=0) >= part.block.size:  # the C loops trust these
                raise ValueError("a word or tag lists a document that does not exist")
        total = sum(grouping.size for grouping in groupings)
        self.effort = Effort.of(groupings, total)
        # A shallow search walks the graphs of some groupings, and reads the others.
        choices = {masked: Linked.of(masked, total) for masked in self.groupings}
        self.linked = [linked for linked in choices.values() if linked]
        self.unlinked = [masked for masked, linked in choices.items() if not linked]
        self.unlinked_effort = Effort.of([masked.grouping for masked in self.unlinked], total)


def _mark(marks: NDArray[np.bool_], docs: Docs) -> None:
    if len(docs) and docs[-1] == len(docs) - 1:
        marks[: len(docs)] = True  # no gaps, as without a filter
    else:
        marks[docs.astype(np.intp)] = True
