"""Up to 65,536 documents of one segment, as flat arrays that can be searched without decoding."""

import zlib
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.base import DocumentBatch, Selection
from sparsesearch.engines.whoosh.arrayfile import Arrays
from sparsesearch.engines.whoosh.contents import Contents
from sparsesearch.engines.whoosh.terms import Docs as Docs
from sparsesearch.engines.whoosh.terms import Strings as Strings
from sparsesearch.engines.whoosh.terms import Terms

# The most that 16-bit postings can number.
BLOCK_SIZE = 65_536
_SIEVE_SIZE = 32 * BLOCK_SIZE
_ROWS_AT_ONCE = 1024  # keeps temporary copies small


class IdSet:
    """Ids that a commit looks for in every block, so each block must cost next to nothing."""

    def __init__(self, ids: Collection[str]) -> None:
        self.names = {name.encode() for name in ids}
        self._hashes = np.sort(_hashes(self.names))
        self._sieve = np.zeros(_SIEVE_SIZE, np.bool_)
        self._sieve[self._hashes % _SIEVE_SIZE] = True

    def likely(self, hashes: NDArray[np.uint32]) -> list[int]:
        """The positions in `hashes` that hold the hash of one of the ids."""
        rows = np.flatnonzero(self._sieve.take(hashes % _SIEVE_SIZE))
        nearest = self._hashes.take(self._hashes.searchsorted(hashes[rows]), mode="clip")
        found: list[int] = rows[nearest == hashes[rows]].tolist()
        return found


class Block:
    """The unchanging part of a block: deletions belong to a snapshot."""

    def __init__(self, arrays: Arrays, vectors: Floats) -> None:
        self.size = len(vectors)
        self.vectors = vectors
        self.starts: NDArray[np.int64] = arrays["starts"]
        self.postings: Docs = arrays["postings"]
        # The same postings by document, to count the tokens that one hit shares.
        self.token_starts: NDArray[np.int64] = arrays["token_starts"]
        self.tokens: NDArray[np.uint16 | np.uint32] = arrays["tokens"]
        self.token_counts: NDArray[np.uint32] = arrays["token_counts"]
        self.word_counts: NDArray[np.uint32] = arrays["word_counts"]
        self.ordinals: NDArray[np.int64] = arrays["ordinals"]
        self.codes: NDArray[np.int8] = arrays["codes"]
        self.scales: Floats = arrays["scales"]
        self.ids = Strings(arrays, "ids")
        self.id_starts: NDArray[np.int64] = arrays["ids.starts"]
        self.id_bytes: NDArray[np.uint8] = arrays["ids.bytes"]
        self.words = Terms(arrays, "words")
        self.tags = Terms(arrays, "tags")
        self.contents = Contents(arrays)
        self._id_hashes: NDArray[np.uint32] = arrays["id_hashes"]
        self.most_tokens = int(self.token_counts.max())
        if (
            self.starts[0]
            or self.starts[-1] != len(self.postings)
            or np.diff(self.starts).min() < 0
        ):
            raise ValueError("the posting offsets are out of order")
        if self.codes.shape != vectors.shape:
            raise ValueError("the arrays belong to other vectors")

    @staticmethod
    def pack(batch: DocumentBatch) -> Arrays:
        """The arrays for `batch`."""
        by_token = batch.tokens.tocsc()
        ids = [name.encode() for name in batch.ids]
        # What a grouped search reads comes first, so that it maps no page of the rest.
        return {
            **_by_document(batch.tokens),
            **Strings.pack("ids", ids),
            "token_counts": np.diff(batch.tokens.indptr).astype(np.uint32),
            "starts": by_token.indptr.astype(np.int64),
            "postings": by_token.indices.astype(np.uint16),
            "word_counts": np.fromiter(map(len, batch.words), np.uint32),
            "ordinals": batch.ordinals.astype(np.int64),
            "id_hashes": _hashes(ids),
            **_quantised(batch.vectors),
            **Terms.pack("words", batch.words),
            **Terms.pack("tags", batch.tags),
            **Contents.pack(batch.contents or ()),
        }

    @staticmethod
    def upgraded(arrays: Arrays) -> Arrays:
        """Add what the arrays of release 1.0 lack."""
        starts, postings = arrays["starts"], arrays["postings"].astype(np.int32)
        shape = (len(arrays["ordinals"]), len(starts) - 1)
        by_token = csc_matrix((np.ones(len(postings), np.int8), postings, starts), shape=shape)
        return {**_by_document(by_token.tocsr()), **arrays}

    def tokens_of(self, doc: int) -> NDArray[np.uint16 | np.uint32]:
        return self.tokens[self.token_starts[doc] : self.token_starts[doc + 1]]

    def unpack(self, docs: Integers) -> DocumentBatch:
        """Some distinct documents again, in that order."""
        starts, ends = self.token_starts[docs].tolist(), self.token_starts[docs + 1].tolist()
        own = [self.tokens[start:end] for start, end in zip(starts, ends, strict=True)]
        positions = np.concatenate(own, dtype=np.int32, casting="unsafe")
        tokens = csr_matrix(
            (np.ones(len(positions), np.int32), positions, np.cumsum([0, *map(len, own)])),
            (len(docs), len(self.starts) - 1),
        )
        tokens.check_format()  # SciPy's own loops would follow damaged offsets
        return DocumentBatch(
            [self.ids[doc].decode() for doc in docs.tolist()],
            self.vectors[docs],
            tokens,
            self.words.of_documents(docs),
            self.tags.of_documents(docs),
            self.ordinals[docs],
            self.contents.unpack(docs),
        )

    def locate(self, ids: IdSet) -> list[int]:
        """The documents that have one of `ids`."""
        return [doc for doc in ids.likely(self._id_hashes) if self.ids[doc] in ids.names]

    def locate_few(self, names: Sequence[bytes]) -> list[tuple[int, int]]:
        """For each of `names` that is here, its position in `names` and its document."""
        hashes, docs = self._by_id_hash
        wanted = _hashes(names)
        firsts, ends = hashes.searchsorted(wanted), hashes.searchsorted(wanted, "right")
        return [
            (row, doc)
            for row in np.flatnonzero(ends > firsts).tolist()
            for doc in docs[firsts[row] : ends[row]].tolist()
            if self.ids[doc] == names[row]
        ]

    @cached_property
    def _by_id_hash(self) -> tuple[NDArray[np.uint32], Docs]:
        order = np.argsort(self._id_hashes)
        return self._id_hashes[order], order.astype(np.uint16)

    @cached_property
    def id_ranks(self) -> Docs:
        """Each document's position in the order of the ids."""
        ranks = np.empty(self.size, np.uint16)
        ranks[sorted(range(self.size), key=list(self.ids).__getitem__)] = np.arange(self.size)
        return ranks

    def first_rows(self, docs: NDArray[Any], keys: NDArray[Any], limit: int) -> NDArray[np.intp]:
        """The positions of the first `limit` of `docs` by ascending key and then id, unordered."""
        last = np.partition(keys, limit - 1)[limit - 1]
        ahead, tied = np.flatnonzero(keys < last), np.flatnonzero(keys == last)
        room = limit - len(ahead)
        if len(tied) > room:
            tied = tied[self.id_ranks[docs[tied]].argpartition(room - 1)[:room]]
        return np.concatenate([ahead, tied])

    def select(self, selection: Selection, allowed: IdSet | None = None) -> Docs:
        """The documents that match, deleted or not. `allowed` stands for `selection.ids`."""
        lists = [*map(self.words.docs, selection.words), *map(self.tags.docs, selection.tags)]
        if allowed is not None:
            lists.append(np.array(self.locate(allowed), np.uint16))
        lists.sort(key=len)
        docs = lists[0] if lists else np.arange(self.size, dtype=np.uint16)
        for others in [*lists[1:], *map(self.words.docs_with_prefix, selection.prefixes)]:
            docs = docs[_among(docs, others)]
        if selection.any_tags is not None:
            docs = docs[_among(docs, *map(self.tags.docs, selection.any_tags))]
        for choice in selection.any_of:
            docs = docs[_among(docs, *map(self.select, choice))]
        for first, last in selection.ranges:
            docs = docs[_among(docs, self.contents.number_terms.docs_between(first, last))]
        for unwanted in selection.without:
            docs = docs[~_among(docs, self.select(unwanted))]
        if selection.low is not None:
            docs = docs[self.ordinals[docs] >= selection.low]
        if selection.high is not None:
            docs = docs[self.ordinals[docs] <= selection.high]
        return docs


def _by_document(tokens: csr_matrix) -> Arrays:
    tokens = tokens if tokens.has_sorted_indices else tokens.sorted_indices()
    return {
        "tokens": tokens.indices.astype(np.uint16 if tokens.shape[1] <= 2**16 else np.uint32),
        "token_starts": tokens.indptr.astype(np.int64),
    }


def _among(docs: Docs, *lists: Docs) -> NDArray[np.bool_]:
    """Which of `docs` are in any of the lists."""
    held = np.zeros(BLOCK_SIZE, np.bool_)
    for others in lists:
        held[others] = True
    return held.take(docs)


def _hashes(ids: Collection[bytes]) -> NDArray[np.uint32]:
    return np.fromiter(map(zlib.crc32, ids), np.uint32, len(ids))


def _quantised(vectors: Floats) -> Arrays:
    """Write each vector as scale × codes + error, with the error at right angles to the codes."""
    codes, scales = np.empty(vectors.shape, np.int8), np.empty((len(vectors), 2), np.float32)
    for start in range(0, len(vectors), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        some = vectors[rows]
        codes[rows] = rounded = np.rint(some * (127 / np.abs(some).max(axis=1, keepdims=True)))
        scale = np.vecdot(some, rounded) / np.vecdot(rounded, rounded)
        error = np.linalg.norm(rounded * scale[:, None] - some, axis=1)
        scales[rows] = np.stack([scale, error], axis=1)
    return {"codes": codes, "scales": scales}
