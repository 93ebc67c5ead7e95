"""Recall, latency and build time of OpenSearch beside Whoosh's, in one run.

python -m benchmarks.index.opensearch [--count N] [--queries N]

It starts a cluster of two nodes on this machine (2 shards, 1 replica), so it needs the test extra,
a JDK and Maven. It fails if recall is under the target or if losing a node changes an answer.
"""

import argparse
import os
import platform
import tempfile
import time
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.data import load_histograms
from sparsesearch import Index
from sparsesearch.arrays import Floats
from sparsesearch.engines.base import Stats
from sparsesearch.engines.opensearch import OpenSearchEngine
from sparsesearch.index import Place
from tests.support.opensearch import Cluster

K = 10
TARGET_RECALL = 0.99
HEAP = "2g"
AFTER_LOSING_A_NODE = 100  # queries


@dataclass(frozen=True)
class Result:
    build_seconds: float
    recall: float
    milliseconds: list[float]
    stats: Stats


def build(place: Place, corpus: Floats) -> float:
    started = time.perf_counter()
    with Index.create(place, corpus.shape[1]) as index:
        index.add(map(str, range(len(corpus))), corpus)
    return time.perf_counter() - started


def measure(index: Index, build_seconds: float, corpus: Floats, queries: Floats) -> Result:
    # Other vectors than the queries, so that the JVM is warm but no cache holds the answers.
    for vector in corpus[: len(queries) // 3]:
        index.search(vector, K)
    answers, milliseconds = [], []
    for query in queries:
        started = time.perf_counter()
        answers.append(index.search(query, K))
        milliseconds.append(1000 * (time.perf_counter() - started))
    found = 0
    for query, hits in zip(queries, answers, strict=True):
        cosines = corpus @ query
        # By score, since either of two identical histograms is a right answer.
        tenth = np.partition(cosines, -K)[-K]
        found += sum(cosines[int(hit.id)] >= tenth for hit in hits)
    return Result(build_seconds, found / (K * len(queries)), milliseconds, index.stats())


def postings_read(index: Index, queries: Floats) -> float:
    """The mean length of a query's posting lists together."""
    lengths = np.zeros(index.mapping.m, np.int64)
    for batch in index.batches():
        lengths += np.bincount(batch.tokens.indices, minlength=len(lengths))
    return float(np.mean([lengths[index.tokens(query, query=True)].sum() for query in queries]))


def report(results: dict[str, Result]) -> None:
    print("| Engine | recall@10 | median ms | p99 ms | build s | bytes an image |")
    print("|---|---|---|---|---|---|")
    for name, result in results.items():
        median, slow = np.percentile(result.milliseconds, [50, 99])
        size = result.stats.bytes / result.stats.documents
        print(
            f"| {name} | {result.recall:.4f} | {median:.2f} | {slow:.2f} "
            f"| {result.build_seconds:.1f} | {size:,.0f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=250_000, help="images (default: 250000)")
    parser.add_argument("--queries", type=int, default=1000, help="(default: 1000)")
    arguments = parser.parse_args()
    if arguments.count < K or arguments.queries < 1:
        parser.error(f"it takes at least {K} images and one query")
    corpus, queries, description = load_histograms()
    corpus, queries = corpus[: arguments.count], queries[: arguments.queries]
    print(f"{len(corpus):,} {description}; {len(queries):,} queries, one at a time.")
    print(f"{platform.machine()}, {os.cpu_count()} cores for the client and both nodes.\n")

    with tempfile.TemporaryDirectory() as folder:
        seconds = build(folder, corpus)
        with Index.open(folder) as index:
            whoosh = measure(index, seconds, corpus, queries)
            read = postings_read(index, queries)

    with Cluster(nodes=2, java_options=(f"-Xms{HEAP}", f"-Xmx{HEAP}")) as cluster:
        version = cluster.request("GET", "/")["version"]["number"]
        engine = OpenSearchEngine(cluster.url, "benchmark", shards=2, replicas=1)
        seconds = build(engine, corpus)
        cluster.wait_for("green")
        cluster.request("POST", "/_flush")  # frees the files that merges replaced
        index = Index.open(engine)
        opensearch = measure(index, seconds, corpus, queries)
        some = queries[:AFTER_LOSING_A_NODE]
        before = [index.search(query, K) for query in some]
        cluster.manager().kill()
        same = sum(index.search(query, K) == hits for query, hits in zip(some, before, strict=True))

    report({"Whoosh": whoosh, f"OpenSearch {version}, 2 shards, 1 replica": opensearch})
    print(f"\nOpenSearch's bytes are for one copy; each node has a heap of {HEAP}.")
    print(f"Postings an image: {opensearch.stats.postings / len(corpus):.1f}.")
    print(f"Postings a query reads: {read:,.0f}, or {read / len(corpus):.2f} an image.")
    print(f"With the manager node killed, {same} of {len(some)} answers were unchanged.")
    if opensearch.recall < TARGET_RECALL or same < len(some):
        raise SystemExit(f"Wanted: recall of at least {TARGET_RECALL}, and no answer changed.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
