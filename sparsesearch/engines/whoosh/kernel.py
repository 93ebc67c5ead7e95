"""Hands a snapshot's blocks to the counting loop in `shortlist.c`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sparsesearch import compiled
from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.counting import Cut, Part, Shortlist

_MAX_COUNT = 255  # the counters are bytes
MAX_DIM = 2**17  # beyond it, the 32-bit dot products could overflow


class Kernel:
    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        self._table = compiled.Struct(*(field for part in parts for field in _fields(part)))
        self._most_tokens = max((part.block.most_tokens for part in parts), default=0)
        self._fits = all(part.block.codes.shape[1] <= MAX_DIM for part in parts)

    def can_count(self, tokens: Integers) -> bool:
        fits_a_byte = min(len(tokens), self._most_tokens) <= _MAX_COUNT
        return compiled.LIBRARY is not None and self._fits and fits_a_byte

    def shortlist(self, cut: Cut, vector: Floats | None, keep: int) -> Shortlist:
        """As `counting.shortlist`."""
        assert compiled.LIBRARY is not None
        if cut.min_shared > _MAX_COUNT:
            return Shortlist(np.empty(0, np.int64), np.empty(0, np.int64), 0, cut.min_shared)
        subsets = cut.subsets
        if subsets is None and not cut.min_shared:
            subsets = [part.live() for part in self._parts]
        table = subsets and compiled.Struct(*(x for docs in subsets for x in (docs, len(docs))))
        room = min(cut.budget, 4 * keep + 256)
        while True:
            out = np.empty(room + 2, np.int64)
            length = compiled.LIBRARY.shortlist(
                *(self._table.address, len(self._parts), table.address if table else 0),
                *(cut.tokens.astype(np.int64), cut.budget, cut.min_shared),
                *(b"" if vector is None else vector.tobytes(), min(keep, 2**62), out),
            )
            if length <= room:
                entries = out[2 : 2 + length]
                return Shortlist(entries >> 8, entries & _MAX_COUNT, int(out[0]), int(out[1]))
            room = length


def _fields(part: Part) -> tuple[Any, ...]:
    """Return the fields of the `Part` struct that shortlist.c reads."""
    block = part.block
    arrays = (block.starts, block.postings, block.codes, block.scales, part.deleted)
    return (*arrays, len(part.deleted), block.size, len(block.postings))
