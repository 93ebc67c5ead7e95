"""Ranking by words, alone and with vectors, beside bm25s and LanceDB in one run.

python -m benchmarks.index.hybrid [--count N] [--queries N] [--keep FOLDER]

Quality is nDCG@10 on the Cranfield collection, for its queries and for long ones: a relevant text
must find the others that are relevant to the same query. bm25s has its default settings.

Speed is measured on generated short texts, each
with a histogram as its vector. It fails if a figure misses its target.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

import bm25s
import lancedb
import numpy as np
import pyarrow as pa
import Stemmer
from lancedb.index import FTS, IvfSq
from threadpoolctl import threadpool_limits

from benchmarks.data import load_histograms
from benchmarks.index.timing import K, Truth, timed
from sparsesearch import Filter, Index
from sparsesearch.arrays import Floats
from sparsesearch.hybrid import FUSED_DEPTH

VOCABULARY = 50_000
STOP_WORDS = 100  # the commonest words, which one set of queries leaves out
LEAST_NDCG = {"words": 0.37, "both": 0.42}
MOST_UNDER_BM25S = 0.002
MOST_OVER_BM25S = 2.0
MOST_OVER_PARTS = 1.3
LEAST_FILTERED_RECALL = 0.99
_TURN = 20

# Takes a query's vector and text, and gives the rows of its best matches.
Ranker = Callable[[Floats, str], Iterable[Any]]
Rankers = dict[tuple[str, str], Ranker]


def build_ours(path: Path, vectors: Floats, texts: Sequence[str]) -> None:
    rows = range(len(texts))
    tags, numbers = [[f"t{row % 50}"] for row in rows], [{"price": row % 1000} for row in rows]
    with Index.create(path, vectors.shape[1]) as index:
        index.add(rows, vectors, texts, tags=tags, numbers=numbers)


def ours(path: Path, k: int = K) -> dict[str, Ranker]:
    index = Index.open(path)
    return {
        "words": lambda _, text: (hit.id for hit in index.text_search(text, k)),
        "vectors": lambda vector, _: (hit.id for hit in index.search(vector, k)),
        "both": lambda vector, text: (hit.id for hit in index.hybrid_search(vector, text, k)),
    }


def _tokenize(texts: str | Sequence[str], stemmer: Any, **options: Any) -> Any:
    return bm25s.tokenize(texts, stemmer=stemmer, show_progress=False, **options)


def build_bm25s(path: Path, vectors: Floats, texts: Sequence[str]) -> None:
    retriever = bm25s.BM25()
    retriever.index(_tokenize(texts, Stemmer.Stemmer("english")), show_progress=False)
    retriever.save(path, show_progress=False)


def of_bm25s(path: Path, k: int = K) -> dict[str, Ranker]:
    retriever, stemmer = bm25s.BM25.load(path, show_progress=False), Stemmer.Stemmer("english")

    def words(_: Floats, text: str) -> Iterable[Any]:
        tokens = _tokenize(text, stemmer, return_ids=False)
        return retriever.retrieve(tokens, k=k, show_progress=False).documents[0]

    return {"words": words}


def build_lancedb(path: Path, vectors: Floats, texts: Sequence[str]) -> None:
    column = pa.FixedSizeListArray.from_arrays(vectors.ravel(), vectors.shape[1])
    rows = pa.table({"row": np.arange(len(texts)), "text": list(texts), "vector": column})
    table = lancedb.connect(path).create_table("documents", rows)
    table.create_index("text", config=FTS(remove_stop_words=False))
    if len(texts) > 10_000:  # a small table is scanned
        table.create_index("vector", config=IvfSq())


def of_lancedb(path: Path) -> dict[str, Ranker]:
    table = lancedb.connect(path).open_table("documents")

    def rows(query: Any) -> Iterable[Any]:
        return query.limit(K).to_arrow()["row"].to_numpy()

    return {
        "words": lambda _, text: rows(table.search(text, query_type="fts")),
        "vectors": lambda vector, _: rows(table.search(vector)),
        "both": lambda v, text: rows(table.search(query_type="hybrid").vector(v).text(text)),
    }


SYSTEMS = {
    "sparsesearch": (build_ours, ours),
    "bm25s": (build_bm25s, of_bm25s),
    "LanceDB": (build_lancedb, of_lancedb),
}


def build_all(folder: Path, vectors: Floats, texts: Sequence[str]) -> Rankers:
    """Each system's rankers by kind. An index that the folder already has is not built again."""
    for name, (build, _) in SYSTEMS.items():
        if not (folder / name).exists():
            seconds, _ = timed(partial(build, folder / name, vectors, texts))
            print(f"{name} indexed {len(texts):,} documents in {seconds:.1f} s.", flush=True)
    return {
        (name, kind): ranker
        for name, (_, load) in SYSTEMS.items()
        for kind, ranker in load(folder / name).items()
    }


def quality(rankers: Rankers, data: dict[str, Any]) -> dict[tuple[str, str], float]:
    discounts, relevant = 1 / np.log2(np.arange(2, K + 2)), data["relevant"]
    gains: dict[tuple[str, str], list[float]] = {name: [] for name in rankers}
    for number, text in enumerate(data["query_texts"].tolist()):
        right = relevant[relevant[:, 0] == number, 1]
        for name, ranker in rankers.items():
            found = np.isin(list(map(int, ranker(data["query_vectors"][number], text))), right)
            gains[name].append(discounts[: len(found)] @ found / discounts[: len(right)].sum())
    return {name: float(np.mean(own)) for name, own in gains.items()}


def long_query_quality(folder: Path, data: dict[str, Any]) -> dict[tuple[str, str], float]:
    """nDCG@10 by words, with up to three of each query's relevant texts as the queries."""
    texts, relevant = data["texts"].tolist(), data["relevant"]
    discounts = 1 / np.log2(np.arange(2, K + 2))
    ndcg = {}
    for system, load in (("sparsesearch", ours), ("bm25s", of_bm25s)):
        # One more, as a text finds itself.
        ranker, gains = load(folder / system, K + 1)["words"], []
        for number in range(len(data["query_texts"])):
            right = np.unique(relevant[relevant[:, 0] == number, 1])
            for row in right[:3] if len(right) > 2 else ():
                if texts[row].strip():
                    hits = map(int, ranker(data["vectors"][row], texts[row]))
                    found = np.isin([hit for hit in hits if hit != row][:K], right)
                    ideal = discounts[: len(right) - 1].sum()
                    gains.append(discounts[: len(found)] @ found / ideal)
        ndcg[system, "words"] = float(np.mean(gains))
    return ndcg


def generated_texts(count: int, fewest: int, most: int, seed: int, skip: int = 0) -> list[str]:
    """Texts of made-up words whose frequencies follow Zipf's law, less the `skip` commonest."""
    syllables = [consonant + vowel for consonant in "bdfgkmnprtvz" for vowel in "aiou"]
    words = np.array(list(map("".join, islice(product(syllables, repeat=3), VOCABULARY))))[skip:]
    shares = 1 / np.arange(skip + 1, VOCABULARY + 1)
    random = np.random.default_rng(seed)
    drawn = random.choice(words, (count, most), p=shares / shares.sum()).tolist()
    lengths = random.integers(fewest, most + 1, count).tolist()
    return [" ".join(own[:length]) for own, length in zip(drawn, lengths, strict=True)]


def medians(
    rankers: Rankers, vectors: Floats, texts: Sequence[str]
) -> dict[tuple[str, str], float]:
    """Milliseconds a query. The rankers take turns, so that a noisy moment slows all alike."""
    seconds: dict[tuple[str, str], list[float]] = {name: [] for name in rankers}
    for start in range(0, len(texts), _TURN):
        for name, ranker in rankers.items():
            for row in range(start, min(start + _TURN, len(texts))):
                started = time.perf_counter()
                ranker(vectors[row], texts[row])
                seconds[name].append(time.perf_counter() - started)
    return {name: 1000 * float(np.median(own)) for name, own in seconds.items()}


def filtered_recalls(index: Index, corpus: Floats, queries: Floats) -> dict[str, float]:
    rows = np.arange(len(corpus))
    allowed = np.random.default_rng(0).permutation(rows)[: min(100_000, len(rows) // 2)]
    filters = {
        f"ids ({len(allowed):,})": (Filter(ids=allowed), allowed),
        "any_tags (6%)": (Filter(any_tags=["t0", "t1", "t2"]), rows[rows % 50 < 3]),
        "without_tags (98%)": (Filter(without_tags=["t0"]), rows[rows % 50 > 0]),
        "ranges (20%)": (Filter(ranges={"price": (None, 199.5)}), rows[rows % 1000 < 200]),
    }
    return {
        name: Truth(corpus, queries, kept).recall(
            [[int(hit.id) for hit in hits] for hits in index.search_many(queries, K, where=where)]
        )
        for name, (where, kept) in filters.items()
    }


def print_table(title: str, figures: dict[tuple[str, str], float]) -> None:
    print(f"\n| {title} | Words | Vectors | Both |\n|---|---|---|---|")
    for system in SYSTEMS:
        cells = (figures.get((system, kind)) for kind in ("words", "vectors", "both"))
        print(f"| {system} | {' | '.join('' if c is None else f'{c:.3f}' for c in cells)} |")


def run(folder: Path, count: int, query_count: int) -> list[str]:
    """Print the figures, and return the targets that were missed."""
    missed = []
    if data := os.environ.get("SPARSESEARCH_TEST_DATA"):
        with np.load(Path(data, "cranfield.npz")) as file:
            judged = dict(file)
        columns = judged["vectors"].astype(np.float32), judged["texts"].tolist()
        ndcg = quality(build_all(folder / "cranfield", *columns), judged)
        print_table("nDCG@10 on Cranfield", ndcg)
        missed += [k for k, least in LEAST_NDCG.items() if ndcg["sparsesearch", k] < least]
        ndcg = long_query_quality(folder / "cranfield", judged)
        print_table("nDCG@10 of long queries", ndcg)
        shortfall = ndcg["bm25s", "words"] - ndcg["sparsesearch", "words"]
        missed += ["long queries"] * (shortfall > MOST_UNDER_BM25S)
    corpus, queries, description = load_histograms()
    corpus, queries, folder = corpus[:count], queries[:query_count], folder / str(count)
    rankers = build_all(folder, corpus, generated_texts(len(corpus), 5, 20, seed=0))
    print(f"\n{len(corpus):,} generated texts of 5 to 20 words, with {description}.")
    index = Index.open(folder / "sparsesearch")
    rankers["parts", "both"] = lambda vector, text: (
        index.search(vector, FUSED_DEPTH),
        index.text_search(text, FUSED_DEPTH),
    )
    medians(rankers, corpus[:_TURN], generated_texts(_TURN, 2, 5, seed=1))  # warms up
    for title, skip in (("any words", 0), ("no stop words", STOP_WORDS)):
        ms = medians(rankers, queries, generated_texts(len(queries), 2, 5, 2, skip))
        print_table(f"Median ms, queries of {title}", ms)
        words, vectors, both = (ms["sparsesearch", kind] for kind in ("words", "vectors", "both"))
        over_bm25s, over_parts = words / ms["bm25s", "words"], both / ms["parts", "both"]
        print(
            f"\nWords over bm25s: {over_bm25s:.2f}×. Both over its two searches to rank "
            f"{FUSED_DEPTH}: {over_parts:.2f}×; to rank {K}: {both / (words + vectors):.2f}×."
        )
        missed += [f"words over bm25s ({title})"] * (over_bm25s > MOST_OVER_BM25S)
        missed += [f"both over its parts ({title})"] * (over_parts > MOST_OVER_PARTS)
    truth = Truth(corpus, queries)
    for system in ("sparsesearch", "LanceDB"):
        answers = [map(int, rankers[system, "vectors"](query, "")) for query in queries]
        print(f"Recall@10 of {system}'s vector search: {truth.recall(answers):.3f}")
    for name, recall in filtered_recalls(index, corpus, queries).items():
        print(f"Recall@10 with {name}: {recall:.3f}")
        missed += [name] * (recall < LEAST_FILTERED_RECALL)
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=250_000, help="texts (default: 250000)")
    parser.add_argument("--queries", type=int, default=300, help="(default: 300)")
    parser.add_argument("--keep", type=Path, help="a folder to keep the indexes in, and reuse")
    arguments = parser.parse_args()
    if arguments.count < 1000 or arguments.queries < 1:
        parser.error("it takes at least 1000 texts and one query")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        missed = run(arguments.keep or Path(scratch), arguments.count, arguments.queries)
    if missed:
        raise SystemExit(f"Missed: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
