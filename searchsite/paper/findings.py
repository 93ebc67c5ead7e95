"""The results of an experiment: its claims, data and plots."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Row = dict[str, Any]

VERDICTS = {True: "Held", False: "Did not hold", None: "Too little data"}


@dataclass(frozen=True)
class Effort:
    """How much sampling the experiments do."""

    maps: int
    vocabularies: tuple[int, ...]  # multiples of the simulations' dimension, 100
    queries: int
    day_step: int  # take every nth day of the Dow


FULL = Effort(
    maps=200, vocabularies=(800, 1600, 3200, 6400, 12_800, 25_600), queries=400, day_step=1
)
QUICK = Effort(maps=20, vocabularies=(800, 3200, 12_800), queries=40, day_step=16)


@dataclass(frozen=True)
class Check:
    """One of the paper's claims, the rule that tests it, and the outcome."""

    claim: str
    rule: str
    found: str
    held: bool | None  # None when the data cannot tell

    @property
    def verdict(self) -> str:
        return VERDICTS[self.held]


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    svg: str


@dataclass(frozen=True)
class Finding:
    name: str  # names its anchor and its CSV file
    title: str
    method: str
    checks: Sequence[Check]
    rows: Sequence[Row]
    plots: Sequence[Plot] = ()
    day_tables: dict[str, list[Row]] = field(default_factory=dict)

    @property
    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.rows[0])
        for row in self.rows:
            writer.writerow(f"{v:.6g}" if isinstance(v, float) else v for v in row.values())
        return text.getvalue()


def select(rows: Sequence[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def column(rows: Sequence[Row], name: str, **wanted: object) -> NDArray[np.float64]:
    """One column of the rows that have the wanted values."""
    return np.array([row[name] for row in select(rows, **wanted)], dtype=float)
