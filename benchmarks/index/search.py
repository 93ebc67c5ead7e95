"""Recall, latency and build time beside FAISS, SymphonyQG, LoRANN, Tantivy and stock Whoosh."""

import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.data import generated, load_histograms
from benchmarks.index import peers
from benchmarks.index.timing import K, Search, Truth, build_index, race, rates, searching, timed
from sparsesearch import Index, compiled
from sparsesearch.arrays import Floats, Integers, unit_rows
from sparsesearch.engines.whoosh import snapshot
from sparsesearch.searching import usable_cores

STOCK_WHOOSH_QUERIES = 5  # each takes seconds
FILTERED_HNSW_QUERIES = 100  # each can take tens of milliseconds
OTHER_QUERIES = 300
EFFORTS = (24, 32, 48, 64, 128, 256)
SHARES = (0.1, 1, 10)  # per cent of the documents that have a word


def measure(count: int = 250_000) -> dict[str, Any]:
    corpus, queries, description = load_histograms()
    corpus = corpus[:count]
    words, truth = _words(corpus), Truth(corpus, queries)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "index")
        build_s, index = timed(partial(build_index, path, corpus, _texts(words, len(corpus))))
        rivals = hnsw, _, _ = peers.Hnsw(corpus), peers.Symphony(corpus), peers.Lorann(corpus)
        ours, tuned = searching(index), peers.tuned_figures(index, rivals, truth)
        entrants = {
            "sparsesearch": (ours, truth),
            **{peer.name: (peer.search(peer.effort), truth) for peer in rivals},
            "sparsesearch, counting": (searching(index, query_r=index.mapping.r), truth),
            "sparsesearch, without C": (_patched(ours, compiled, "LIBRARY", None), truth),
            "sparsesearch, counting without C": (
                _patched(searching(index, query_r=index.mapping.r), compiled, "LIBRARY", None),
                truth.first(OTHER_QUERIES),
            ),
            "FAISS exact": (peers.faiss_exact(corpus), truth),
            "Tantivy": (peers.tantivy_search(Path(scratch, "tantivy"), index, corpus), truth),
            "stock Whoosh": (
                peers.stock_whoosh(path, index, corpus),
                truth.first(STOCK_WHOOSH_QUERIES),
            ),
        }
        for name, rows in words.items():
            filtered = Truth(corpus, queries, rows)
            entrants[name] = (searching(index, text=_word(name)), filtered)
            few = filtered.first(FILTERED_HNSW_QUERIES)
            anew = searching(Index.open(path), text=_word(name))
            entrants[f"first use, {name}"] = (_patched(anew, snapshot, "_FILTERS_KEPT", 0), few)
            ef = peers.least_effort(partial(hnsw.search, rows=rows), few, 0.99)
            entrants[f"FAISS HNSW, {name}"] = (hnsw.search(ef, rows), few)
        for name, others in _other_queries().items():
            entrants[name] = (ours, Truth(corpus, others))
        return {
            "data": description,
            "count": len(corpus),
            "loops": compiled.instruction_set() or "NumPy",
            "build_s": build_s,
            **tuned,
            "searches": race(entrants),
            "two_threads": _two_threads(index, hnsw.index, queries) if usable_cores() > 1 else None,
            "curves": {
                peer.name: race({str(effort): (peer.search(effort), truth) for effort in EFFORTS})
                for peer in rivals
            },
        }


def _two_threads(index: Index, hnsw: Any, queries: Floats) -> dict[str, float]:
    """Queries a second with one thread and two, in turns. HNSW shows what the machine allows."""

    def peer(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(partial(hnsw.search, k=K), np.array_split(queries, 20)))

    hnsw.hnsw.efSearch = 48
    batches: dict[str, Callable[[], object]] = {
        "one_per_s": partial(index.search_many, queries, K, threads=1),
        "two_per_s": partial(index.search_many, queries, K, threads=2),
        "hnsw_one_per_s": partial(peer, 1),
        "hnsw_two_per_s": partial(peer, 2),
    }
    return rates(batches, len(queries))


def _words(corpus: Floats) -> dict[str, Integers]:
    """The rows that hold each word: drawn at random, or the bluest, as "sky" might be."""
    random = np.random.default_rng(0)
    bluest = np.argsort(-corpus[:, 80:96].sum(axis=1))
    sizes = {share: int(len(corpus) * share / 100) for share in SHARES}
    return {
        **{f"word in {s}%": random.permutation(len(corpus))[:n] for s, n in sizes.items()},
        **{f"word in the bluest {s}%": bluest[:n] for s, n in sizes.items()},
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


def _patched(search: Search, module: object, name: str, value: object) -> Search:
    def patched(query: Floats) -> Any:
        with mock.patch.object(module, name, value):
            return search(query)

    return patched
