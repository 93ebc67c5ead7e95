"""Counts shared tokens and cuts the candidates, in NumPy. `shortlist.c` is its twin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Block, Docs


@dataclass(frozen=True)
class Part:
    """A block, and its documents that one commit has deleted."""

    block: Block
    deleted: Docs

    @cached_property
    def is_live(self) -> NDArray[np.bool_]:
        live = np.ones(BLOCK_SIZE, np.bool_)
        live[self.deleted] = False
        return live

    def without_deleted(self, docs: Docs) -> Docs:
        return docs[self.is_live[docs]] if len(self.deleted) else docs

    def live(self) -> Docs:
        return self.without_deleted(np.arange(self.block.size, dtype=np.uint16))


@dataclass(frozen=True)
class Cut:
    """Keeps the `budget` documents with the most shared tokens, and all that tie with the last."""

    tokens: Integers
    budget: int
    min_shared: int
    subsets: Sequence[Docs] | None  # each part's selected live documents; None for all


class Shortlist(NamedTuple):
    places: Integers  # each as part × BLOCK_SIZE + document, ascending
    shared: Integers
    found: int
    cut: int


def shortlist(parts: Sequence[Part], cut: Cut, vector: Floats | None, keep: int) -> Shortlist:
    """The candidates; with a `vector`, less some that cannot be among the `keep` nearest."""
    found_places, found_counts = [], []
    floor = cut.min_shared
    for number, part in enumerate(parts):
        counts = _count(part.block, cut.tokens)
        if cut.subsets is None:
            counts[part.deleted] = -1
            docs = np.flatnonzero(counts >= floor)
        else:
            docs = cut.subsets[number][counts[cut.subsets[number]] >= floor].astype(np.int64)
        found_places.append(docs + number * BLOCK_SIZE)
        found_counts.append(counts[docs])
        # The overall cut is at least as high as any one block's.
        floor = max(floor, _lowest_kept(found_counts[-1], cut.budget))
    places, shared = np.concatenate(found_places), np.concatenate(found_counts)
    floor = max(floor, _lowest_kept(shared, cut.budget))
    kept = shared >= floor
    places, shared, found = places[kept], shared[kept], int(kept.sum())
    if vector is not None and found > keep:
        rough = gather_vectors(parts, places) @ vector
        rounding = 4 * len(vector) * np.finfo(np.float32).eps
        kept = rough >= np.partition(rough, -keep)[-keep] - rounding
        places, shared = places[kept], shared[kept]
    return Shortlist(places, shared, found, floor)


def gather_vectors(parts: Sequence[Part], places: Integers) -> Floats:
    """The vectors at `places`, which ascend."""
    ends = places.searchsorted(np.arange(1, len(parts) + 1) * BLOCK_SIZE).tolist()
    docs = places % BLOCK_SIZE
    return np.concatenate(
        [
            part.block.vectors[docs[start:end]]
            for part, start, end in zip(parts, [0, *ends], ends, strict=False)
        ]
    )


def _count(block: Block, tokens: Integers) -> Integers:
    spans = zip(block.starts[tokens].tolist(), block.starts[tokens + 1].tolist(), strict=True)
    postings = np.concatenate([block.postings[start:end] for start, end in spans])
    return np.bincount(postings, minlength=block.size)[: block.size]


def _lowest_kept(counts: Integers, budget: int) -> int:
    if len(counts) < budget:
        return 0
    at_least = np.cumsum(np.bincount(counts)[::-1])
    return len(at_least) - 1 - int(at_least.searchsorted(budget))
