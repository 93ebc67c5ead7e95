"""The interface that a text engine implements.

An engine stores documents and counts shared tokens. The index does the mapping, centring and text
analysis, so words, filters and scores mean the same on every engine.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from sparsesearch.arrays import Floats, Integers
from sparsesearch.contents import NO_CONTENT, Content, decode, decode_numbers
from sparsesearch.errors import InvalidInputError
from sparsesearch.named_numbers import Number

if TYPE_CHECKING:
    from sparsesearch.mapping import Encoder
    from sparsesearch.ranking import Hit

# JSON values. Engines read only "format", "fitted_centre", "instance", and the map's "dim" and "m".
Manifest = dict[str, Any]

# How a search finds its candidates: by reading the groups that its tokens point to, by comparing
# every document, or by counting the tokens that each document shares.
Method = Literal["groups", "scan", "counting"]

MAX_BATCH = 65_536
# About the most text, numbers and metadata in one batch, which is written from memory.
MAX_BATCH_CONTENT_BYTES = 2**26

# Those of a new index. See `bm25_k1` for an older one.
BM25_K1 = 2.0
BM25_B = 0.75


def bm25_k1(manifest: Manifest) -> float:
    """BM25's k1 for an index: how far repeats of a word go on raising a score."""
    return BM25_K1 if manifest["format"] >= 4 else 1.2


def batch_size(documents: int) -> int:
    """How many documents to write at once into an index of this many.

    Writing takes memory in proportion, and larger segments help only in a large index.
    """
    return min(max(documents // 5, 5000), MAX_BATCH)


@dataclass(frozen=True)
class DocumentBatch:
    """Documents with distinct ids; row i of each field belongs to `ids[i]`."""

    ids: Sequence[str]
    vectors: Floats  # unit length, not centred
    tokens: csr_matrix
    words: Sequence[Sequence[str]]
    tags: Sequence[Sequence[str]]
    ordinals: Integers
    contents: Sequence[Content] | None = None  # None if no document has any

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Integers) -> "DocumentBatch":
        """The documents at `rows`, in that order."""
        listed = rows.tolist()
        return DocumentBatch(
            [self.ids[row] for row in listed],
            self.vectors[rows],
            self.tokens[rows],
            [self.words[row] for row in listed],
            [self.tags[row] for row in listed],
            self.ordinals[rows],
            self.contents and [self.contents[row] for row in listed],
        )

    def document(self, row: int) -> "Document":
        content = self.contents[row] if self.contents else NO_CONTENT
        vector, ordinal = np.array(self.vectors[row], np.float32), int(self.ordinals[row])
        return Document.of(self.ids[row], vector, self.tags[row], ordinal, content)

    @staticmethod
    def join(batches: Sequence["DocumentBatch"]) -> "DocumentBatch":
        """One batch that holds the documents of all."""
        if len(batches) == 1:
            return batches[0]
        contents = None
        if any(batch.contents for batch in batches):
            contents = [c for batch in batches for c in batch.contents or [NO_CONTENT] * len(batch)]
        return DocumentBatch(
            [name for batch in batches for name in batch.ids],
            np.concatenate([batch.vectors for batch in batches]),
            vstack([batch.tokens for batch in batches], format="csr"),
            [words for batch in batches for words in batch.words],
            [tags for batch in batches for tags in batch.tags],
            np.concatenate([batch.ordinals for batch in batches]),
            contents,
        )


Batch = DocumentBatch  # the name that engines written for 1.0 and 1.1 import


@dataclass(frozen=True)
class Selection:
    """The documents that have every word and every tag, and low ≤ ordinal ≤ high."""

    words: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()
    low: int | None = None
    high: int | None = None
    prefixes: tuple[str, ...] = ()  # for each, one of the document's words starts with it
    without: tuple["Selection", ...] = ()  # documents that any of these selects are left out
    any_of: tuple[tuple["Selection", ...], ...] = ()  # of each tuple, at least one must select it
    any_tags: frozenset[str] | None = None  # it has at least one of these
    ids: frozenset[str] | None = None  # its id is one of these
    # For each pair, one of its `Content.number_terms` sorts from the first to the second.
    ranges: tuple[tuple[str, str], ...] = ()


EVERYTHING = Selection()


@dataclass(frozen=True, eq=False)
class Document:
    """A stored document. Indexes of formats 1 and 2 have no text, numbers or metadata to give."""

    id: str
    vector: Floats  # unit length, not centred
    tags: tuple[str, ...]  # sorted
    ordinal: int
    text: str | None = None
    numbers: dict[str, Number] = field(default_factory=dict)
    metadata: Any = None

    @staticmethod
    def of(
        name: str, vector: Floats, tags: Sequence[str], ordinal: int, content: Content
    ) -> "Document":
        stored = decode(content.text), decode_numbers(content.numbers), decode(content.metadata)
        return Document(name, vector, tuple(sorted(tags)), ordinal, *stored)


class TextMatch(NamedTuple):
    """A document with its BM25 score."""

    id: str
    score: float
    metadata: bytes  # as `Content` has it


@dataclass(frozen=True)
class TokenQuery:
    """Asks for the `budget` selected documents that share the most tokens with a query.

    Documents tied at the cut are all kept, or chosen by ascending id: never by where they happen
    to be stored. Those that share fewer than `min_shared` tokens are left out.
    """

    tokens: Integers  # ascending positions; anything from one to all m
    selection: Selection
    budget: int | None  # None asks for all
    min_shared: int = 1
    # When the selection holds at most this many documents, all of them are candidates, even
    # those that share no token.
    all_within: int = 0
    # A hint that engines may ignore: only the `keep` candidates nearest `vector` will be used,
    # so others may be dropped if they trail those by more than rounding could explain.
    vector: Floats | None = None
    keep: int = 0


@dataclass(frozen=True)
class Candidates:
    """An engine's answer to a `TokenQuery`, in any order."""

    ids: Sequence[str]
    shared: Integers
    vectors: Floats
    found: int  # how many candidates there were before any was dropped for `keep`
    selected: int  # how many documents the selection holds; may be any lower bound above `found`
    cut: int | None = None  # the fewest tokens that any candidate shared, if some were dropped
    metadata: Sequence[bytes] | None = None  # as `Content` has it


@dataclass(frozen=True)
class Stats:
    """The size of an index."""

    documents: int
    postings: int  # token postings of live documents
    segments: int
    bytes: int


class Engine(ABC):
    """A place that holds one index. Safe to share between threads, and to pickle.

    Reads see every write that has returned, from any process. Any method raises
    IndexNotFoundError when the index is gone, IndexDamagedError when it is unreadable, and
    EngineUnavailableError rather than give a partial answer.
    """

    # Whether it applies a selection's `prefixes` and `without`. If not, searches that need them
    # are refused, and its new indexes get the word rules of format 1, which never do.
    matches_prefixes: ClassVar[bool] = False
    # Whether it stores a batch's `contents`, has `best_texts`, and applies every field of a
    # selection. If not, calls that need any of that are refused, and it gets no format past 2.
    stores_contents: ClassVar[bool] = False
    # `nearest` gives the start of one and the same ranking for every `count` up to this.
    stable_depth: ClassVar[int] = 0

    @property
    def scan_limit(self) -> int:
        """The most documents that `candidates` can compare with a vector without returning them."""
        return 0

    @abstractmethod
    def create(self, manifest: Manifest) -> None:
        """Start an empty index, or raise IndexExistsError."""

    @abstractmethod
    def read_manifest(self) -> Manifest:
        """The manifest as it is stored now."""

    @abstractmethod
    def fix_centre(self, centre: list[float]) -> list[float]:
        """Store the manifest's "fitted_centre" if it is still None; return the stored one."""

    @abstractmethod
    def write(self, batches: Iterator[DocumentBatch], deleted: Collection[str]) -> None:
        """Delete ids, known or not, then add or replace documents. It is idempotent.

        No id occurs twice in one call. Batches hold at most MAX_BATCH documents. If some
        documents are refused, it stores the rest and then raises DocumentRefusedError.
        """

    @abstractmethod
    def candidates(self, query: TokenQuery) -> Candidates:
        """The documents that `query` asks for."""

    def candidates_many(self, queries: Sequence[TokenQuery]) -> Iterable[Candidates]:
        """What `candidates` gives for each query. Override it if a batch is faster."""
        return map(self.candidates, queries)

    def nearest(
        self, units: Floats, encoder: "Encoder", selection: Selection, count: int
    ) -> "Sequence[list[Hit] | None] | None":
        """An engine's own fast search: for each row, the best `count` selected documents.

        Hits are ordered by descending similarity, then id, and their figures are exact. None, for
        a row or for all, makes the index search through `candidates` instead.
        """
        return None

    def method(self) -> Method:
        """How a search with the default settings finds its candidates."""
        return "counting"

    @abstractmethod
    def find(self, selection: Selection, limit: int) -> list[str]:
        """The first selected ids: those with the fewest words first, then by ascending id."""

    def best_texts(
        self, terms: Mapping[str, int], selection: Selection, limit: int
    ) -> list[TextMatch]:
        """The first selected documents that have any of `terms`: by descending BM25, then by id.

        A term counts as often as the query has it. The selection does not change a score.
        """
        raise InvalidInputError(f"{type(self).__name__} cannot rank by words.")

    # The next five work on any engine by reading everything, so override them for speed.

    def latest(self, selection: Selection, limit: int) -> list[str]:
        """The first selected ids: those with the highest ordinal first, then by ascending id."""
        selected = set(self.find(selection, self.count() or 1))
        keys = (
            (-ordinal, name)
            for batch in self.batches()
            for name, ordinal in zip(batch.ids, batch.ordinals.tolist(), strict=True)
            if name in selected
        )
        return [name for _, name in heapq.nsmallest(limit, keys)]

    def count_selected(self, selection: Selection, excluded: Collection[str]) -> int:
        """The number of selected documents whose id is not in `excluded`."""
        return len(set(self.find(selection, self.count() or 1)).difference(excluded))

    def get(self, name: str) -> Document | None:
        """The document with this id, if there is one."""
        return next((batch.document(0) for batch in self.fetch([name])), None)

    def fetch(self, ids: Collection[str]) -> Iterator[DocumentBatch]:
        """The documents that have these ids, in batches that are not empty."""
        wanted = set(ids)
        for batch in self.batches():
            if rows := [row for row, name in enumerate(batch.ids) if name in wanted]:
                yield batch.take(np.array(rows))

    def existing(self, ids: Collection[str]) -> set[str]:
        """Those of `ids` that a document has."""
        return set(ids).intersection(self.ids())

    @abstractmethod
    def count(self) -> int:
        """The number of documents."""

    @abstractmethod
    def ids(self) -> Iterator[str]:
        """Every id, in any order."""

    @abstractmethod
    def batches(self) -> Iterator[DocumentBatch]:
        """Every document, in any order; so are each document's words and tags."""

    @abstractmethod
    def stats(self) -> Stats:
        """The index's size."""

    @abstractmethod
    def check(self) -> None:
        """Verify the stored index, and raise an error that names what is wrong with it."""

    @abstractmethod
    def destroy(self) -> None:
        """Remove the index, if there is one."""

    @abstractmethod
    def close(self) -> None:
        """Release files and connections. A later call opens them again."""

    def publish(self, alias: str) -> None:  # noqa: B027 (only engines with aliases act on it)
        """Point `alias` at this index alone, in one step."""
