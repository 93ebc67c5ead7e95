import statistics

import pytest

from dowsearch.history import History
from dowsearch.search import search_days
from sparsesearch.django.indexes import rebuild
from tests.dowsearch.samples import random_walk


def lead_up(history, position, **options):
    return search_days(history.date(position), series="walk", mode="lead-up", **options)


def test_changing_later_closes_changes_nothing(add_series):
    # More earlier days than the index re-ranks, so the candidate cut is under test too.
    history, day = random_walk(3000), 2000
    add_series("walk", history.until(day))
    on_the_day = lead_up(history, day).as_json()
    assert len(on_the_day["results"]) == 10

    add_series("walk", history)
    assert lead_up(history, day).as_json() == on_the_day

    other = random_walk(3000, seed=1)
    add_series("walk", History(other.days[day + 1 :], other.closes[day + 1 :]))
    assert lead_up(history, day).as_json() == on_the_day
    rebuild("lead-up")
    assert lead_up(history, day).as_json() == on_the_day

    add_series("walk", History(history.days[day : day + 1], history.closes[day : day + 1] * 1.05))
    assert lead_up(history, day).as_json()["results"] != on_the_day["results"]


def test_the_vector_is_the_ten_returns_ending_on_the_day(add_series):
    history = random_walk(40)
    add_series("walk", history)
    returns = history.closes[-10:] / history.closes[-11:-1] - 1
    expected = returns / sum(returns**2) ** 0.5
    assert lead_up(history, 39).query.vector == pytest.approx(expected)


def test_only_days_whose_outcome_was_known_can_match(add_series):
    history = random_walk(200)
    add_series("walk", history)
    results = lead_up(history, 100, k=500, allow_overlap=True, end=history.date(199)).results
    assert sorted(match.position for match in results) == list(range(10, 81))


def test_what_followed_is_summarised_for_the_matches_and_for_all_earlier_days(add_series):
    history = random_walk(400)
    add_series("walk", history)
    search = lead_up(history, 300)
    assert [outcome.days for outcome in search.outcomes] == [1, 5, 20]
    for outcome in search.outcomes:
        closes, days = history.closes, outcome.days
        earlier = [100 * (closes[at + days] / closes[at] - 1) for at in range(281)]
        matched = [earlier[match.position] for match in search.results]
        assert [match.outcomes[str(days)] for match in search.results] == pytest.approx(matched)
        for spread, changes in ((outcome.matches, matched), (outcome.all_days, earlier)):
            quartiles = [spread.lower_quartile, spread.median, spread.upper_quartile]
            assert quartiles == pytest.approx(statistics.quantiles(changes, method="inclusive"))
            assert spread.count == len(changes)
            assert spread.share_up == sum(change > 0 for change in changes) / len(changes)
    assert "not a forecast" in search.as_json()["notes"][-1]


def test_an_early_day_has_no_matches_and_no_figures(add_series):
    history = random_walk(100)
    add_series("walk", history)
    found = lead_up(history, 10).as_json()
    assert found["results"] == []
    assert found["outcomes"][0] == {"days": 1, "matches": None, "all_days": None}
