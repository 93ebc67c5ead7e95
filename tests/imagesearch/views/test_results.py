import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from imagesearch.models import COLLECTION, Image, Source
from sparsesearch.django.indexes import live_index, rebuild
from tests.imagesearch.views.support import add_pictures, add_shades, link, painted, titles

pytestmark = pytest.mark.django_db


def test_a_stored_picture_finds_its_like_but_not_itself(client, gallery):
    response = client.get("/search/", {"image": gallery["Red barn"].pk})
    assert titles(response)[:2] == ["Red door", "Flag"]
    assert "Red barn" not in titles(response)
    assert re.search(r"\d+% · \d+ tokens", response.text)


def test_a_region_searches_by_that_part_alone(client, gallery):
    flag = gallery["Flag"].pk
    assert titles(client.get(f"/search/?image={flag}&region=0,0,0.4,1"))[0] == "Red barn"
    assert titles(client.get(f"/search/?image={flag}&region=0.6,0,0.4,1"))[0] == "Blue door"


def test_words_work_alone_and_with_colours(client, gallery):
    assert titles(client.get("/search/?text=CAFE")) == ["Green café"]
    assert titles(client.get("/palette/?colors=blue&text=door")) == ["Blue door", "Red door"]
    assert titles(client.get("/palette/?colors=red&text=door")) == ["Red door", "Blue door"]


def test_filters_narrow_the_results(client, gallery):
    barn = f"/search/?image={gallery['Red barn'].pk}"
    other = Source.objects.create(kind="folder", name="Garden", folders=["2024", "2025"])
    Image.objects.filter(title="Flag").update(source=other, path="2024/flag.png")
    rebuild(COLLECTION)
    assert titles(client.get(f"{barn}&orientation=square")) == ["Blue door"]
    assert titles(client.get(f"{barn}&min_similarity=0.5")) == ["Red door", "Flag"]
    assert titles(client.get(f"{barn}&folder={other.pk}")) == ["Flag"]
    assert titles(client.get(f"{barn}&folder={other.pk}/2024")) == ["Flag"]
    assert titles(client.get(f"{barn}&folder={other.pk}/2025")) == []


def test_a_large_source_opens_its_folders_one_level_at_a_time(client, gallery):
    years = [f"{year}" for year in range(1900, 1960)]
    folders = [*years, *(f"{year}/May" for year in years)]
    Source.objects.update(folders=folders)
    key = Source.objects.get().pk

    def offered(folder):
        page = client.get("/search/", {"folder": folder})
        assert page.status_code == 200
        return set(re.findall(rf'<option value="{key}/([^"]+)"', page.text))

    assert offered("") == set()
    assert offered(key) == set(years)
    assert offered(f"{key}/1950") == offered(f"{key}/1950/May") == {*years, "1950/May"}


def test_no_match_offers_the_same_search_without_filters(client, gallery):
    response = client.get("/palette/?colors=red&text=zebra&orientation=square")
    assert "No picture matches" in response.text
    assert titles(client.get(link(response, "Clear words and filters")))[0].startswith("Red")


@pytest.mark.parametrize("url", ["/", "/palette/?colors=red", "/search/?text=barn"])
def test_an_empty_collection_says_how_to_fill_it(admin_client, url):
    assert "sparsesearch add_images" in admin_client.get(url).text


def test_the_next_page_keeps_the_first_and_the_last_has_no_next(client):
    add_shades(70)
    first = client.get("/palette/?colors=red")
    second = client.get(link(first, "More results"))
    assert titles(second)[:60] == titles(first)
    assert len(set(titles(second))) == 70
    assert "More results" not in second.text


def test_sixty_results_take_as_few_sql_queries_as_two(client):
    def count_queries(results):
        key = add_shades(results + 1)["Shade 0"].pk
        live_index(COLLECTION)  # Opening an index takes one more.
        with CaptureQueriesContext(connection) as queries:
            response = client.get("/search/", {"image": key})
        assert len(titles(response)) == results
        assert response.text.count('class="histogram"') == results + 1
        return len(queries)

    assert count_queries(2) == count_queries(60) <= 8


def test_what_people_typed_stays_text(client):
    text = "\"'><i>door & {{ 7 }}"
    images = add_pictures({text: painted("red")}, author=text)
    add_pictures({"Other": painted("blue")})
    Source.objects.update(name=text, folders=[text])
    key = images[text].pk
    for url in ["/", "/search/", "/palette/", f"/images/{key}/"]:
        for query in [{"text": text}, {"image": key}, {"colors": text}, {"colors": "red"}]:
            assert "<i>" not in client.get(url, query).text
    assert titles(client.get("/search/", {"text": text})) == [text]


def test_an_empty_result_offers_no_search_for_little_words(client, gallery):
    add_pictures({"Cat on a mat": painted("white")})
    assert "Search for" not in client.get("/search/", {"text": "a dog on a beach"}).text
    assert "Search for “cat”" in client.get("/search/", {"text": "a cat on a beach"}).text
