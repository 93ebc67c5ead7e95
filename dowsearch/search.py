"""The one search for similar days, which the page, the API and the command all call."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dowsearch import documents
from dowsearch.history import DAY, Floats, History, Positions
from dowsearch.models import Series
from dowsearch.outcomes import HORIZONS, LONGEST, NO_FORECAST, Outcome, followed, summarise
from dowsearch.series import get_series
from dowsearch.sphere import Sphere
from dowsearch.tradingdays import closures, find_day
from dowsearch.vectors import LEAD_UP, WINDOWS, Window, day_vectors, index_vectors
from sparsesearch import Filter, Hit, Index
from sparsesearch.django.indexes import ensure_index, live_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.models import Generation
from sparsesearch.errors import InvalidInputError


@dataclass(frozen=True)
class Day:
    position: int
    date: dt.date
    close: float
    change_percent: float
    vector: list[float]
    closure_days: int | None  # the gap, if a long closure falls among the closes used

    def as_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "position"}
        return fields | {"date": self.date.isoformat()}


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

    def as_json(self) -> dict[str, Any]:
        asked = {"requested_date": self.requested_date.isoformat()}
        return {
            "series": self.series.name,
            "mode": self.window.mode,
            "notes": [*self.notes, NO_FORECAST] if self.outcomes else self.notes,
            "query": self.query.as_json() | asked,
            "results": [match.as_json() for match in self.results],
            "outcomes": self.outcomes and [asdict(outcome) for outcome in self.outcomes],
        }


class _Found(NamedTuple):
    position: int
    similarity: float
    shared_tokens: int
    distance: float | None


def search_days(
    day: dt.date,
    *,
    series: str | None = None,
    mode: str = "around",
    k: int = 10,
    allow_overlap: bool = False,
    start: dt.date | None = None,
    end: dt.date | None = None,
) -> DaySearch:
    """The `k` days of a series, from `start` to `end`, that are most like `day`, best first."""
    _check(mode, k, start, end)
    window = WINDOWS[mode]
    record = get_series(series)
    position, notes = find_day(record.history, day, window, record.name)
    # Cutting the history here is what keeps a lead-up from looking ahead.
    history = record.history.until(position) if window is LEAD_UP else record.history
    _, vectors = day_vectors(history.closes, window, np.array([position]))
    if not len(vectors):
        raise InvalidInputError(
            f"The window of {history.date(position)} is flat: none of its ten returns moves, "
            "so it has no shape to compare. Try another date."
        )
    collection = documents.COLLECTIONS[window]
    # Only the very first search may have to wait for a build; later changes are the workers' job.
    index = (live_index if Generation.live(collection) else ensure_index)(collection).index
    waiting = pending_changes(collection)
    if waiting.filter(document_id__startswith=documents.id_prefix(record.pk)).exists():
        notes.append("Newly imported days are still being indexed, so matches may be missing.")

    found: list[_Found] = []
    last = len(history) - 1 - (LONGEST if window is LEAD_UP else 0)
    if last >= 0:
        span = [start or dt.date.min, min(end or dt.date.max, history.date(last))]
        low, high = documents.ordinals(np.array(span, dtype=DAY))
        where = Filter(tags=[documents.series_tag(record.pk)], low=low, high=high)
        found = _best(index, where, history, window, position, min(k, len(history)), allow_overlap)

    positions = np.array([each.position for each in found], dtype=np.intp)
    query = _describe(history, window, np.array([position]), window.after)[0]
    outcomes = summarise(history.closes, positions) if window is LEAD_UP else None
    tokens = len(index.tokens(_index_vector(history, window, position), query=True))
    matches = _matches(history, window, found, positions)
    return DaySearch(record, window, day, query, tokens, matches, outcomes, notes)


def _check(mode: str, k: int, start: dt.date | None, end: dt.date | None) -> None:
    if mode not in WINDOWS:
        raise InvalidInputError(f"The mode must be move, around or lead-up, not {mode!r}.")
    if k < 1:
        raise InvalidInputError(f"The number of matches must be at least 1, not {k}.")
    if start and end and start > end:
        raise InvalidInputError(f"The date range is empty: {start} is after {end}.")


def _best(
    index: Index,
    where: Filter,
    history: History,
    window: Window,
    position: int,
    k: int,
    allow_overlap: bool,
) -> list[_Found]:
    """Ask the index for ever more hits until `k` do not overlap or there are no more."""
    vector = day_vectors(history.closes, window, np.array([position]))[1][0]
    indexed = _index_vector(history, window, position)
    sphere = Sphere.fit(history.closes) if window.euclidean else None
    reach = 0 if allow_overlap else window.length - 1
    wanted = k + 1 if allow_overlap else 2 * k + 2
    while True:
        hits = index.search(indexed, wanted, where=where)
        found = _scored(hits, history, window, vector)
        if index.rerank or sphere:
            found.sort(key=lambda each: (-each.similarity, each.position))
        kept = list(islice(_without_overlaps(found, position, reach), k))
        settled = len(kept) == k
        if settled and sphere and index.rerank:
            # The lift bends distances, so a nearer day may come later in the index's order.
            settled = hits[-1].similarity < sphere.lowest_cosine(vector, kept[-1].distance or 0)
        if settled or len(hits) < wanted:
            return kept
        wanted *= 4


def _index_vector(history: History, window: Window, position: int) -> Floats:
    return np.asarray(index_vectors(history.closes, window, np.array([position]))[1][0])


def _scored(hits: list[Hit], history: History, window: Window, vector: Floats) -> list[_Found]:
    """Scores come from the stored closes, which are exact and may be ahead of the index."""
    places = history.positions(documents.days_of(hit.id for hit in hits))
    shared = dict(zip(places.tolist(), (hit.shared_tokens for hit in hits), strict=True))
    positions, vectors = day_vectors(history.closes, window, places)
    if window.euclidean:
        distances = np.linalg.norm(vectors - vector, axis=1).tolist()
        return [
            _Found(position, 1 / (1 + distance), shared[position], distance)
            for position, distance in zip(positions.tolist(), distances, strict=True)
        ]
    scores = (vectors * vector).sum(axis=1).clip(-1, 1)
    return [
        _Found(position, score, shared[position], None)
        for position, score in zip(positions.tolist(), scores.tolist(), strict=True)
    ]


def _without_overlaps(found: list[_Found], query: int, reach: int) -> Iterator[_Found]:
    """Leave out the days within `reach` of the query or of a better day that was kept."""
    taken = set(range(query - reach, query + reach + 1))
    for each in found:
        if each.position not in taken:
            taken.update(range(each.position - reach, each.position + reach + 1))
            yield each


def _describe(history: History, window: Window, positions: Positions, after: int) -> list[Day]:
    vectors = day_vectors(history.closes, window, positions)[1].tolist()
    gaps = closures(history.days[positions[:, np.newaxis] + np.arange(-window.before, after + 1)])
    return [
        Day(at, history.date(at), float(history.closes[at]), history.change_percent(at), unit, gap)
        for at, unit, gap in zip(positions.tolist(), vectors, gaps, strict=True)
    ]


def _matches(
    history: History, window: Window, found: list[_Found], positions: Positions
) -> list[Match]:
    horizons = HORIZONS if window is LEAD_UP else ()
    later = {str(days): followed(history.closes, positions, days).tolist() for days in horizons}
    days = _describe(history, window, positions, max(horizons, default=window.after))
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
