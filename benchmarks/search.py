"""Recall, latency and build time beside FAISS, Tantivy and stock Whoosh, on one thread."""

import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks import peers
from benchmarks.data import generated, load_histograms
from benchmarks.timing import Search, Truth, race, searching, timed
from sparsesearch import Index, compiled
from sparsesearch.arrays import Floats, Integers, unit_rows

STOCK_WHOOSH_QUERIES = 15  # each takes seconds
OTHER_QUERIES = 300


def measure(count: int = 250_000) -> dict[str, Any]:
    corpus, queries, description = load_histograms()
    corpus = corpus[:count]
    words, truth = _words(corpus), Truth(corpus, queries)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "index")
        texts = _texts(words, len(corpus))
        build_s, index = timed(lambda: _build(path, corpus, texts))
        hnsw_build_s, graph = timed(lambda: peers.build_hnsw(corpus))
        ours = searching(index)
        ef_search = peers.smallest_ef(graph, truth, truth.recall([ours(q) for q in queries]))
        entrants = {
            "sparsesearch": (ours, truth),
            "sparsesearch, without C": (_without_kernel(ours), truth),
            "FAISS exact": (peers.faiss_exact(corpus), truth),
            "FAISS HNSW": (peers.hnsw(graph, ef_search), truth),
            "Tantivy": (peers.tantivy_search(Path(scratch, "tantivy"), index, corpus), truth),
            "stock Whoosh": (
                peers.stock_whoosh(path, index, corpus),
                Truth(corpus, queries[:STOCK_WHOOSH_QUERIES]),
            ),
        }
        for name, rows in words.items():
            filtered = Truth(corpus, queries, rows)
            entrants[name] = (searching(index, text=_word(name)), filtered)
            if name in ("word in 1%", "word in 10%"):
                ef = peers.smallest_ef(graph, Truth(corpus, queries[:200], rows), 0.99, rows)
                entrants[f"FAISS HNSW, {name}"] = (peers.hnsw(graph, ef, rows), filtered)
        for name, others in _other_queries().items():
            entrants[name] = (ours, Truth(corpus, others))
        return {
            "data": description,
            "count": len(corpus),
            "compiled": compiled.LIBRARY is not None,
            "build_s": build_s,
            "hnsw_build_s": hnsw_build_s,
            "ef_search": ef_search,
            "searches": race(entrants),
            "curves": _curves(index, graph, truth),
        }


def _build(path: Path, corpus: Floats, texts: list[str]) -> Index:
    with Index.create(path, dim=corpus.shape[1]) as index:
        index.add([str(row) for row in range(len(corpus))], corpus, texts)
    index = Index.open(path)
    index.search(corpus[0])
    return index


def _words(corpus: Floats) -> dict[str, Integers]:
    """The rows that hold each word: drawn at random, or the bluest, as "sky" might be."""
    random = np.random.default_rng(0)
    bluest = np.argsort(-corpus[:, 80:96].sum(axis=1))
    sizes = {share: int(len(corpus) * share / 100) for share in (0.1, 1, 10)}
    return {
        **{f"word in {s}%": random.permutation(len(corpus))[:n] for s, n in sizes.items()},
        **{f"word in the bluest {share}%": bluest[: sizes[share]] for share in (1, 10)},
    }


def _word(name: str) -> str:
    return "".join(filter(str.isalnum, name))


def _texts(words: dict[str, Integers], count: int) -> list[str]:
    texts = [""] * count
    for name, rows in words.items():
        for row in rows.tolist():
            texts[row] += f"{_word(name)} "
    return texts


def _other_queries() -> dict[str, Floats]:
    """Queries that look like no photo, on which the defaults must hold too."""
    random = np.random.default_rng(1)
    flat = np.zeros((OTHER_QUERIES, 128))
    for row in flat:
        row[random.choice(128, random.integers(1, 4))] = 1
    return {
        "queries of mixed colours": generated(OTHER_QUERIES, seed=1),
        "queries of 1 to 3 bins": unit_rows(flat, 128),
    }


def _without_kernel(search: Search) -> Search:
    def patched(query: Floats) -> Any:
        with mock.patch.object(compiled, "LIBRARY", None):
            return search(query)

    return patched


def _curves(index: Index, graph: Any, truth: Truth) -> dict[str, dict[str, dict[str, float]]]:
    budgets = (50, 100, 200, 500, 1000, 2000, 4000)
    return {
        "sparsesearch": race(
            {str(n): (searching(index, candidates=n, adaptive=False), truth) for n in budgets}
        ),
        "FAISS HNSW": race({str(n): (peers.hnsw(graph, n), truth) for n in (10, 16, 32, 64, 128)}),
    }
