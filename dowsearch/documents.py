"""How days are named in the indexes. These names are stored, so they never change."""

from collections.abc import Iterable

import numpy as np

from dowsearch.history import DAY, Days
from dowsearch.vectors import AROUND, LEAD_UP, MOVE, QUARTER, YEAR

COLLECTIONS = {
    AROUND: "days",
    LEAD_UP: "lead-up",
    MOVE: "move",
    QUARTER: "lead-up-60",
    YEAR: "lead-up-250",
}


def series_tag(series_id: int) -> str:
    return f"series:{series_id}"


def id_prefix(series_id: int) -> str:
    return f"{series_id}:"


def document_ids(series_id: int, days: Days) -> list[str]:
    return [id_prefix(series_id) + day for day in np.datetime_as_string(days).tolist()]


def series_of(document_id: str) -> int:
    return int(document_id.partition(":")[0])


def days_of(ids: Iterable[str]) -> Days:
    return np.array([document_id.partition(":")[2] for document_id in ids], dtype=DAY)


def ordinals(days: Days) -> list[int]:
    """Days since 1970-01-01, which is what a date range filters on."""
    numbers: list[int] = days.astype(np.int64).tolist()
    return numbers
