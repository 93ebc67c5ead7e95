"""The searches that sparsesearch is measured beside."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np
import rabitqlib
import tantivy
import whoosh.index
from whoosh.query import Or, Term

from benchmarks.index.timing import K, Search, Truth
from sparsesearch import Index
from sparsesearch.arrays import Floats, Integers
from sparsesearch.index import DEFAULT_CANDIDATES
from sparsesearch.mapping import token_name

MAX_EF = 4096
_SYMPHONY_LEAST_DIM = 64


def faiss_exact(corpus: Floats) -> Search:
    flat = faiss.IndexFlatIP(corpus.shape[1])
    flat.add(corpus)
    return lambda query: flat.search(query[None], K)[1][0].tolist()


def build_hnsw(corpus: Floats) -> Any:
    graph = faiss.IndexHNSWFlat(corpus.shape[1], 16, faiss.METRIC_INNER_PRODUCT)
    graph.hnsw.efConstruction = 100
    graph.add(corpus)
    return graph


def hnsw(graph: Any, ef_search: int, rows: Integers | None = None) -> Search:
    """With `rows`, the search goes through a bitmap id selector that is made once."""
    options = faiss.SearchParametersHNSW(efSearch=ef_search)
    if rows is not None:
        bits = np.packbits(np.isin(np.arange(graph.ntotal), rows), bitorder="little")
        options.sel = selector = faiss.IDSelectorBitmap(bits)
        options.referenced_objects = [bits, selector]
    return lambda query: graph.search(query[None], K, params=options)[1][0].tolist()


def build_symphony(corpus: Floats) -> Any:
    """SymphonyQG with its default settings. Short vectors are padded with zeros."""
    dim = max(corpus.shape[1], _SYMPHONY_LEAST_DIM)
    graph = rabitqlib.SymqgIndex(dim, seed=0)
    graph.add(np.pad(corpus, ((0, 0), (0, dim - corpus.shape[1]))), num_threads=1)
    return graph


def symphony(graph: Any, ef_search: int) -> Search:
    row = np.zeros((1, graph.dim), np.float32)

    def search(query: Floats) -> Any:
        row[0, : len(query)] = query
        return graph.search(row, K, ef_search)[0][0].tolist()

    return search


def graphs(hnsw_graph: Any, symphony_graph: Any) -> dict[str, Callable[[int], Search]]:
    """Each graph's search, for a given efSearch."""
    return {
        "FAISS HNSW": partial(hnsw, hnsw_graph),
        "SymphonyQG": partial(symphony, symphony_graph),
    }


def smallest_efs(
    searches: dict[str, Callable[[int], Search]], truth: Truth, recall: float
) -> dict[str, int]:
    return {name: smallest_ef(search, truth, recall) for name, search in searches.items()}


def smallest_ef(search_with: Callable[[int], Search], truth: Truth, recall: float) -> int:
    """The least efSearch that reaches `recall`, to within 5%; or MAX_EF if no smaller one does."""

    def reaches(ef_search: int) -> bool:
        return truth.recall_of(search_with(ef_search)) >= recall

    low, high = K - 1, 16
    while not reaches(high):
        low, high = high, 2 * high
        if high >= MAX_EF:
            return MAX_EF
    while high - low > max(1, high // 20):
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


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
