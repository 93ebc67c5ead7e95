"""Lead-ups of a quarter and a year, and matches of a similar size."""

import csv
import json
from io import StringIO

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from dowsearch.history import History
from dowsearch.search import search_days
from sparsesearch.django.indexes import sync
from tests.dowsearch.samples import random_walk, weekdays

SPANS = {60: [5, 20, 60], 250: [20, 60, 250]}


def lead_up(history, position, **options):
    return search_days(history.date(position), series="walk", mode="lead-up", **options)


def correlation(history, span, one, other):
    logs = np.log(history.closes)
    return np.corrcoef(logs[one - span : one + 1], logs[other - span : other + 1])[0, 1]


@pytest.mark.parametrize("span", SPANS)
def test_the_matches_are_the_best_correlated_earlier_paths_that_do_not_overlap(add_series, span):
    history, day = random_walk(3000), 2900
    add_series("walk", history)
    scores = {at: correlation(history, span, day, at) for at in range(span, day - span + 1)}
    expected = []
    for at in sorted(scores, key=scores.get, reverse=True):
        if all(abs(at - kept) >= span for kept in expected):
            expected.append(at)

    found = lead_up(history, day, span=span)

    assert [match.position for match in found.results] == expected[:10]
    assert [m.similarity for m in found.results] == pytest.approx(
        [scores[a] for a in expected[:10]]
    )
    assert len(found.query.vector) == span + 1
    assert [outcome.days for outcome in found.outcomes] == SPANS[span]
    assert found.outcomes[-1].all_days.count == day - span + 1
    best = found.results[0]
    change = 100 * (history.closes[best.position + span] / best.close - 1)
    assert best.outcomes[str(span)] == pytest.approx(change)


def test_an_import_reaches_the_index_of_a_long_span(add_series):
    history = random_walk(700)
    add_series("walk", history)
    assert lead_up(history, 699, span=60).results[0].similarity < 0.99

    # On the scale of the closes around it, or the import would be taken for a split.
    copied = history.closes[639:] * history.closes[100] / history.closes[639]
    add_series("walk", History(history.days[100:161], copied))
    assert lead_up(history, 699, span=60).indexing
    sync("lead-up-60")

    best = lead_up(history, 699, span=60).results[0]
    assert (best.position, best.similarity) == (160, pytest.approx(1))


@pytest.mark.parametrize("span", [10, 60])
def test_a_similar_size_keeps_exactly_the_windows_within_a_factor_of_two(add_series, span):
    spread = np.repeat([0.002, 0.01, 0.05, 0.01], 150)
    history = weekdays(100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, spread))))
    add_series("walk", history)
    returns = history.closes[1:] / history.closes[:-1] - 1

    def size(at):
        return np.sqrt(np.mean(returns[at - span : at] ** 2))

    every = lead_up(history, 599, span=span, k=600, allow_overlap=True).results
    alike = lead_up(history, 599, span=span, k=600, allow_overlap=True, similar_size=True).results

    assert alike == [match for match in every if 0.5 <= size(match.position) / size(599) <= 2]
    assert 0 < len(alike) < len(every) / 2


def test_the_page_the_api_the_download_and_the_command_agree(client, short_dow):
    query = {"date": "1915-12-01", "mode": "lead-up", "span": 60, "similar_size": "true"}
    flags = ["--mode", "lead-up", "--span", "60", "--similar-size", "--json"]
    call_command("search_days", "1 Dec 1915", *flags, stdout=(out := StringIO()), stderr=StringIO())

    answer = client.get("/api/v1/days/search", query).json()
    page = client.get("/days/", query).text
    rows = list(csv.DictReader(StringIO(client.get("/days/matches.csv", query).text)))

    assert answer == json.loads(out.getvalue())
    dates = [match["date"] for match in answer["results"]]
    assert dates
    assert dates == [row["date"] for row in rows[1:]]
    assert all(f'<tr data-day="{date}">' in page for date in dates)
    assert float(rows[1]["vector_minus_60"]) == answer["results"][0]["vector"][0]
    for warning in ("not a forecast", "Long trends correlate easily"):
        assert warning in page
        assert warning in " ".join(answer["notes"])


@pytest.mark.parametrize(
    ("query", "message"),
    [({"mode": "lead-up", "span": 61}, "10, 60 or 250"), ({"span": 60}, "needs the mode lead-up")],
)
def test_a_span_that_cannot_be_used_is_refused(client, short_dow, query, message):
    response = client.get("/api/v1/days/search", {"date": "1915-12-01", **query})
    assert response.status_code == 400
    assert message in response.text


def test_the_command_names_both_readings_of_an_ambiguous_date(short_dow):
    with pytest.raises(CommandError, match="5 October 1915 or 10 May 1915"):
        call_command("search_days", "05/10/1915")
