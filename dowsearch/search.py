"""The one search for similar days, which the page, the API and the command all call."""

import datetime as dt
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dowsearch import documents
from dowsearch.history import Positions
from dowsearch.models import Series
from dowsearch.outcomes import LONG_TRENDS, NO_FORECAST, Outcome, followed, summarise
from dowsearch.prices.options import listed
from dowsearch.ranking import Found, best_matches
from dowsearch.series import get_series
from dowsearch.splits import describe
from dowsearch.tradingdays import find_day, largest_move
from dowsearch.vectors import (
    LEAD_UP,
    Window,
    day_vectors,
    get_window,
    index_vectors,
    sizes,
    vector_positions,
)
from searchtables.periods import Period
from sparsesearch.django.indexes import ensure_index, live_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.models import Generation
from sparsesearch.errors import InvalidInputError

SIZE_FACTOR = 2


@dataclass(frozen=True)
class Day:
    position: int
    date: dt.date
    close: float
    change_percent: float
    since: dt.date | None  # the previous close's day, if trading days are missing in between
    vector: list[float]
    closure_days: int | None  # its length, if a long closure falls among the closes used

    def as_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "position"}
        return fields | {"date": self.date.isoformat(), "since": self.since and str(self.since)}


@dataclass(frozen=True)
class Match(Day):
    similarity: float
    shared_tokens: int
    outcomes: dict[str, float] | None  # per cent change by trading days later, for a lead-up
    distance: float | None = None  # in percentage points, for a Euclidean window


@dataclass(frozen=True)
class DaySearch:
    series: Series
    window: Window
    requested_date: dt.date
    query: Day
    tokens: int  # how many the query has
    results: list[Match]
    outcomes: list[Outcome] | None
    notes: list[str]
    indexing: bool = False  # Some of the series' days have yet to reach the index.

    @property
    def cautions(self) -> list[str]:
        """What a reader of the outcomes must be told."""
        if not self.outcomes:
            return []
        return [LONG_TRENDS, NO_FORECAST] if self.window.is_path else [NO_FORECAST]

    def as_json(self) -> dict[str, Any]:
        asked = {"requested_date": self.requested_date.isoformat()}
        return {
            "series": self.series.name,
            "mode": self.window.mode,
            "span": self.window.length if self.window.is_lead_up else None,
            "notes": [*self.notes, *self.cautions],
            "query": self.query.as_json() | asked,
            "results": [match.as_json() for match in self.results],
            "outcomes": self.outcomes and [asdict(outcome) for outcome in self.outcomes],
        }


def search_days(
    day: dt.date | Period,
    *,
    series: str | None = None,
    mode: str = "around",
    k: int = 10,
    allow_overlap: bool = False,
    start: dt.date | None = None,
    end: dt.date | None = None,
    span: int = LEAD_UP.length,
    similar_size: bool = False,
) -> DaySearch:
    """Find the `k` days of a series, from `start` to `end`, that are most like `day`, best first.

    A month or a year stands for its largest move.
    """
    window = get_window(mode, span)
    _check(k, start, end)
    record = get_series(series)
    requested, position, notes = _resolve(record, day, window)
    closes, at = record.history.closes, np.array([position])
    collection = documents.COLLECTIONS[window]
    # Only the very first search may have to wait for a build; later changes are the workers' job.
    index = (live_index if Generation.live(collection) else ensure_index)(collection).index
    waiting = pending_changes(collection)
    indexing = waiting.filter(document_id__startswith=documents.id_prefix(record.pk)).exists()
    if indexing:
        notes.append("Newly imported days are still being indexed, so matches may be missing.")

    # Stopping here is what keeps a lead-up from looking ahead.
    last_known = position if window.is_lead_up else len(closes) - 1
    known = np.arange(last_known + 1 - window.shown_after)
    known = known[~record.breaks.interrupted(known, known + window.shown_after)]
    allowed = np.intersect1d(
        known, record.history.between(start or dt.date.min, end or dt.date.max)
    )
    allowed = allowed[allowed >= window.before]
    allowed = allowed[~record.breaks.interrupted(allowed - window.before, allowed)]
    if similar_size:
        theirs, ours = sizes(closes, window, allowed), sizes(closes, window, at)[0]
        allowed = allowed[(theirs >= ours / SIZE_FACTOR) & (theirs <= ours * SIZE_FACTOR)]
    found = best_matches(index, record, window, position, allowed, k, allow_overlap)

    positions = np.array([each.position for each in found], dtype=np.intp)
    query = _describe(record, window, at, window.after)[0]
    outcomes = summarise(closes, positions, known, window.horizons) or None
    tokens = len(index.tokens(index_vectors(closes, window, at)[1][0], query=True))
    matches = _matches(record, window, found, positions)
    return DaySearch(record, window, requested, query, tokens, matches, outcomes, notes, indexing)


def _check(k: int, start: dt.date | None, end: dt.date | None) -> None:
    if k < 1:
        raise InvalidInputError(f"The number of matches must be at least 1, not {k}.")
    if start and end and start > end:
        raise InvalidInputError(f"The date range is empty: {start} is after {end}.")


def _resolve(
    series: Series, asked: dt.date | Period, window: Window
) -> tuple[dt.date, int, list[str]]:
    """Return the day that was asked for, the position to search for it, and notes on both."""
    day, notes = asked.first if isinstance(asked, Period) else asked, []
    if isinstance(asked, Period) and asked.first != asked.last:
        day, note = largest_move(series, asked, window)
        notes.append(note)
    position, moved = find_day(series, day, window)
    notes += moved
    if not len(vector_positions(series.history.closes, window, np.array([position]))):
        raise InvalidInputError(
            f"The window of {series.history.date(position)} is flat: none of its returns moves, "
            "so it has no shape to compare. Try another date."
        )
    breaks, first, last = series.breaks, position - window.before, position + window.after
    for split, factor in series.splits.items():
        if first < series.history.position(split) <= last:
            raise InvalidInputError(
                f"The window of {series.history.date(position)} cannot be compared: the closes "
                f"change scale on {describe(split, factor)}. Try another date, or rescale "
                f"{series.name} under Price series in the admin."
            )
    if missing := breaks.missing(breaks.skips, first, last):
        notes.append(
            f"{series.name} has no close for {listed(missing)}, so not every step of this window "
            "is one day’s move."
        )
    return day, position, notes


def _describe(series: Series, window: Window, positions: Positions, after: int) -> list[Day]:
    history = series.history
    vectors = day_vectors(history.closes, window, positions)[1].tolist()
    return [
        Day(
            at,
            history.date(at),
            float(history.closes[at]),
            history.change_percent(at),
            series.breaks.since(at),
            vector,
            series.breaks.longest_closure(at - window.before, at + after),
        )
        for at, vector in zip(positions.tolist(), vectors, strict=True)
    ]


def _matches(
    series: Series, window: Window, found: list[Found], positions: Positions
) -> list[Match]:
    closes = series.history.closes
    later = {str(days): followed(closes, positions, days).tolist() for days in window.horizons}
    days = _describe(series, window, positions, window.shown_after)
    return [
        Match(
            **vars(day),
            similarity=each.similarity,
            shared_tokens=each.shared_tokens,
            outcomes={name: changes[row] for name, changes in later.items()} or None,
            distance=each.distance,
        )
        for row, (day, each) in enumerate(zip(days, found, strict=True))
    ]
