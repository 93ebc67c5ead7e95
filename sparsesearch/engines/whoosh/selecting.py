"""Lists, counts and fetches documents by words, tags and ids, with no vector involved."""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch import ranking
from sparsesearch.engines.base import Document, DocumentBatch
from sparsesearch.engines.whoosh.block import Block, Docs, IdSet
from sparsesearch.engines.whoosh.counting import Part
from sparsesearch.ranking import Hit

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
            rows = part.block.first_rows(docs, keys, limit)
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


def locate(parts: Sequence[Part], ids: Iterable[str]) -> Iterator[tuple[Block, int, int]]:
    """For each of `ids` that a live document has: its block, its place in `ids` and its number."""
    names = [name.encode() for name in ids]
    for part in parts:
        for row, doc in part.block.locate_few(names):
            if part.is_live[doc]:
                yield part.block, row, doc


def get(parts: Sequence[Part], name: str) -> Document | None:
    for block, _, doc in locate(parts, [name]):
        vector, tags = np.array(block.vectors[doc], np.float32), block.tags.of_document(doc)
        return Document.of(name, vector, tags, int(block.ordinals[doc]), block.contents.stored(doc))
    return None


def fetch(parts: Sequence[Part], ids: Collection[str]) -> list[DocumentBatch]:
    return [
        block.unpack(np.array([doc for _, _, doc in found]))
        for block, found in groupby(locate(parts, ids), key=itemgetter(0))
    ]


def existing(parts: Sequence[Part], ids: Collection[str]) -> set[str]:
    return {block.ids[doc].decode() for block, _, doc in locate(parts, ids)}


def with_metadata(parts: Sequence[Part], hits: list[Hit]) -> list[Hit]:
    stored = [b""] * len(hits)
    for block, row, doc in locate(parts, [hit.id for hit in hits]):
        stored[row] = block.contents.metadata[doc]
    return ranking.with_metadata(hits, stored)
