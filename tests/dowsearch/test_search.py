import datetime as dt
from itertools import combinations

import numpy as np
import pytest

from dowsearch.history import History
from dowsearch.search import search_days
from dowsearch.series import UnknownSeriesError
from sparsesearch.errors import InvalidInputError
from tests.dowsearch.samples import DOW, plain_vectors, random_walk, weekdays

pytestmark = pytest.mark.django_db


def search(day, **options):
    return search_days(dt.date.fromisoformat(day), **options)


@pytest.mark.slow
def test_recall_at_ten_is_at_least_0_995_over_500_random_days_of_the_dow():
    history = History.from_clean_csv(DOW)
    vectors = plain_vectors(history.closes)
    found = 0
    for day in np.random.default_rng(0).choice(range(6, len(history) - 5), 500, replace=False):
        scores = vectors @ vectors[day]
        scores[day] = -1
        results = search_days(history.date(day), allow_overlap=True).results
        found += len({match.position for match in results} & set(np.argsort(-scores)[:10]))
    assert found / 5000 >= 0.995


@pytest.mark.parametrize("k", [10, 60, 10**12])
def test_overlaps_are_left_out_as_an_exact_scan_would_and_k_is_still_filled(add_series, k):
    history = random_walk(1200)
    add_series("walk", history)
    vectors = plain_vectors(history.closes)
    kept = [500]
    for day in np.argsort(-(vectors @ vectors[500])):
        if vectors[day].any() and all(abs(day - other) > 10 for other in kept):
            kept.append(day)
    results = search_days(history.date(500), series="walk", k=k).results
    assert [match.position for match in results] == kept[1 : k + 1]
    assert len(kept) > 61


def test_with_overlaps_every_day_but_the_query_can_be_listed(add_series):
    history = random_walk(100)
    add_series("walk", history)
    results = search_days(history.date(50), series="walk", k=500, allow_overlap=True).results
    assert sorted(match.position for match in results) == [*range(6, 50), *range(51, 95)]
    assert all(a.similarity >= b.similarity for a, b in combinations(results, 2))


def test_a_date_range_is_inclusive_and_applies_before_the_cut(short_dow):
    span = {"start": dt.date(1915, 3, 1), "end": dt.date(1915, 3, 3)}
    results = search("1913-06-12", allow_overlap=True, **span).results
    assert sorted(match.date.day for match in results) == [1, 2, 3]


@pytest.mark.parametrize(
    ("asked", "mode", "used"),
    [
        ("2001-02-03", "around", "2001-02-02"),
        ("2001-02-04", "around", "2001-02-05"),
        ("2001-02-04", "lead-up", "2001-02-02"),
    ],
)
def test_a_weekend_goes_to_a_trading_day_and_says_so(add_series, asked, mode, used):
    add_series("walk", random_walk(60))
    found = search(asked, series="walk", mode=mode).as_json()
    assert (found["query"]["requested_date"], found["query"]["date"]) == (asked, used)
    assert "was not a trading day" in found["notes"][0]
    assert used in found["notes"][0]


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ("2000-12-31", "outside"),
        ("2001-01-08", "too near the start"),
        ("2001-02-05", "too near the end"),
        ("9999-12-31", "outside"),
    ],
)
def test_a_date_without_a_window_is_told_which_dates_work(add_series, day, cause):
    add_series("walk", random_walk(30))
    with pytest.raises(InvalidInputError, match=f"{cause}.* from 2001-01-09 to 2001-02-02 work"):
        search(day, series="walk")
    for edge in ("2001-01-09", "2001-02-02"):
        assert search(edge, series="walk").notes == []


def test_windows_across_the_closure_of_1914_are_marked_and_no_others(short_dow):
    assert search("1914-07-30").query.closure_days == 135
    results = search("1913-06-12", k=5000, allow_overlap=True).results
    marked = sorted(match.position for match in results if match.closure_days)
    reopening = search("1914-12-12").query.position
    assert marked == list(range(reopening - 5, reopening + 6))


def test_a_weekly_series_has_no_closures(add_series):
    daily = random_walk(200)
    add_series("weekly", History(daily.days[::5], daily.closes[::5]))
    assert search("2001-04-02", series="weekly").query.closure_days is None


def test_a_flat_window_gets_a_message_and_is_never_a_match(add_series):
    history = weekdays([*random_walk(20).closes, *[100] * 12])
    add_series("stale", history)
    with pytest.raises(InvalidInputError, match="is flat"):
        search_days(history.date(26), series="stale")
    results = search_days(history.date(8), series="stale", k=99, allow_overlap=True).results
    assert max(match.position for match in results) == 25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "at least 1"),
        ({"mode": "ahead"}, "around or lead-up"),
        ({"start": dt.date(1915, 1, 1), "end": dt.date(1914, 1, 1)}, "range is empty"),
        ({"series": "a\0b"}, "printable"),
        ({"series": "tiny"}, "needs 12 closes, and it has 3"),
    ],
)
def test_a_mistake_is_named(add_series, options, message):
    add_series("tiny", random_walk(3))
    with pytest.raises(InvalidInputError, match=message):
        search("1913-06-12", **options)


def test_an_unknown_series_lists_the_known_ones(short_dow):
    with pytest.raises(UnknownSeriesError, match="Choose from 'DJIA'"):
        search("1913-06-12", series="FTSE")
