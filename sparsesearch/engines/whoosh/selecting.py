"""Lists, counts and fetches documents by words, tags and ids, with no vector involved."""

import heapq
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch.engines.base import Document
from sparsesearch.engines.whoosh.block import Block, Docs, IdSet
from sparsesearch.engines.whoosh.counting import Part

SortKey = Callable[[Block, Docs], NDArray[Any]]


def fewest_words(block: Block, docs: Docs) -> NDArray[Any]:
    return block.word_counts[docs]


def highest_ordinal(block: Block, docs: Docs) -> NDArray[Any]:
    return ~block.ordinals[docs]  # unlike negation, this cannot overflow


def first_ids(
    parts: Sequence[Part], subsets: Sequence[Docs], key: SortKey, limit: int
) -> list[str]:
    """The first `limit` ids of the documents in `subsets`, by ascending key and then id."""
    runs = []
    for part, docs in zip(parts, subsets, strict=True):
        keys = key(part.block, docs)
        if len(docs) > limit:
            rows = _first_rows(part.block, docs, keys, limit)
            docs, keys = docs[rows], keys[rows]
        order = np.lexsort((part.block.id_ranks[docs], keys))
        ids = map(part.block.ids.__getitem__, docs[order].tolist())
        runs.append(zip(keys[order].tolist(), ids, strict=True))
    return [name.decode() for _, name in islice(heapq.merge(*runs), min(limit, 2**62))]


def count(parts: Sequence[Part], subsets: Sequence[Docs], excluded: Collection[str]) -> int:
    total = sum(map(len, subsets))
    if excluded:
        ids = IdSet(excluded)
        for part, docs in zip(parts, subsets, strict=True):
            total -= int(np.isin(part.block.locate(ids), docs).sum())
    return total


def get(parts: Sequence[Part], name: str) -> Document | None:
    for part in parts:
        block = part.block
        for doc in block.locate_one(name):
            if doc not in part.deleted:
                vector = np.array(block.vectors[doc], np.float32)
                return Document(name, vector, block.tags.of_document(doc), int(block.ordinals[doc]))
    return None


def _first_rows(block: Block, docs: Docs, keys: NDArray[Any], limit: int) -> NDArray[np.intp]:
    last = np.partition(keys, limit - 1)[limit - 1]
    ahead, tied = np.flatnonzero(keys < last), np.flatnonzero(keys == last)
    room = limit - len(ahead)
    return np.concatenate([ahead, tied[block.id_ranks[docs[tied]].argpartition(room - 1)[:room]]])
