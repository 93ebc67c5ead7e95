"""Up to 65,536 documents of one segment, as flat arrays that can be searched without decoding."""

import zlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import DocumentBatch, Selection
from sparsesearch.engines.whoosh.arrayfile import Arrays

# The most that 16-bit postings can number.
BLOCK_SIZE = 65_536
_SIEVE_SIZE = 32 * BLOCK_SIZE
_ROWS_AT_ONCE = 1024  # keeps temporary copies small

Docs = NDArray[np.uint16]
NO_DOCS: Docs = np.empty(0, np.uint16)


class Strings:
    """A read-only list of UTF-8 strings, stored end to end."""

    def __init__(self, arrays: Arrays, name: str) -> None:
        self._bytes = arrays[f"{name}.bytes"].data
        self._starts = arrays[f"{name}.starts"].data

    @staticmethod
    def pack(name: str, strings: Sequence[bytes]) -> Arrays:
        return {
            f"{name}.bytes": np.frombuffer(b"".join(strings), np.uint8),
            f"{name}.starts": _starts(strings),
        }

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, row: int) -> bytes:
        return self._bytes[self._starts[row] : self._starts[row + 1]].tobytes()

    def __iter__(self) -> Iterator[bytes]:
        joined = self._bytes.tobytes()
        return (joined[start:end] for start, end in pairwise(self._starts))


class Terms:
    """Sorted terms, each with the ascending numbers of the documents that hold it."""

    def __init__(self, arrays: Arrays, name: str) -> None:
        self._terms = Strings(arrays, f"{name}.terms")
        self._starts = arrays[f"{name}.starts"].data
        self._docs: Docs = arrays[f"{name}.docs"]

    @staticmethod
    def pack(name: str, terms_of_docs: Sequence[Sequence[str]]) -> Arrays:
        docs_of_term = defaultdict(list)
        for doc, terms in enumerate(terms_of_docs):
            for term in terms:
                docs_of_term[term].append(doc)
        # Code point order is also the byte order of UTF-8.
        ordered = sorted(docs_of_term)
        lists = [docs_of_term[term] for term in ordered]
        return {
            **Strings.pack(f"{name}.terms", [term.encode() for term in ordered]),
            f"{name}.starts": _starts(lists),
            f"{name}.docs": np.fromiter(chain.from_iterable(lists), np.uint16),
        }

    def docs(self, term: str) -> Docs:
        wanted = term.encode()
        row = bisect_left(self._terms, wanted)
        if row == len(self._terms) or self._terms[row] != wanted:
            return NO_DOCS
        return self._docs[self._starts[row] : self._starts[row + 1]]

    def docs_with_prefix(self, prefix: str) -> Docs:
        """The documents of every term that starts with `prefix`, unordered and with repeats."""
        wanted = prefix.encode()
        first = bisect_left(self._terms, wanted)
        end = bisect_left(self._terms, wanted + b"\xff", first)  # no UTF-8 holds this byte
        return self._docs[self._starts[first] : self._starts[end]]

    def of_document(self, doc: int) -> tuple[str, ...]:
        rows = np.searchsorted(self._starts, np.flatnonzero(self._docs == doc), "right") - 1
        return tuple(self._terms[row].decode() for row in rows.tolist())

    def lists(self) -> tuple[list[bytes], NDArray[np.int64], Docs]:
        """The terms, where each one's documents start, and the documents."""
        return list(self._terms), np.asarray(self._starts), self._docs

    def items(self) -> Iterator[tuple[bytes, list[int]]]:
        docs = self._docs.tolist()
        for term, (start, end) in zip(self._terms, pairwise(self._starts), strict=True):
            yield term, docs[start:end]

    def by_document(self, size: int) -> list[list[str]]:
        terms_of_docs: list[list[str]] = [[] for _ in range(size)]
        for term, docs in self.items():
            text = term.decode()
            for doc in docs:
                terms_of_docs[doc].append(text)
        return terms_of_docs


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

    def unpack(self) -> DocumentBatch:
        """The documents again, deleted ones included."""
        ones = np.ones(len(self.tokens), np.int32)
        shape = (self.size, len(self.starts) - 1)
        tokens = csr_matrix((ones, self.tokens.astype(np.int32), self.token_starts.copy()), shape)
        tokens.check_format()  # SciPy's own loops would follow damaged offsets
        return DocumentBatch(
            [name.decode() for name in self.ids],
            self.vectors,
            tokens,
            self.words.by_document(self.size),
            self.tags.by_document(self.size),
            self.ordinals,
        )

    def locate(self, ids: IdSet) -> list[int]:
        """The documents that have one of `ids`."""
        return [doc for doc in ids.likely(self._id_hashes) if self.ids[doc] in ids.names]

    def locate_one(self, name: str) -> list[int]:
        wanted = name.encode()
        likely = np.flatnonzero(self._id_hashes == zlib.crc32(wanted)).tolist()
        return [doc for doc in likely if self.ids[doc] == wanted]

    @cached_property
    def id_ranks(self) -> Docs:
        """Each document's position in the order of the ids."""
        ranks = np.empty(self.size, np.uint16)
        ranks[sorted(range(self.size), key=list(self.ids).__getitem__)] = np.arange(self.size)
        return ranks

    def select(self, selection: Selection) -> Docs:
        """The documents that match, deleted or not."""
        lists = [*map(self.words.docs, selection.words), *map(self.tags.docs, selection.tags)]
        lists.sort(key=len)
        docs = lists[0] if lists else np.arange(self.size, dtype=np.uint16)
        for others in [*lists[1:], *map(self.words.docs_with_prefix, selection.prefixes)]:
            docs = docs[_among(docs, others)]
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


def _among(docs: Docs, others: Docs) -> NDArray[np.bool_]:
    held = np.zeros(BLOCK_SIZE, np.bool_)
    held[others] = True
    return held.take(docs)


def _hashes(ids: Collection[bytes]) -> NDArray[np.uint32]:
    return np.fromiter(map(zlib.crc32, ids), np.uint32, len(ids))


def _starts(lists: Sequence[Sequence[Any]]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, lists)], dtype=np.int64)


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
