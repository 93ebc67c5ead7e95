"""Other people's vectors: the default search beside HNSW, SymphonyQG and an exact scan."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.data import OTHER_VECTORS
from benchmarks.index import peers
from benchmarks.index.timing import Truth, build_index, race, searching, timed
from sparsesearch.arrays import Floats

EXACT_QUERIES = 300
# A graph may never find its last few neighbours, so asking for more would slow it unfairly.
MOST_RECALL = 0.999


def measure() -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, load in OTHER_VECTORS.items():
        try:
            corpus, queries = load()
        except FileNotFoundError as error:
            figures[name] = {"missing": str(error)}
        else:
            figures[name] = compare(corpus, queries)
    return figures


def compare(corpus: Floats, queries: Floats) -> dict[str, Any]:
    truth = Truth(corpus, queries)
    with tempfile.TemporaryDirectory() as scratch:
        build_s, index = timed(partial(build_index, Path(scratch), corpus))
        hnsw_build_s, hnsw = timed(partial(peers.build_hnsw, corpus))
        symphony_build_s, symphony = timed(partial(peers.build_symphony, corpus))
        ours, graphs = searching(index), peers.graphs(hnsw, symphony)
        efs = peers.smallest_efs(graphs, truth, min(truth.recall_of(ours), MOST_RECALL))
        entrants = {
            "sparsesearch": (ours, truth),
            **{name: (graphs[name](ef), truth) for name, ef in efs.items()},
            "FAISS exact": (peers.faiss_exact(corpus), truth.first(EXACT_QUERIES)),
        }
        return {
            "shape": corpus.shape,
            "build_s": build_s,
            "hnsw_build_s": hnsw_build_s,
            "symphony_build_s": symphony_build_s,
            "ef_search": efs,
            "searches": race(entrants),
        }
