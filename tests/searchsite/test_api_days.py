import json
from io import StringIO

import pytest
from django.core.management import call_command

from tests.support.api import error_of

SEARCH = "/api/v1/days/search"

pytestmark = pytest.mark.usefixtures("short_dow")


@pytest.mark.parametrize("mode", ["around", "lead-up"])
def test_the_answer_is_the_commands(client, mode):
    printed = StringIO()
    call_command("search_days", "2008-10-28", "--mode", mode, "-k", "3", "--json", stdout=printed)

    answer = client.get(SEARCH, {"date": "2008-10-28", "mode": mode, "k": 3}).json()

    assert answer == json.loads(printed.getvalue())
    assert len(answer["results"]) == 3
    assert answer["query"]["change_percent"] == pytest.approx(10.88, abs=0.01)


def test_matches_stay_within_the_range(client):
    span = {"start": "2009-03-01", "end": "2009-09-30"}
    results = client.get(SEARCH, {"date": "2008-10-28", **span}).json()["results"]

    assert results
    assert all(span["start"] <= result["date"] <= span["end"] for result in results)


@pytest.mark.parametrize(
    ("parameters", "status", "cause"),
    [
        ({}, 400, "date: Field required"),
        ({"date": "2008-02-30"}, 400, "like 2008-10-28"),
        ({"date": "86400"}, 400, "like 2008-10-28"),
        ({"date": "1700-01-01"}, 400, "2007-01"),
        ({"date": "2008-10-28", "k": 2001}, 400, "k: "),
        ({"date": "2008-10-28", "series": "tulips"}, 404, "tulips"),
    ],
)
def test_a_faulty_search_names_the_fault(client, parameters, status, cause):
    assert cause in error_of(client.get(SEARCH, parameters), status)


def test_the_series_are_listed(client):
    assert client.get("/api/v1/days/series").json()["results"] == [
        {"series": "DJIA", "rows": 756, "first": "2007-01-03", "last": "2009-12-31"}
    ]
