"""Precision and recall of ranking by shared tokens, on real data."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from searchsite.paper.corpora import Corpus
from searchsite.paper.findings import Check, Effort, Finding, Plot, Row, column, select
from searchsite.paper.plots import COLOURS, finish, new_axes
from sparsesearch import StructuredMap, theory
from sparsesearch.arrays import Integers
from sparsesearch.evaluation import Estimate
from sparsesearch.mapping import DEFAULT_M, DEFAULT_R

# The paper does not give its m and r, so its claim is also tested with many more tokens.
GENEROUS_R = 0.15
LAMBDAS = (0.5, 0.6, 0.7, 0.8, 0.9)
_DRAWN = (0.5, 0.7, 0.9)
_NEARLY_ONE = 0.9
_COMPARABLE = 0.1
_FEWEST_QUERIES = 5
_ROWS_AT_ONCE = 128


def precision_recall(corpus: Corpus, effort: Effort, other: Finding | None = None) -> Finding:
    """`other` is the finding for the pictures, when this corpus is to be compared with them."""
    queries = corpus.query_rows(effort.queries)
    rows = []
    for r, shared in shared_tokens(corpus, queries, (DEFAULT_R, GENEROUS_R)).items():
        relevant, every = _tally(corpus, queries, shared, r)
        for lam, tally in zip(LAMBDAS, relevant, strict=True):
            cut = theory.min_shared_tokens(lam, DEFAULT_M, r)
            rows += [
                {"r": r, "lambda": lam, "at_mu": int(row["min_shared"] == cut), **row}
                for row in curve(tally, every)
            ]
    checks = [nearly_one(rows, r) for r in (DEFAULT_R, GENEROUS_R)]
    checks.append(comparable(rows, other.rows) if other else precision_rises(rows))
    return Finding(
        f"precision-recall-{corpus.name}",
        f"Precision and recall: {corpus.label}",
        f"{len(queries):,} of the {len(corpus):,} documents query the rest, by shared tokens alone "
        f"with m = {DEFAULT_M:,} and no centring. Relevant means a cosine above λ. "
        "Each curve moves the number of shared tokens needed; its dot is the paper's S ≥ μ(λ). "
        "Bars and bands are one standard error over the queries that have a relevant document.",
        checks,
        rows,
        [_plot(rows, r, f"precision-recall-{corpus.name}-r{r}") for r in (DEFAULT_R, GENEROUS_R)],
    )


def shared_tokens(
    corpus: Corpus, queries: Integers, exponents: Sequence[float]
) -> dict[float, NDArray[np.int16]]:
    """For each r, the tokens that each query (row) shares with each document (column)."""
    dim = corpus.vectors.shape[1]
    # The map is linear, and as a matrix it can skip the outputs that no query uses.
    matrix = StructuredMap(dim).project(np.eye(dim)).T
    thresholds = {r: theory.threshold(DEFAULT_M, r) for r in exponents}
    outputs = matrix @ corpus.vectors[queries].T
    used = outputs.max(axis=1) >= min(thresholds.values())
    matrix, outputs = matrix[used], outputs[used]
    asked = {r: csr_matrix(h <= outputs.T, dtype=np.int16) for r, h in thresholds.items()}
    shared = {r: np.empty((len(queries), len(corpus)), np.int16) for r in exponents}
    for start in range(0, len(corpus), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        outputs = matrix @ corpus.vectors[part].T
        for r, h in thresholds.items():
            shared[r][:, part] = asked[r] @ (outputs >= h)
    return shared


def _tally(
    corpus: Corpus, queries: Integers, shared: NDArray[np.int16], r: float
) -> tuple[Integers, Integers]:
    """Documents by query and token count: the relevant ones for each λ, and all of them."""
    width = max(int(shared.max()), theory.min_shared_tokens(1, DEFAULT_M, r)) + 1
    relevant = np.zeros((len(LAMBDAS), len(queries), width), np.int64)
    every = np.zeros((len(queries), width), np.int64)
    for row, query in enumerate(queries):
        cosines = np.delete(corpus.vectors @ corpus.vectors[query], query)
        counts = np.delete(shared[row], query)
        every[row] = np.bincount(counts, minlength=width)
        for level, lam in enumerate(LAMBDAS):
            relevant[level, row] = np.bincount(counts[cosines > lam], minlength=width)
    return relevant, every


def curve(relevant: Integers, every: Integers) -> list[Row]:
    """Mean precision and recall at each cut, from tallies by query (row) and shared tokens.

    Documents with equal counts are retrieved together, so their order cannot flatter the result.
    """
    answerable = relevant.any(axis=1)
    relevant, every = relevant[answerable], every[answerable]
    hits, retrieved = (np.cumsum(tally[:, ::-1], axis=1)[:, ::-1] for tally in (relevant, every))
    precision, recall = hits / np.maximum(retrieved, 1), hits / hits[:, :1]
    area = np.nan
    if len(relevant) >= _FEWEST_QUERIES:
        # Precision is undefined for a query that retrieves nothing, so those are left out.
        heights = precision.sum(axis=0) / np.maximum((retrieved > 0).sum(axis=0), 1)
        area = float(heights @ (relevant / hits[:, :1]).mean(axis=0))
    return [
        {
            "min_shared": cut,
            "queries": len(relevant),
            **_mean("precision", precision[retrieved[:, cut] > 0, cut]),
            **_mean("recall", recall[:, cut]),
            "area": area,
        }
        for cut in range(relevant.shape[1])
    ]


def _mean(name: str, samples: NDArray[np.float64]) -> Row:
    """Too few samples give NaN, which plots omit and claims report as too little data."""
    found = Estimate.of(samples) if len(samples) >= _FEWEST_QUERIES else Estimate(np.nan, np.nan)
    return {name: found.mean, f"{name}_error": found.error}


def _plot(rows: Sequence[Row], r: float, name: str) -> Plot:
    tokens = theory.expected_tokens(DEFAULT_M, r)
    axes = new_axes(f"r = {r}: {tokens:.0f} tokens a document", "recall", "precision")
    for lam, colour in zip(_DRAWN, COLOURS, strict=False):
        line = select(rows, r=r, **{"lambda": lam})
        recall, precision, error = (
            column(line, each) for each in ("recall", "precision", "precision_error")
        )
        area = "too little data" if np.isnan(line[0]["area"]) else f"area {line[0]['area']:.2f}"
        axes.plot(recall, precision, color=colour, label=f"λ = {lam}, {area}")
        axes.fill_between(
            recall, precision - error, precision + error, color=colour, alpha=0.15, lw=0
        )
        [dot] = select(line, at_mu=1)
        errors = dot["precision_error"], dot["recall_error"]
        axes.errorbar(dot["recall"], dot["precision"], *errors, fmt="o", color=colour, capsize=2)
    axes.set(xlim=(0, 1.02), ylim=(0, 1.02))
    return finish(axes, name, legend="lower left")


def precision_rises(rows: Sequence[Row]) -> Check:
    points = [row for row in select(rows, r=DEFAULT_R, at_mu=1) if not np.isnan(row["precision"])]
    found, held = "Too few queries retrieve anything.", None
    if len(points) > 1:
        low, high = points[0], points[-1]
        margin = 2 * np.hypot(low["precision_error"], high["precision_error"])
        held = bool(high["precision"] - low["precision"] > margin)
        found = (
            f"It is {low['precision']:.2f} at λ = {low['lambda']} and {high['precision']:.2f} at "
            f"λ = {high['lambda']}."
        )
    rule = (
        f"At S ≥ μ(λ) and r = {DEFAULT_R}, it is higher at the largest λ than at the smallest, by "
        "over 2 standard errors."
    )
    return Check("Precision increases with λ.", rule, found, held)


def nearly_one(rows: Sequence[Row], r: float) -> Check:
    claim = f"The area under the mean curve is nearly 1 (for r = {r})."
    rule = f"It is at least {_NEARLY_ONE} for every λ from {LAMBDAS[0]} to {LAMBDAS[-1]}."
    areas = column(rows, "area", r=r, at_mu=1)
    if np.isnan(areas).all():
        return Check(claim, rule, "Too few queries have a relevant document.", None)
    worst, best = int(np.nanargmin(areas)), int(np.nanargmax(areas))
    found = (
        f"It runs from {areas[worst]:.3f} at λ = {LAMBDAS[worst]} to {areas[best]:.3f} at "
        f"λ = {LAMBDAS[best]}."
    )
    return Check(claim, rule, found, bool(areas[worst] >= _NEARLY_ONE))


def comparable(rows: Sequence[Row], pictures: Sequence[Row]) -> Check:
    claim = "Ranking works about as well on the Dow as on pictures."
    rule = f"With r = {DEFAULT_R}, the two areas are within {_COMPARABLE} at every λ."
    ours, theirs = (column(each, "area", r=DEFAULT_R, at_mu=1) for each in (rows, pictures))
    gaps = np.abs(ours - theirs)
    if np.isnan(gaps).all():
        return Check(claim, rule, "Too few queries have a relevant picture.", None)
    at = int(np.nanargmax(gaps))
    found = (
        f"They are furthest apart at λ = {LAMBDAS[at]}: {ours[at]:.2f} for the Dow and "
        f"{theirs[at]:.2f} for pictures."
    )
    return Check(claim, rule, found, bool(gaps[at] <= _COMPARABLE))
