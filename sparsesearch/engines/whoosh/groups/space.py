"""The documents that a grouped search may return, marked out in each grouping."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Docs
from sparsesearch.engines.whoosh.counting import Part
from sparsesearch.engines.whoosh.groups import planning
from sparsesearch.engines.whoosh.groups.effort import Effort
from sparsesearch.engines.whoosh.groups.grouping import Grouping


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
        self.effort = Effort.of(groupings)


def _mark(marks: NDArray[np.bool_], docs: Docs) -> None:
    if len(docs) and docs[-1] == len(docs) - 1:
        marks[: len(docs)] = True  # no gaps, as without a filter
    else:
        marks[docs.astype(np.intp)] = True
