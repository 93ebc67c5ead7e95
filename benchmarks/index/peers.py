"""The searches that sparsesearch is measured beside."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import lorann
import numpy as np
import rabitqlib
import tantivy
import whoosh.index
from whoosh.query import Or, Term

from benchmarks.index.timing import K, Search, Truth, rates, searching, timed
from sparsesearch import Index
from sparsesearch.arrays import Floats, Integers
from sparsesearch.index import DEFAULT_CANDIDATES
from sparsesearch.mapping import token_name

MAX_EFFORT = 4096
# A peer may never find its last few neighbours, so asking for more would slow it unfairly.
MOST_RECALL = 0.999
_LORANN_CLUSTERS = 1024
_SYMPHONY_LEAST_DIM = 64


def faiss_exact(corpus: Floats) -> Search:
    flat = faiss.IndexFlatIP(corpus.shape[1])
    flat.add(corpus)
    return lambda query: flat.search(query[None], K)[1][0].tolist()


class Peer(ABC):
    """An approximate index, built on one thread, whose recall rises with one whole number."""

    name: str
    setting = "efSearch {}"
    effort = K  # as `tune` leaves it

    def __init__(self, corpus: Floats) -> None:
        self.build_s, self.index = timed(partial(self._build, corpus))

    @abstractmethod
    def _build(self, corpus: Floats) -> Any: ...

    @abstractmethod
    def search(self, effort: int) -> Search: ...

    @abstractmethod
    def batch(self, queries: Floats) -> Callable[[], object]:
        """Search for all the queries in one call, at the tuned effort."""

    def tune(self, truth: Truth, recall: float) -> None:
        self.effort = least_effort(self.search, truth, recall)


class Hnsw(Peer):
    name = "FAISS HNSW"

    def _build(self, corpus: Floats) -> Any:
        graph = faiss.IndexHNSWFlat(corpus.shape[1], 16, faiss.METRIC_INNER_PRODUCT)
        graph.hnsw.efConstruction = 100
        graph.add(corpus)
        return graph

    def search(self, effort: int, rows: Integers | None = None) -> Search:
        """With `rows`, the search goes through a bitmap id selector that is made once."""
        graph, options = self.index, faiss.SearchParametersHNSW(efSearch=effort)
        if rows is not None:
            bits = np.packbits(np.isin(np.arange(graph.ntotal), rows), bitorder="little")
            options.sel = selector = faiss.IDSelectorBitmap(bits)
            options.referenced_objects = [bits, selector]
        return lambda query: graph.search(query[None], K, params=options)[1][0].tolist()

    def batch(self, queries: Floats) -> Callable[[], object]:
        options = faiss.SearchParametersHNSW(efSearch=self.effort)
        return partial(self.index.search, queries, K, params=options)


class Symphony(Peer):
    """SymphonyQG with its default settings. Short vectors are padded with zeros."""

    name = "SymphonyQG"

    def _build(self, corpus: Floats) -> Any:
        padded = self._padded(corpus)
        graph = rabitqlib.SymqgIndex(padded.shape[1], seed=0)
        graph.add(padded, num_threads=1)
        return graph

    def search(self, effort: int) -> Search:
        graph, row = self.index, np.zeros((1, self.index.dim), np.float32)

        def search(query: Floats) -> Any:
            row[0, : len(query)] = query
            return graph.search(row, K, effort)[0][0].tolist()

        return search

    def batch(self, queries: Floats) -> Callable[[], object]:
        return partial(self.index.search, self._padded(queries), K, self.effort)

    @staticmethod
    def _padded(rows: Floats) -> Floats:
        return np.pad(rows, ((0, 0), (0, max(_SYMPHONY_LEAST_DIM - rows.shape[1], 0))))


class Lorann(Peer):
    """LoRANN with 1,024 clusters and 4 bits. Its effort is the number of clusters searched."""

    name = "LoRANN"
    _reranked = 100

    def _build(self, corpus: Floats) -> Any:
        clusters = min(_LORANN_CLUSTERS, len(corpus) // 100)
        index = lorann.LorannIndex(corpus, clusters, global_dim=None, quantization_bits=4)
        index.build(n_threads=1)
        return index

    def search(self, effort: int) -> Search:
        # The extension itself, since the class around it adds a check in Python.
        search, reranked = self.index.index.search, self._reranked
        return lambda query: search(query, K, effort, reranked, False, 1).tolist()

    def batch(self, queries: Floats) -> Callable[[], object]:
        return partial(self.index.search, queries, K, self.effort, self._reranked, n_threads=1)

    def tune(self, truth: Truth, recall: float) -> None:
        """Try several numbers of hits to re-rank, and keep the quickest that gives the recall."""
        tried = []
        for self._reranked in (50, 100, 200, 400, 800):
            self.effort = least_effort(self.search, truth, recall, self.index.n_clusters)
            shortfall = max(recall - truth.recall_of(self.search(self.effort)), 0)
            seconds = min(timed(self.batch(truth.queries))[0] for _ in range(3))
            tried.append((shortfall, seconds, self._reranked, self.effort))
        _, _, self._reranked, self.effort = min(tried)
        self.setting = f"{{}} clusters searched and {self._reranked} hits re-ranked"


def least_effort(
    search_with: Callable[[int], Search], truth: Truth, recall: float, most: int = MAX_EFFORT
) -> int:
    """Find the least effort that reaches `recall`, to within 5%; or `most` if none below does."""

    def reaches(effort: int) -> bool:
        return truth.recall_of(search_with(effort)) >= recall

    low, high = K - 1, 16
    while not reaches(high):
        low, high = high, 2 * high
        if high >= most:
            return most
    while high - low > max(1, high // 20):
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def tuned_figures(index: Index, rivals: Sequence[Peer], truth: Truth) -> dict[str, Any]:
    """Tune each peer to the index's recall. Gives the settings, and the rates for a batch."""
    recall = min(truth.recall_of(searching(index)), MOST_RECALL)
    for peer in rivals:
        peer.tune(truth, recall)
    batches = {peer.name: peer.batch(truth.queries) for peer in rivals}
    batches["sparsesearch"] = partial(index.search_many, truth.queries, K, threads=1)
    return {
        "settings": {peer.name: peer.setting.format(peer.effort) for peer in rivals},
        "peer_build_s": {peer.name: peer.build_s for peer in rivals},
        "batch_per_s": rates(batches, len(truth.queries)),
    }


def stock_whoosh(path: Path, index: Index, corpus: Floats) -> Search:
    """Whoosh's own searcher on the very same files."""
    searcher = whoosh.index.open_dir(str(path)).searcher()

    def search(query: Floats) -> list[int]:
        clauses = Or([Term("tokens", token_name(token)) for token in index.tokens(query)])
        found = searcher.search(clauses, limit=DEFAULT_CANDIDATES)
        return _reranked(corpus, query, np.array([int(hit["id"]) for hit in found]))

    return search


def tantivy_search(path: Path, index: Index, corpus: Floats) -> Search:
    builder = tantivy.SchemaBuilder()
    builder.add_text_field("tokens", tokenizer_name="whitespace", index_option="basic")
    schema = builder.build()
    path.mkdir()
    engine = tantivy.Index(schema, str(path))
    # One thread and one segment, so that documents are numbered in the order they are added.
    writer = engine.writer(heap_size=2**30, num_threads=1)
    names = [token_name(token) for token in range(index.mapping.m)]
    rows: list[int] = []
    for batch in index.batches():
        rows += map(int, batch.ids)
        for tokens in np.split(batch.tokens.indices, batch.tokens.indptr[1:-1]):
            writer.add_document(
                tantivy.Document(tokens=" ".join(names[t] for t in tokens.tolist()))
            )
    writer.commit()
    writer.wait_merging_threads()
    engine.reload()
    searcher, row_of_doc = engine.searcher(), np.array(rows)
    if searcher.num_segments != 1:
        raise SystemExit("Tantivy wrote several segments, so its documents cannot be numbered.")

    def clause(token: int) -> tuple[tantivy.Occur, tantivy.Query]:
        term = tantivy.Query.term_query(schema, "tokens", names[token], "basic")
        return tantivy.Occur.Should, tantivy.Query.const_score_query(term, 1.0)

    def search(query: Floats) -> list[int]:
        clauses = tantivy.Query.boolean_query([clause(token) for token in index.tokens(query)])
        found = searcher.search(clauses, DEFAULT_CANDIDATES, count=False).hits
        return _reranked(corpus, query, row_of_doc[[address.doc for _, address in found]])

    return search


def _reranked(corpus: Floats, query: Floats, rows: Integers) -> list[int]:
    return list(rows[np.argsort(-(corpus[rows] @ query))[:K]].tolist())
