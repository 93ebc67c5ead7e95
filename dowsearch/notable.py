"""Days worth starting from."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from dowsearch.history import DAY
from dowsearch.models import Series
from dowsearch.tradingdays import daily_moves, searchable
from dowsearch.vectors import LEAD_UP, MOVE, Window

_DOW = {
    "1907-03-14": "The March panic of 1907",
    "1929-10-29": "Black Tuesday",
    "1987-10-19": "Black Monday",
    "2008-10-28": "A rally in the financial crisis",
    "2020-03-16": "The pandemic crash",
}


@dataclass(frozen=True)
class Notable:
    title: str
    position: int
    window: Window
    date: dt.date
    change_percent: float
    since: dt.date | None  # as a search's `Day` has it


def notable_days(series: Series) -> list[Notable]:
    """The famous days of the Dow, or another series' largest moves; then the latest day."""
    history = series.history
    days = []
    if series.is_bundled:
        places = history.positions(np.array(list(_DOW), dtype=DAY)).tolist()
        days = [
            (title, at, MOVE) for title, at in zip(_DOW.values(), places, strict=True) if at > 0
        ]
    elif len(whole := searchable(series, np.arange(len(history)), MOVE)):
        moves = daily_moves(series)[whole]
        if moves.min() < 0:
            days.append(("The largest fall", int(whole[moves.argmin()]), MOVE))
        if moves.max() > 0:
            days.append(("The largest rise", int(whole[moves.argmax()]), MOVE))
    days.append(("The latest lead-up", len(history) - 1, LEAD_UP))
    return [
        Notable(
            title, at, window, history.date(at), history.change_percent(at), series.breaks.since(at)
        )
        for title, at, window in days
        if len(searchable(series, np.array([at]), window))
    ]
