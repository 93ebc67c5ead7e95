"""Deep pages of Browse, and the positions that the details page gives."""

import random
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from imagesearch.models import Image
from imagesearch.search import SearchRequest, filtered, request, search
from imagesearch.views import results
from tests.imagesearch.views.support import add_rows, link, taken, titles

pytestmark = pytest.mark.django_db


def clustered_date(n):
    """Bursts in one second, years apart, and a third with no date."""
    days = random.Random(n).choice([0, 0, 1, 400, 9000])
    return None if n % 3 == 0 else taken("1995-01-01") + timedelta(days)


def test_a_listing_from_any_offset_is_a_slice_of_the_whole(monkeypatch):
    source = add_rows(240, taken_at=clustered_date)
    for filters in ({"source": source.pk}, {"taken_to": taken("2000-01-01").date()}):
        asked = SearchRequest(**filters)
        whole = [each.image.pk for each in search(asked)[:1000]]
        monkeypatch.setattr(filtered, "_MOST_TO_SKIP", 3)
        for offset in [*range(0, 240, 17), 159, 160, 161, 239, 240, 5000]:
            found = search(asked)[offset : offset + 9]
            assert [each.image.pk for each in found] == whole[offset : offset + 9]
        monkeypatch.undo()


def test_a_deep_page_reads_no_more_rows_than_an_early_one(client):
    add_rows(700, taken_at=clustered_date, digest=lambda n: f"{n:064x}")

    def sql_read(start):
        with CaptureQueriesContext(connection) as queries:
            assert len(titles(client.get("/search/", {"start": start}))) == 60
        return sum(len(query["sql"]) for query in queries)

    assert sql_read(600) < 1.1 * sql_read(60)


def test_following_the_links_shows_each_content_once(client, monkeypatch):
    for module in (results, request):
        monkeypatch.setattr(module, "LAST_PAGE", 1)
    add_rows(400, taken_at=clustered_date, digest=lambda n: f"{n % 150:064x}")
    page = client.get("/search/")
    seen = titles(page)
    while "More results" in page.text:
        page = client.get(link(page, "More results"))
        seen += titles(page)
    assert sorted(int(name) % 150 for name in seen) == list(range(150))


def test_details_count_identical_files_once(client):
    add_rows(100, digest=lambda n: f"{max(n, 2):064x}")
    newest, last = (Image.objects.get(name=name).pk for name in ("99", "2"))
    assert "1 of 98" in client.get(f"/images/{newest}/?all").text
    assert "98 of 98" in client.get(f"/images/{last}/?page=2").text
