"""The geometry of the page's charts. The templates draw it as SVG."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dowsearch.axes import Scale, Tick, log_ticks, percent_ticks, points, round_numbers, time_ticks
from dowsearch.history import Floats, History
from dowsearch.models import Series
from dowsearch.outcomes import Outcome, Spread
from dowsearch.search import Day, DaySearch
from dowsearch.tradingdays import daily_moves, searchable
from dowsearch.vectors import Window

_LINE_PIECES = 600
_BANDS = 240


class Spot(NamedTuple):
    date: dt.date
    x: float
    y: float


class Band(NamedTuple):
    """A clickable strip of the history, standing for its day with the largest move."""

    left: float
    width: float
    spot: Spot
    close: float
    change_percent: float


@dataclass(frozen=True)
class HistoryChart:
    line: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    bands: list[Band]
    query: Spot | None
    matches: list[Spot]

    @property
    def has_long_labels(self) -> bool:
        return any(len(tick.label) > 6 for tick in self.y_ticks)


class Path(NamedTuple):
    date: dt.date
    line: str


@dataclass(frozen=True)
class PathChart:
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    day_at: float
    query: Path
    matches: list[Path]


class Bar(NamedTuple):
    x: int
    y: float
    height: float
    is_up: bool


class SpreadBar(NamedTuple):
    label: str
    spread: Spread | None
    left: float = 0
    width: float = 0
    median: float = 0


def history_chart(series: Series, window: Window, search: DaySearch | None) -> HistoryChart:
    """The whole series on a log scale, with the query and its matches marked."""
    history = series.history
    numbers, logs = history.days.astype(int), np.log10(history.closes)
    across, up = Scale(numbers[0], numbers[-1]), Scale.upward(logs)
    x, y = across(numbers), up(logs)

    def spot(position: int) -> Spot:
        return Spot(history.date(position), x[position], y[position])

    # Keeping each piece's high and low keeps every crash visible in a thinned line.
    pieces = np.array_split(np.arange(len(history)), min(_LINE_PIECES, len(history)))
    extremes = [piece[[logs[piece].argmin(), logs[piece].argmax()]] for piece in pieces]
    drawn = np.unique(np.concatenate([[0, len(history) - 1], *extremes]))

    bands = []
    moves = np.abs(daily_moves(series))
    edges = np.concatenate([[0], (x[1:] + x[:-1]) / 2, [100]])
    for strip in np.array_split(searchable(series, np.arange(len(history)), window), _BANDS):
        if len(strip):
            at = int(strip[moves[strip].argmax()])
            left, width = edges[strip[0]], edges[strip[-1] + 1] - edges[strip[0]]
            close, change = history.closes[at], history.change_percent(at)
            bands.append(Band(round(left, 3), round(width, 3), spot(at), close, change))
    return HistoryChart(
        points(x[drawn], y[drawn]),
        time_ticks(across, history.days),
        log_ticks(up),
        bands,
        spot(search.query.position) if search else None,
        [spot(match.position) for match in search.results] if search else [],
    )


def price_chart(search: DaySearch) -> PathChart:
    """Closes as per cent from the day's own. A lead-up's matches go on into what followed."""
    closes, window = search.series.history.closes, search.window
    after = window.shown_after

    def path(day: Day, after: int) -> Floats:
        return (
            closes[day.position - window.before : day.position + after + 1] / day.close - 1
        ) * 100

    paths = [path(search.query, window.after), *(path(match, after) for match in search.results)]
    return _path_chart(search, paths, after, percent=True)


def shape_chart(search: DaySearch) -> PathChart:
    """Each vector as a path, which is what the search compares. Returns are added up."""
    window = search.window

    def path(day: Day) -> Floats:
        if window.is_path:
            return np.array(day.vector)
        steps = np.zeros(window.before + window.after + 1)
        steps[np.array(window.offsets) + window.before] = day.vector
        sums = np.cumsum(steps)
        return sums - float(sums[window.before])

    paths = [path(day) for day in (search.query, *search.results)]
    return _path_chart(search, paths, window.after, percent=window.euclidean)


def _path_chart(search: DaySearch, paths: list[Floats], after: int, *, percent: bool) -> PathChart:
    offsets = np.arange(-search.window.before, after + 1)
    across, up = Scale(offsets[0], offsets[-1]), Scale.upward(np.concatenate(paths))
    query, *matches = (
        Path(day.date, points(across(offsets[: len(path)]), up(path)))
        for day, path in zip((search.query, *search.results), paths, strict=True)
    )
    labelled = [round(offset) for offset in round_numbers(offsets[0], offsets[-1])]
    labels = (f"{offset:+}".replace("-", "−") if offset else "day" for offset in labelled)
    y_ticks = percent_ticks(up) if percent else up.ticks([0], ["0"])
    return PathChart(across.ticks(labelled, labels), y_ticks, float(across(0)), query, matches)


def sparkline(history: History, position: int) -> tuple[str, Spot]:
    """A month either side of a day, and where the day is on it."""
    first = max(position - 20, 0)
    closes = history.closes[first : position + 21]
    x, y = Scale(0, len(closes) - 1)(np.arange(len(closes))), Scale.upward(closes)(closes)
    return points(x, y), Spot(history.date(position), x[position - first], y[position - first])


def vector_bars(vector: list[float], search: DaySearch) -> list[Bar]:
    """Bars ten units apart, about a line at 0. The day itself is a gap when it is left out."""
    window = search.window
    if window.euclidean:  # One scale for all rows, so that sizes can be compared.
        largest = max(max(map(abs, day.vector)) for day in (search.query, *search.results))
        vector = [0.85 * value / (largest or 1) for value in vector]
    return [
        Bar(
            10 * (offset - window.offsets[0]) + 1,
            round(-20 * max(value, 0), 1),
            round(max(20 * abs(value), 0.5), 1),
            value >= 0,
        )
        for offset, value in zip(window.offsets, vector, strict=True)
    ]


def vector_line(vector: list[float]) -> str:
    """A long vector as a line in a square of 100, since it has too many values for bars."""
    values = np.array(vector)
    return points(Scale(0, len(values) - 1)(np.arange(len(values))), Scale.upward(values)(values))


def spread_bars(outcome: Outcome) -> list[SpreadBar]:
    """Both groups' interquartile ranges, on one scale centred on zero."""
    groups = {"The matches": outcome.matches, "All earlier days": outcome.all_days}
    ends = [abs(q) for s in groups.values() if s for q in (s.lower_quartile, s.upper_quartile)]
    reach = 1.1 * max(ends, default=0) or 1
    bars = []
    for label, spread in groups.items():
        if spread is None:
            bars.append(SpreadBar(label, None))
            continue
        marks = [spread.lower_quartile, spread.upper_quartile, spread.median]
        left, right, median = Scale(-reach, reach)(marks).tolist()
        bars.append(SpreadBar(label, spread, left, round(right - left, 2), median))
    return bars
