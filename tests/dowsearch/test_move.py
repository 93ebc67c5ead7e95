import csv
import datetime as dt
import json
import re
from io import StringIO

import numpy as np
import pytest
from django.core.management import call_command
from hypothesis import given
from hypothesis import strategies as st

from dowsearch.search import search_days
from dowsearch.series import get_series
from dowsearch.sphere import Sphere
from dowsearch.vectors import WINDOWS
from tests.dowsearch.samples import random_walk, weekdays


def recall(series, positions):
    history = get_series(series).history
    returns = history.closes[1:] / history.closes[:-1] - 1
    windows = np.lib.stride_tricks.sliding_window_view(returns, 11)
    found = 0
    for position in positions:
        distances = 100 * np.linalg.norm(windows - windows[position - 6], axis=1)
        day = history.date(position)
        results = search_days(day, series=series, mode="move", allow_overlap=True).results
        assert [m.distance for m in results] == pytest.approx(
            [distances[m.position - 6] for m in results]
        )
        found += sum(m.distance <= np.sort(distances)[10] + 1e-9 for m in results)
    return found / 10 / len(positions)


@pytest.mark.slow
@pytest.mark.django_db
def test_a_crash_finds_crashes_and_recall_holds():
    call_command(
        "search_days", "1987-10-19", "--mode", "move", "--json", stdout=(out := StringIO())
    )
    best = [match["date"] for match in json.loads(out.getvalue())["results"][:3]]
    assert best == ["1907-03-14", "1937-10-18", "1933-07-21"]

    closes = get_series().history.closes
    largest = 6 + np.argsort(np.abs(np.diff(np.log(closes)))[5:-5])[-50:]
    ordinary = np.random.default_rng(0).integers(6, len(closes) - 5, 200)
    assert recall("DJIA", largest.tolist()) >= 0.99
    assert recall("DJIA", ordinary.tolist()) >= 0.99


@pytest.mark.parametrize("volatility", [0.0002, 0.08])
def test_recall_holds_for_calm_and_wild_series(add_series, volatility):
    steps = volatility * np.random.default_rng(1).standard_t(4, 3000)
    add_series("other", weekdays(100 * np.exp(np.cumsum(steps))))
    assert recall("other", range(10, 2990, 200)) >= 0.99


def test_a_flat_window_finds_flat_windows(add_series):
    history = add_series("flat", weekdays([5] * 40)).history
    best = search_days(history.date(8), series="flat", mode="move").results[0]
    assert (best.distance, best.similarity) == (0, 1)


@given(st.integers(0, 1000), st.sampled_from([0.01, 1, 100]))
def test_the_bound_on_lifted_cosines_holds(seed, size):
    vectors = size * np.random.default_rng(seed).normal(size=(2, 11))
    sphere = Sphere(4)
    first, second = sphere.lift(vectors)
    distance = np.linalg.norm(vectors[0] - vectors[1])
    assert np.linalg.norm(first) == pytest.approx(1)
    assert first @ second >= sphere.lowest_cosine(vectors[0], distance) - 1e-12


def test_the_page_the_download_and_the_api_agree(client, add_series):
    expected = search_days(dt.date(1914, 7, 30), mode="move").results[0]
    query = {"date": "1914-07-30", "mode": "move"}
    page = client.get("/days/", query).text
    assert f'<td class="number">{expected.distance:.2f}</td>' in page
    assert f">{WINDOWS['move'].description}</p>" in page
    add_series("mine", random_walk(60))
    start = client.get("/days/", {"series": "mine"}).text
    notable = re.findall(r'<a class="card" href="[^"]*mode=([\w-]+)', start)
    assert notable == ["move", "move", "lead-up"]
    address = re.search(r'href="([^"]*)">Download CSV', page)[1].replace("&amp;", "&")
    rows = list(csv.DictReader(client.get(address).text.splitlines()))
    assert float(rows[1]["distance"]) == expected.distance
    answer = client.get("/api/v1/days/search", query).json()
    assert answer["results"][0]["distance"] == expected.distance
