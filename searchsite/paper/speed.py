"""Timings on real Whoosh indexes, built in a temporary folder with the paper's settings."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from imagesearch.histogram import BIN_CHOICES, Histogram
from searchsite.paper.corpora import Corpus, pictures
from searchsite.paper.findings import Check, Effort, Finding, Row, column, select
from searchsite.paper.plots import COLOURS, GREY, finish, new_axes
from sparsesearch import Index, theory
from sparsesearch.arrays import Integers
from sparsesearch.evaluation import Estimate, Queries, temporary_index
from sparsesearch.mapping import DEFAULT_M, DEFAULT_R

K = 10
CANDIDATES = 100
QUERY_EXPONENTS = (DEFAULT_R, 0.39, 0.425, 0.46, 0.5, 0.55)
HALF_THE_TOKENS = 0.425
_BINS = sorted(BIN_CHOICES)
_PAPER = {"centre": False, "rerank": False}
_SIMILAR = 1.25
_NO_LOSS = 0.02
_FASTER = 0.8


def search_times(histograms: Histogram, effort: Effort) -> Finding:
    rows = []
    with ExitStack() as stack:
        setups = []
        for bins in _BINS:
            index = stack.enter_context(
                temporary_index(pictures(histograms, bins).vectors, **_PAPER)
            )
            setups.append((index, Queries.sample(index, effort.queries, K), _list_lengths(index)))
        # Interleaved, so that a busy machine slows all three equally.
        for row in range(len(setups[0][1])):
            for index, queries, lengths in setups:
                read = int(lengths[index.tokens(queries.vectors[row])].sum())
                _, ms = _ask(queries, index, row)
                rows.append({"bins": index.dim, "query": row, "ms": ms, "postings_read": read})
    times = new_axes("Search time", "milliseconds", "share of queries")
    work = new_axes("Postings read", "postings", "share of queries")
    for bins, colour in zip(_BINS, COLOURS, strict=False):
        times.ecdf(column(rows, "ms", bins=bins), color=colour, label=f"{bins} bins")
        work.ecdf(column(rows, "postings_read", bins=bins), color=colour, label=f"{bins} bins")
    times.set_xlim(0, 1.2 * float(np.percentile(column(rows, "ms"), 98)))
    return Finding(
        "search-times",
        "Search time for 32, 64 and 128 bins",
        f"The top {K} of {len(histograms):,} pictures by shared tokens, without centring; each "
        "time is the best of three. On a small corpus most of it is the fixed cost of a query, "
        "so the postings read, which grow with the corpus, are shown too.",
        time_checks(rows),
        rows,
        [finish(times, "search-times"), finish(work, "search-postings")],
    )


def time_checks(rows: Sequence[Row]) -> list[Check]:
    times, read = (
        {bins: np.median(column(rows, name, bins=bins)) for bins in _BINS}
        for name in ("ms", "postings_read")
    )
    return [
        Check(
            "Search times are similar, whatever the number of bins.",
            f"The largest median is at most {_SIMILAR} times the smallest.",
            f"The medians are {', '.join(f'{times[bins]:.2f} ms for {bins}' for bins in _BINS)}.",
            bool(max(times.values()) <= _SIMILAR * min(times.values())),
        ),
        Check(
            "The method does not penalise longer vectors.",
            f"The median query reads at most {_SIMILAR} times as many postings with {_BINS[-1]} "
            f"bins as with {_BINS[0]}.",
            f"It reads {', '.join(f'{read[bins]:,.0f} with {bins}' for bins in _BINS)}.",
            bool(read[_BINS[-1]] <= _SIMILAR * read[_BINS[0]]),
        ),
    ]


def query_threshold(corpora: Sequence[Corpus], effort: Effort) -> Finding:
    rows = [row for corpus in corpora for row in _sweep(corpus, effort)]
    recall = new_axes("Recall", "tokens a query", f"recall@{K}")
    times = new_axes("Search time", "tokens a query", "median milliseconds")
    for corpus, colour in zip(corpora, COLOURS, strict=False):
        tokens, mean, error, reranked, ms = (
            column(rows, name, corpus=corpus.label)
            for name in ("tokens", "recall", "recall_error", "reranked_recall", "median_ms")
        )
        recall.errorbar(tokens, mean, error, fmt="o-", color=colour, label=corpus.label)
        recall.plot(tokens, reranked, ":", color=colour)
        times.plot(tokens, ms, "o-", color=colour, label=corpus.label)
    recall.plot([], [], ":", color=GREY, label=f"re-ranking {CANDIDATES}")
    recall.set(xlim=(0, None), ylim=(0, 1.02))
    times.set(xlim=(0, None), ylim=(0, 1.3 * column(rows, "median_ms").max()))
    return Finding(
        "query-threshold",
        "A higher threshold for queries",
        f"Documents keep r = {DEFAULT_R} while the queries' r rises to {QUERY_EXPONENTS[-1]}. "
        f"Recall is the share of the true top {K} among the {K} that share the most tokens; the "
        "dotted lines add exact re-ranking, which the paper does not do. Only the reading of "
        "postings gets cheaper, and on a small corpus that is a small part of a search.",
        threshold_checks(select(rows, query_r=DEFAULT_R), select(rows, query_r=HALF_THE_TOKENS)),
        rows,
        [finish(recall, "query-threshold-recall"), finish(times, "query-threshold-time")],
    )


def threshold_checks(full: Sequence[Row], half: Sequence[Row]) -> list[Check]:
    pairs = list(zip(full, half, strict=True))
    before, after = max(pairs, key=lambda pair: pair[0]["documents"])
    return [
        Check(
            "Sparser queries lose no fidelity.",
            f"With half the query tokens, recall falls by at most {_NO_LOSS} on each corpus.",
            " ".join(
                f"{a['corpus']}: from {a['recall']:.2f} to {b['recall']:.2f}." for a, b in pairs
            ),
            all(a["recall"] - b["recall"] <= _NO_LOSS for a, b in pairs),
        ),
        Check(
            "They make searches significantly faster.",
            f"With half the query tokens, the median time on the larger corpus falls by at least "
            f"{1 - _FASTER:.0%}.",
            f"{before['corpus']}: from {before['median_ms']:.2f} to {after['median_ms']:.2f} ms, "
            f"while the postings read go from {before['postings_read']:,} to "
            f"{after['postings_read']:,}.",
            bool(after["median_ms"] <= _FASTER * before["median_ms"]),
        ),
    ]


def _sweep(corpus: Corpus, effort: Effort) -> list[Row]:
    with temporary_index(corpus.vectors, **_PAPER) as index:
        queries, lengths = Queries.sample(index, effort.queries, K), _list_lengths(index)
        samples: dict[float, list[tuple[float, ...]]] = {r: [] for r in QUERY_EXPONENTS}
        for row, vector in enumerate(queries.vectors):
            outputs = index.project(vector)
            for r, measured in samples.items():
                read = lengths[outputs >= theory.threshold(DEFAULT_M, r)].sum()
                reranked, _ = queries.ask(
                    index, row, query_r=r, candidates=CANDIDATES, adaptive=False, rerank=True
                )
                measured.append((*_ask(queries, index, row, r), reranked, read))
    rows = []
    for r, measured in samples.items():
        recalls, times, reranked_recalls, postings = np.transpose(measured)
        recall = Estimate.of(recalls)
        rows.append(
            {
                "corpus": corpus.label,
                "documents": len(corpus),
                "query_r": r,
                "tokens": theory.expected_tokens(DEFAULT_M, r),
                "recall": recall.mean,
                "recall_error": recall.error,
                "reranked_recall": reranked_recalls.mean(),
                "median_ms": np.median(times),
                "postings_read": round(np.median(postings)),
            }
        )
    return rows


def _ask(queries: Queries, index: Index, row: int, r: float | None = None) -> tuple[float, float]:
    """Recall, and the best of three times: the others include cold caches and other programs."""
    return min(queries.ask(index, row, query_r=r) for _ in range(3))


def _list_lengths(index: Index) -> Integers:
    """How many documents have each token."""
    lengths = np.zeros(index.mapping.m, np.int64)
    for batch in index.batches():
        lengths += np.bincount(batch.tokens.indices, minlength=len(lengths))
    return lengths
