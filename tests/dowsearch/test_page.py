import csv
import re
from io import StringIO

import pytest
from django.core.management import call_command

from dowsearch.series import import_history
from tests.dowsearch.samples import random_walk, weekdays

pytestmark = pytest.mark.usefixtures("short_dow")


def table_dates(html):
    return re.findall(r'<th scope="row"><a [^>]*>([\d-]+)</a>', html)


def test_the_download_is_the_table_with_the_query_on_top(client):
    query = {"date": "1915-06-13", "mode": "lead-up", "start": "1914-01-01", "k": 5}
    page = client.get("/days/", query).text
    link = re.search(r'href="(/days/matches.csv[^"]+)"', page)[1].replace("&amp;", "&")
    response = client.get(link)
    rows = list(csv.DictReader(StringIO(response.text)))
    assert [row["date"] for row in rows] == table_dates(page)
    assert (len(rows), rows[0]["date"], rows[0]["percent_after_20"]) == (6, "1915-06-12", "")
    assert f"{abs(float(rows[1]['percent_after_20'])):.2f}%" in page
    assert response["Content-Disposition"] == 'attachment; filename="djia-1915-06-12-lead-up.csv"'
    assert "not a forecast" in page
    assert "was not a trading day" in page


def test_a_window_across_a_closure_is_marked(client):
    assert "spans a 135‑day closure" in client.get("/days/", {"date": "1914-07-30"}).text


@pytest.mark.parametrize(
    ("query", "status", "message"),
    [
        ({"date": "1915-12-31"}, 400, "Dates from 1913-01-09 to"),
        ({"date": "yesterday"}, 400, "Write it as YYYY-MM-DD"),
        ({"date": "1915-06-14", "k": 10**6}, 400, "less than or equal to 100"),
        ({"date": "1915-06-14", "mode": "x"}, 400, "Mode: Select a valid choice"),
        ({"date": "1915-06-14", "series": "FTSE"}, 404, "no series named"),
        ({"date": "1915-06-14", "series": "\0"}, 400, "Null characters"),
    ],
)
@pytest.mark.parametrize("path", ["/days/", "/days/matches.csv"])
def test_a_mistake_is_explained_on_the_page(client, path, query, status, message):
    response = client.get(path, query, follow=True)
    assert response.status_code == status
    assert message in response.text


def test_a_range_without_days_says_so(client):
    page = client.get("/days/", {"date": "1915-06-14", "end": "1800-01-01"}).text
    assert "Try a wider range" in page


def test_a_series_name_stays_text(client, admin_client, add_series):
    name = '=1+1 "<b>é</b>" & #?/'
    add_series(name, random_walk(100))
    query = {"series": name, "date": "2001-03-01"}
    for page in (client.get("/days/", query), admin_client.get("/admin/dowsearch/series/")):
        assert "&lt;b&gt;é" in page.text
        assert "<b>é" not in page.text
    download = client.get("/days/matches.csv", query)
    assert "=" not in download.text
    assert download["Content-Disposition"].endswith('"11-beb-2001-03-01-around.csv"')


@pytest.mark.parametrize(
    "closes",
    [
        [5],
        [5] * 40,
        [1e-30, 1e30] * 20,
        [1, 1 + 1e-15] * 20,
        range(1, 13),
        range(10**6, 10**6 + 40),
    ],
    ids=["one close", "flat", "extreme", "nearly flat", "one window", "straight"],
)
@pytest.mark.parametrize("mode", ["around", "lead-up"])
def test_odd_series_are_drawn_with_real_coordinates(client, add_series, closes, mode):
    history = weekdays(closes)
    add_series("odd", history)
    day = history.date(max(len(history) - 6, 0))
    page = client.get("/days/", {"series": "odd", "date": day, "mode": mode}).text
    assert "on a log scale" in page
    assert not re.search(r"\b(nan|inf)\b|np\.float", page)


def test_the_command_prints_the_same_table(client):
    call_command("search_days", "1915-06-14", "--mode", "lead-up", stdout=(out := StringIO()))
    page = client.get("/days/", {"date": "1915-06-14", "mode": "lead-up"}).text
    assert re.findall(r"(?m)^\d{4}-\d\d-\d\d", out.getvalue()) == table_dates(page)
    assert "not a forecast" in out.getvalue()


@pytest.mark.parametrize(("typed", "day"), [("1914", "1914-07-30"), ("May 1915", "1915-05-17")])
def test_a_month_or_a_year_opens_its_largest_move(client, typed, day):
    page = client.get("/days/", {"date": typed}).text
    assert f"This is the largest move of {typed}." in page
    assert table_dates(page)[0] == day


def test_a_range_of_months_covers_them_whole(client):
    query = {"date": "1915-06-14", "start": "Feb 1913", "end": "3/1913", "allow_overlap": "on"}
    dates = sorted(table_dates(client.get("/days/", query | {"k": 100}).text)[1:])
    assert (dates[0], dates[-1]) == ("1913-02-01", "1913-03-31")


def test_an_ambiguous_date_offers_both_readings(client):
    page = client.get("/days/", {"date": "1915-06-14", "end": "05/10/1914"}).text
    assert not table_dates(page)
    assert '<a href="?date=1915-06-14&amp;end=1914-10-05">5 October 1914</a>' in page
    assert '<a href="?date=1915-06-14&amp;end=1914-05-10">10 May 1914</a>' in page


def test_a_series_that_is_being_indexed_gets_no_advice_about_overlaps(client):
    client.get("/days/", {"date": "1915-06-14"})
    import_history("new", random_walk(100))
    page = client.get("/days/", {"series": "new", "date": "2001-03-01"}).text
    assert "still being indexed" in page
    assert "Try including" not in page


def test_tiny_prices_are_written_out(client, add_series):
    add_series("coin", weekdays([1.0919e-05, 1.2e-05, 0.9e-05] * 20))
    page = client.get("/days/", {"series": "coin", "date": "2001-01-22"}).text
    assert "<dd>0.000010919</dd>" in page
    assert not re.search(r"\de-0\d", page)


def test_an_empty_date_is_asked_for(client):
    assert "Type a day, a month or a year" in client.get("/days/", {"date": " "}).text
    assert "Type a day" not in client.get("/days/").text


def test_a_two_digit_year_is_read_in_the_century_that_the_series_has(client):
    query = {"date": "6/14/15", "start": "1/13/14", "end": "12/31/16"}
    dates = table_dates(client.get("/days/", query).text)
    assert (dates[0], len(dates)) == ("1915-06-14", 11)
    assert min(dates) >= "1914-01-13"
    call_command("search_days", "6/14/15", stdout=(out := StringIO()))
    assert out.getvalue().splitlines()[1].startswith("1915-06-14")
