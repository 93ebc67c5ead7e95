"""Other people's vectors: the default search beside the peers and an exact scan."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.data import OTHER_VECTORS
from benchmarks.index import peers
from benchmarks.index.timing import Truth, build_index, race, searching, timed
from sparsesearch.arrays import Floats

EXACT_QUERIES = 300
WITH_LORANN = ("Sentences",)


def measure() -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, load in OTHER_VECTORS.items():
        try:
            corpus, queries = load()
        except FileNotFoundError as error:
            figures[name] = {"missing": str(error)}
        else:
            figures[name] = compare(corpus, queries, with_lorann=name in WITH_LORANN)
    return figures


def compare(corpus: Floats, queries: Floats, *, with_lorann: bool) -> dict[str, Any]:
    truth = Truth(corpus, queries)
    with tempfile.TemporaryDirectory() as scratch:
        build_s, index = timed(partial(build_index, Path(scratch), corpus))
        rivals = [peers.Hnsw(corpus), peers.Symphony(corpus)]
        rivals += [peers.Lorann(corpus)] if with_lorann else []
        tuned = peers.tuned_figures(index, rivals, truth)
        entrants = {
            "sparsesearch": (searching(index), truth),
            **{peer.name: (peer.search(peer.effort), truth) for peer in rivals},
            "FAISS exact": (peers.faiss_exact(corpus), truth.first(EXACT_QUERIES)),
        }
        return {"shape": corpus.shape, "build_s": build_s, **tuned, "searches": race(entrants)}
