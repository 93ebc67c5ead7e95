"""Lists of strings and inverted lists of terms, as flat arrays."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Integers
from sparsesearch.engines.whoosh.arrayfile import Arrays

Docs = NDArray[np.uint16]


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
        return self._docs[self._span(term)]

    def docs_with_prefix(self, prefix: str) -> Docs:
        """The documents of every term that starts with `prefix`, unordered and with repeats."""
        wanted = prefix.encode()
        first = bisect_left(self._terms, wanted)
        end = bisect_left(self._terms, wanted + b"\xff", first)  # no UTF-8 holds this byte
        return self._docs[self._starts[first] : self._starts[end]]

    def docs_between(self, low: str, high: str) -> Docs:
        """The documents of the terms from `low` to `high`, unordered and with repeats."""
        first = bisect_left(self._terms, low.encode())
        end = bisect_right(self._terms, high.encode(), first)
        return self._docs[self._starts[first] : self._starts[end]]

    def of_document(self, doc: int) -> tuple[str, ...]:
        rows = np.searchsorted(self._starts, np.flatnonzero(self._docs == doc), "right") - 1
        return tuple(self._terms[row].decode() for row in rows.tolist())

    def of_documents(self, docs: Integers) -> list[list[str]]:
        """The sorted terms of each of some distinct documents."""
        positions = np.full(2**16, -1, np.int32)
        positions[docs] = np.arange(len(docs))
        postings = self._postings_where((positions >= 0).take(self._docs))
        rows, which = np.unique(np.searchsorted(self._starts, postings, "right"), False, True)
        terms = np.array([self._terms[row - 1].decode() for row in rows.tolist()], object)
        owners = positions.take(self._docs[postings])
        by_document = terms[which[np.argsort(owners, kind="stable")]].tolist()
        ends = np.bincount(owners, minlength=len(docs)).cumsum().tolist()
        return [by_document[start:end] for start, end in pairwise([0, *ends])]

    def lists(self) -> tuple[list[bytes], NDArray[np.int64], Docs]:
        """The terms, where each one's documents start, and the documents."""
        return list(self._terms), np.asarray(self._starts), self._docs

    def _postings_where(self, is_wanted: NDArray[np.bool_]) -> Integers:
        return np.flatnonzero(is_wanted)

    def _span(self, term: str) -> slice:
        wanted = term.encode()
        row = bisect_left(self._terms, wanted)
        if row == len(self._terms) or self._terms[row] != wanted:
            return slice(0)
        return slice(self._starts[row], self._starts[row + 1])


class CountedTerms(Terms):
    """Terms that a document may hold several times."""

    def __init__(self, arrays: Arrays, name: str) -> None:
        super().__init__(arrays, name)
        self._counts = arrays[f"{name}.counts"]
        self.lengths: NDArray[np.uint32] = arrays[f"{name}.lengths"]  # of each document, in terms

    @staticmethod
    def pack(name: str, terms_of_docs: Sequence[Sequence[str]]) -> Arrays:
        arrays = Terms.pack(name, terms_of_docs)
        starts, docs = arrays[f"{name}.starts"], arrays[f"{name}.docs"]
        is_first = np.ones(len(docs), np.bool_)
        is_first[1:] = docs[1:] != docs[:-1]
        is_first[starts[:-1]] = True
        firsts = np.flatnonzero(is_first)
        counts = np.diff(firsts, append=len(docs))
        return {
            **arrays,
            f"{name}.starts": firsts.searchsorted(starts).astype(np.int64),
            f"{name}.docs": docs[firsts],
            f"{name}.counts": counts.astype(np.min_scalar_type(counts.max(initial=0))),
            f"{name}.lengths": np.fromiter(map(len, terms_of_docs), np.uint32),
        }

    def postings(self, term: str) -> tuple[Docs, NDArray[np.unsignedinteger]]:
        """The documents that hold `term`, and how often each does."""
        span = self._span(term)
        return self._docs[span], self._counts[span]

    def _postings_where(self, is_wanted: NDArray[np.bool_]) -> Integers:
        postings = np.flatnonzero(is_wanted)
        return postings.repeat(self._counts[postings])


def _starts(lists: Sequence[Sequence[Any]]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, lists)], dtype=np.int64)
