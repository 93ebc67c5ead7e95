from pathlib import Path

import numpy as np

from dowsearch.history import History
from dowsearch.prices import ReadOptions, read_prices

DATA = Path(__file__).parent / "data"
DOW = Path(__file__).parents[2] / "fixtures" / "djia.csv"


def weekdays(closes, start="2001-01-01"):
    days = np.busday_offset(start, np.arange(len(closes)))
    return History(days, np.array(closes, dtype=float))


def random_walk(count, seed=0):
    steps = np.random.default_rng(seed).normal(0, 0.01, count)
    return weekdays(100 * np.exp(np.cumsum(steps)))


def plain_vectors(closes):
    """The paper's vectors by position, worked out apart from the code under test."""
    returns = closes[1:] / closes[:-1] - 1
    windows = np.delete(np.lib.stride_tricks.sliding_window_view(returns, 11), 5, axis=1)
    vectors = np.zeros((len(closes), 10))
    vectors[6:-5] = windows / np.linalg.norm(windows, axis=1, keepdims=True)
    return vectors


def read(text, **options):
    return read_prices(text.encode(), "p.csv", ReadOptions(**options))


def closes_in(file):
    return dict(zip(file.history.days.astype(str), file.history.closes.tolist(), strict=True))
