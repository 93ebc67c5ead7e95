"""Browse: its date headings, and oldest first."""

import re
from datetime import date, timedelta

import pytest

from imagesearch.search import filtered
from tests.imagesearch.views.support import add_album, add_rows, link, taken, titles

pytestmark = pytest.mark.django_db

START = taken("2024-08-01 12:00")


def groups(response):
    """Each heading, with the number of pictures under it."""
    found = re.findall(r'class="date-group">\s*<h2>(.*?)</h2>(.*?)</ol>', response.text, re.DOTALL)
    return [(heading, cards.count('class="hit ')) for heading, cards in found]


def test_browse_is_headed_by_day_in_either_order(client):
    add_album()
    days = ["Friday 31 December 1965", "Saturday 4 May 2019", "Sunday 5 May 2019"]
    days.append("Friday 1 January 2021")
    newest = client.get("/search/")
    assert groups(newest) == [(day, 1) for day in [*reversed(days), "No date"]]
    oldest = client.get(link(newest, "Oldest"))
    assert groups(oldest) == [(day, 1) for day in [*days, "No date"]]
    assert groups(client.get(link(oldest, "Newest"))) == groups(newest)


@pytest.mark.parametrize("query", ["text=tulips", "colors=red", "colors=red&order=oldest"])
def test_results_have_no_headings_and_a_click_searches(client, query):
    add_album()
    response = client.get(f"/search/?{query}")
    assert titles(response)
    assert (groups(response), "opens-view" in response.text) == ([], False)


def test_a_library_without_dates_has_no_headings(client):
    add_rows(3)
    response = client.get("/search/")
    assert (len(titles(response)), groups(response)) == (3, [])


@pytest.mark.parametrize(
    ("days_apart", "first"),
    [(0.1, "Thursday 1 August 2024"), (1, "August 2024"), (31, "2024"), (366, "2020s")],
)
def test_sparser_pictures_get_wider_headings(client, days_apart, first):
    add_rows(20, taken_at=lambda n: START + timedelta(n * days_apart))
    assert groups(client.get("/search/?order=oldest"))[0][0] == first


def test_more_results_change_no_heading_above_them(client):
    add_rows(90, taken_at=lambda n: START + timedelta(max(0, n - 69)))
    assert groups(client.get("/search/?order=oldest")) == [("Thursday 1 August 2024", 60)]
    both = groups(client.get("/search/?order=oldest&page=2"))
    assert both == [("Thursday 1 August 2024", 70), ("August 2024", 20)]


def test_a_short_last_page_keeps_the_unit_before_it(client):
    add_rows(63, taken_at=lambda n: START + timedelta(n))
    found = groups(client.get("/search/?order=oldest&page=2"))
    assert found == [("August 2024", 31), ("September 2024", 30), ("October 2024", 2)]


def test_a_heading_is_no_more_exact_than_its_date(client):
    spans = [
        ("1627-01-01", date(1637, 12, 31), "c. 1632"),
        ("1889-01-01", date(1889, 12, 31), "1889"),
        ("1890-06-01", date(1890, 6, 30), "June 1890"),
    ]
    add_rows(
        3,
        taken_at=lambda n: taken(spans[n][0]),
        taken_until=lambda n: spans[n][1],
        date_text=lambda n: spans[n][2],
    )
    response = client.get("/search/?order=oldest")
    assert groups(response) == [(text, 1) for _, _, text in spans]
    assert not re.search("1 J(an|un)", response.text)


@pytest.mark.parametrize("order", ["newest", "oldest"])
def test_every_stretch_of_a_listing_shows_each_content_once(client, monkeypatch, order):
    monkeypatch.setattr(filtered, "_MOST_TO_SKIP", 2)
    add_rows(
        12,
        taken_at=lambda n: START + timedelta(n) if n < 8 else None,
        digest=lambda n: "twin" if n in (1, 6, 9) else f"own {n}",
    )
    dated, undated = list(range(8)), list(range(8, 12))
    listed = dated + undated if order == "oldest" else dated[::-1] + undated[::-1]
    repeats = {6, 9} if order == "oldest" else {1, 9}
    for start in range(12):
        expected = [str(n) for n in listed[start:] if n not in repeats]
        assert titles(client.get(f"/search/?order={order}&start={start}")) == expected


def test_searching_by_a_picture_from_browse_keeps_the_filters(client):
    add_album()
    response = client.get("/search/?taken_from=2019-05&taken_to=2019-05&order=oldest")
    url = re.search(r'class="picture" href="([^"]*)"', response.text)[1].replace("&amp;", "&")
    assert "order" not in url
    assert titles(client.get(url)) == ["More tulips"]
