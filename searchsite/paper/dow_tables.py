"""The paper's two example searches of the Dow, recomputed and run again."""

import csv
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dowsearch.history import History
from searchsite.paper.corpora import Corpus, fixture
from searchsite.paper.findings import Check, Finding, Row, column, select
from searchsite.paper.precision import shared_tokens
from sparsesearch.arrays import Floats
from sparsesearch.mapping import DEFAULT_M, DEFAULT_R

_REPRODUCED = 0.9
_AS_GOOD = 0.02
_LISTS = {"paper": "as printed in the paper", "search": "searched again"}


def dow_tables(corpus: Corpus, history: History, positions: NDArray[np.intp]) -> Finding:
    with fixture("paper-dow-tables.csv").open(encoding="utf-8", newline="") as file:
        printed = list(csv.DictReader(file))
    days = [str(day) for day in history.days[positions]]
    queries = np.array([days.index(day) for day in dict.fromkeys(row["query"] for row in printed)])
    rows, tables = [], {}
    shared = shared_tokens(corpus, queries, [DEFAULT_R])[DEFAULT_R]
    for query, counts in zip(queries, shared, strict=True):
        theirs = {
            days.index(row["date"]): float(row["true_score"])
            for row in select(printed, query=days[query])
        }
        ours = np.argsort(-counts, kind="stable")[: len(theirs)].tolist()
        for name, listed in (("paper", list(theirs)), ("search", ours)):
            table = [
                {
                    "query": days[query],
                    "list": name,
                    "date": days[day],
                    "change_percent": history.change_percent(positions[day]),
                    "printed_score": theirs.get(day, ""),
                    "score": float(corpus.vectors[day] @ corpus.vectors[query]),
                    "shared_tokens": int(counts[day]),
                }
                for day in listed
            ]
            rows += table
            tables[f"{days[query]}, {_LISTS[name]}"] = [
                row | {"bars": _bars(corpus.vectors[day])}
                for row, day in zip(table, listed, strict=True)
            ]
    return Finding(
        "dow-tables",
        "The two Dow tables",
        "A day's vector is the returns of the five trading days before it and the five after; its "
        "score is the cosine with the query's. The new searches rank by shared tokens alone, with "
        f"m = {DEFAULT_M:,} and r = {DEFAULT_R}. Another random map picks other days, so the "
        "lists are compared by their scores.",
        table_checks([row for row in rows if row["date"] != row["query"]]),
        rows,
        day_tables=tables,
    )


def table_checks(rows: Sequence[Row]) -> list[Check]:
    printed = select(rows, list="paper")
    differing = [row for row in printed if round(row["score"], 3) != row["printed_score"]]
    means = {
        query: (
            column(rows, "score", query=query, list="search").mean(),
            column(printed, "printed_score", query=query).mean(),
        )
        for query in dict.fromkeys(row["query"] for row in rows)
    }
    return [
        Check(
            "The listed days have the printed scores.",
            f"At least {_REPRODUCED:.0%} are reproduced to three decimals from the bundled closes.",
            f"{len(printed) - len(differing)} of {len(printed)} are."
            + "".join(
                f" {row['date']} gives {row['score']:.3f}, not {row['printed_score']}."
                for row in differing
            ),
            len(differing) <= (1 - _REPRODUCED) * len(printed),
        ),
        Check(
            "A search finds days with a similar pattern.",
            f"For both queries, the new list's mean score is at most {_AS_GOOD} below the paper's.",
            " ".join(
                f"{query}: {ours:.3f}, against the paper's {theirs:.3f}."
                for query, (ours, theirs) in means.items()
            ),
            all(ours >= theirs - _AS_GOOD for ours, theirs in means.values()),
        ),
    ]


def _bars(vector: Floats) -> str:
    """An SVG path with one bar a return, and a gap for the day itself."""
    heights = -vector / np.abs(vector).max()
    return "".join(
        f"M{place + (place >= len(vector) / 2)} 0v{height:.2f}h.8V0z"
        for place, height in enumerate(heights)
    )
