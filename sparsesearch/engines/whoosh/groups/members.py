"""The documents that a grouping is built from, read from their blocks a few at a time."""

import mmap
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Block
from sparsesearch.engines.whoosh.counting import Part

ROWS_AT_ONCE = 8192
FEW_ROWS = 1024  # for steps that make many temporary copies


class Members:
    """The live documents of some parts, numbered from 0."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._blocks = [part.block for part in parts]
        self.places = np.concatenate(
            [part.live() + np.uint32(number * BLOCK_SIZE) for number, part in enumerate(parts)]
        )
        self.dim: int = self._blocks[0].vectors.shape[1]
        self.m = len(self._blocks[0].starts) - 1

    def __len__(self) -> int:
        return len(self.places)

    def vectors(self, rows: Integers) -> Floats:
        vectors = np.empty((len(rows), self.dim), np.float32)
        for block, which, docs in self._by_block(rows):
            vectors[which] = block.vectors[docs]
            _unmap_pages(block.vectors)
        return vectors

    def token_counts(self, rows: Integers, labels: Integers) -> csr_matrix:
        """For each label and token, how many of the `rows` with that label have the token."""
        cells = []
        for block, which, docs in self._by_block(rows):
            starts = block.token_starts[docs]
            lengths = block.token_starts[docs + 1] - starts
            tokens = block.tokens[ranges(starts, lengths)]
            cells.append(np.repeat(labels[which] * self.m, lengths) + tokens)
            _unmap_pages(block.tokens)
        shape = (int(labels.max()) + 1, self.m)
        narrowest = np.min_scalar_type(shape[0] * shape[1])  # sorts faster
        found, counts = np.unique(np.concatenate(cells).astype(narrowest), return_counts=True)
        return csr_matrix((counts, np.divmod(found.astype(np.int64), self.m)), shape=shape)

    def _by_block(self, rows: Integers) -> Iterator[tuple[Block, Integers, Integers]]:
        order = np.argsort(rows)
        places = self.places[rows[order]].astype(np.int64)
        ends = places.searchsorted(np.arange(len(self._blocks) + 1) * BLOCK_SIZE).tolist()
        for block, (start, end) in zip(self._blocks, pairwise(ends), strict=True):
            if end > start:
                yield block, order[start:end], places[start:end] % BLOCK_SIZE


def _unmap_pages(array: NDArray[Any]) -> None:
    """Hand a mapped file's pages back, or a commit would end up holding every block's."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """`range(start, start + length)` for each pair, end to end."""
    joined: Integers = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    joined += np.arange(len(joined))
    return joined


def batches(rows: Integers, size: int = ROWS_AT_ONCE) -> Iterator[Integers]:
    return (rows[start : start + size] for start in range(0, len(rows), size))
