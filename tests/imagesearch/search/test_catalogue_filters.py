"""Dates with spans, makers and media in filters and orders, on both engines."""

import uuid
from datetime import date

import pytest

from imagesearch.models import Image
from imagesearch.search import SearchRequest, filters, search
from tests.support import opensearch

ROWS = {
    "century": ("17th century", "Ada; Bo", "Oil on panel"),
    "year": ("1617", "Ada", "Oil"),
    "day": ("1617-03-05", "Ada Testwood", "Etching"),
    "circa": ("c. 1632", "Cy (Dutch; 1606-69)", "Oil; Gilding"),
    "war": ("1914-18", "", ""),
    "month": ("May 1916", "", ""),
    "undated": ("n.d.", "", ""),
}
EXPECTED = [
    ({"taken_from": date(1617, 6, 1), "taken_to": date(1617, 6, 30)}, "century year"),
    ({"taken_from": date(1617, 3, 5), "taken_to": date(1617, 3, 5)}, "century year day"),
    ({"taken_from": date(1617, 3, 6), "taken_to": date(1640, 1, 1)}, "century year circa"),
    ({"taken_from": date(1699, 12, 31), "taken_to": date(1913, 12, 31)}, "century"),
    ({"taken_from": date(1700, 1, 1)}, "war month"),
    ({"taken_from": date(1916, 5, 31)}, "war month"),
    ({"taken_from": date(1916, 6, 1)}, "war"),
    ({"taken_from": date(1919, 1, 1)}, ""),
    ({"taken_to": date(1616, 12, 31)}, "century"),
    ({"author": "ada"}, "century year"),
    ({"author": "Cy (Dutch; 1606-69)"}, "circa"),
    ({"medium": "Oil"}, "year circa"),
    ({"medium": "Oil", "taken_from": date(1617, 12, 1), "taken_to": date(1620, 1, 1)}, "year"),
]


@pytest.fixture(params=["whoosh", pytest.param("opensearch", marks=pytest.mark.slow)])
def engine(request, settings):
    if request.param == "whoosh":
        yield
        return
    opensearch.require()
    with opensearch.Cluster() as cluster:
        settings.SPARSESEARCH_OPENSEARCH_URL = cluster.url
        settings.SPARSESEARCH_OPENSEARCH_PREFIX = f"spans-{uuid.uuid4().hex[:8]}"
        yield


def add_works(library, rows):
    library.fill(*(f"{name}.png" for name in rows))
    lines = [f"{name}.png\t{name}\t" + "\t".join(cells) for name, cells in rows.items()]
    library.put("credits.tsv", "\n".join(["file\ttitle\tdate\tmaker\tmedium", *lines]))
    assert library.scan()["warnings"] == []


def titles(**parameters):
    return [result.image.title for result in search(SearchRequest(**parameters))[:20]]


def test_a_span_passes_every_period_that_it_overlaps(engine, library, client):
    add_works(library, ROWS)
    query = Image.objects.get(title="undated").pk

    for asked, expected in EXPECTED:
        in_sql = filters.rows(SearchRequest(**asked)).values_list("title", flat=True)
        for found in (titles(**asked), titles(image=query, **asked), in_sql):
            assert sorted(found) == sorted(expected.split()), asked
    assert titles(order="oldest", orientation="landscape") == list(ROWS)
    june = {"taken_from": date(1617, 6, 1), "taken_to": date(1640, 1, 1)}
    assert titles(order="oldest", **june) == ["century", "year", "circa"]
    page = client.get("/search/?medium=Oil").text
    assert ("c. 1632" in page, "1 Jan" in page) == (True, False)


def test_a_year_is_not_spread_over_a_timeline_of_days(library, client):
    add_works(library, {"year": ROWS["year"]})
    assert "Jan 1617" not in client.get("/search/?medium=Oil").text
