"""Searching by description on the page, in the API and by the command, with stand-in networks."""

import html
import json
import re
from io import StringIO

import pytest
from django.core.management import call_command
from django.http import QueryDict

from imagesearch.matching.description import model
from imagesearch.models import Image
from imagesearch.views.page import all_result_ids
from tests.imagesearch.matching.stand_ins import (  # noqa: F401
    BLUE,
    RED,
    describer,
    drawn,
    enable_descriptions,
    forget_networks,
    hub,
)
from tests.imagesearch.views.support import alerts, link, taken, titles, update_pictures
from tests.support.api import bearer, error_of, new_key

API = "/api/v1/images/search"
NAMED, RED_POST, BLUE_POST, BEAM = "post office.png", "IMG_1.png", "IMG_2.png", "IMG_3.png"


@pytest.fixture
def library(describer, add):  # noqa: F811
    add(
        {
            NAMED: drawn("post", "#206020"),
            RED_POST: drawn("post", RED),
            BLUE_POST: drawn((24, 0, 39, 58), BLUE),
            BEAM: drawn("beam", RED),
        }
    )
    Image.objects.filter(name=RED_POST).update(taken_at=taken("2019-05-04"))
    Image.objects.filter(name=BLUE_POST).update(taken_at=taken("2021-01-02"))
    update_pictures({})
    return dict(Image.objects.values_list("name", "pk"))


@pytest.fixture
def keys(library):
    enable_descriptions()
    return library


def walls(response):
    """The names in each of the page's two lists."""
    return [
        re.findall(r"<b>(.*?)</b>", wall)
        for wall in re.findall(r'<ol id="[\w-]+" class="wall">(.*?)</ol>', response.text, re.S)
    ]


def names(response):
    assert response.status_code == 200, response.text
    return [result["name"] for result in response.json()["results"]]


def test_name_matches_come_first_and_described_pictures_apart(client, keys):
    page = client.get("/search/", {"text": "post"})
    assert walls(page) == [[NAMED], [RED_POST, BLUE_POST]]
    assert "Pictures that look like “post”" in page.text
    assert page.text.count('class="histogram"') == 3
    assert walls(client.get("/search/", {"text": "a post -IMG_1"})) == [[], [NAMED, BLUE_POST]]
    assert names(client.get(API, {"text": "post"})) == [NAMED]


def test_details_step_from_the_name_matches_to_the_described_pictures(client, keys):
    first = client.get(f"/images/{keys[NAMED]}/?text=post")
    second = client.get(html.unescape(re.search(r'rel="next" href="(.*?)"', first.text)[1]))
    assert second.context["image"].name == RED_POST
    assert "2 of 3" in second.text
    assert "probably shows “post”" in second.text


def test_nothing_is_found_until_the_closest_are_asked_for(client, keys):
    page = client.get("/search/", {"text": "a wedding cake"})
    assert "No picture of “a wedding cake” was found" in page.text
    assert len(titles(client.get(link(page, "Show the closest anyway")))) == 4
    assert client.get(API, {"describe": "a cake"}).json()["count"] == 0
    assert len(names(client.get(API, {"describe": "a cake", "closest": "true"}))) == 4


@pytest.mark.parametrize(
    ("order", "expected"),
    [("newest", [BLUE_POST, RED_POST, NAMED]), ("oldest", [RED_POST, BLUE_POST, NAMED])],
)
def test_matches_are_sorted_by_date_and_show_it(client, keys, order, expected):
    page = client.get(link(client.get("/search/", {"text": "a post"}), order.capitalize()))
    assert titles(page) == names(client.get(API, {"describe": "post", "order": order})) == expected
    assert {"4 May 2019", "2 Jan 2021", "No date"} == set(re.findall("<small>(.*?)<", page.text))
    printed = StringIO()
    call_command("search_images", "--describe=post", f"--order={order}", "--json", stdout=printed)
    assert [each["name"] for each in json.loads(printed.getvalue())["results"]] == expected


def test_a_palette_examples_and_filters_work_with_the_words(client, keys):
    for extra, first in [
        ({"colors": BLUE}, BLUE_POST),
        ({"colors": RED}, RED_POST),
        ({"colors": RED, "unlike": keys[RED_POST], "taken_from": "2019"}, BLUE_POST),
        ({"like": keys[BEAM]}, RED_POST),
        ({"taken_from": "2020"}, BLUE_POST),
    ]:
        found = names(client.get(API, {"describe": "a post", **extra}))
        assert (found[0], BEAM in found) == (first, False), extra
        assert titles(client.get("/search/", {"text": "a post", **extra})) == found
    weightless = {"text": "a post", "colors": BLUE, "colour_weight": 0}
    assert titles(client.get("/palette/", weightless))[-1] == BLUE_POST


def test_why_it_matched_shows_the_palette_too(client, keys):
    page = client.get(f"/images/{keys[BLUE_POST]}/", {"text": "a post", "colors": BLUE})
    why = page.text.partition("Why it matched")[2].partition("</section>")[0]
    assert f'fill="{BLUE}"' in why
    assert "Palette alone" in why


def test_the_facets_and_all_results_cover_the_described_pictures(client, keys, rf, admin_user):
    assert "2021: 1 picture" in client.get("/search/facets/", {"text": "post"}).text
    request = rf.get("/")
    request.user = admin_user
    expected = [keys[name] for name in (NAMED, RED_POST, BLUE_POST)]
    assert all_result_ids(request, QueryDict("text=post")) == expected
    assert all_result_ids(request, QueryDict("text=post"), 2) == expected[:2]


def test_a_cut_sentence_and_unready_pictures_are_reported(client, keys, add):
    add({"IMG_4.png": drawn("post", "black")})
    sentence = "post " + "and so on " * 30
    notices = client.get(API, {"describe": sentence}).json()["notices"]
    assert "was cut" in notices[0]
    assert "4 of 5 pictures are ready" in notices[1]
    page = client.get("/search/", {"text": sentence})
    assert all(notice in page.text for notice in notices)


def test_only_new_anonymous_sentences_are_rate_limited(client, keys, describer, settings):  # noqa: F811
    settings.SPARSESEARCH_UPLOAD_RATE = 2
    describer.read.clear()
    for extra in ({}, {"page": 2}, {"order": "newest"}, {"min_rating": 1}):
        assert client.get("/search/", {"text": "a beam", **extra}).status_code == 200
    assert describer.read == ["a beam"]
    assert names(client.get(API, {"describe": "one beam"})) == [BEAM]

    refused = client.get(API, {"describe": "two beams"})
    assert "limit is 2 a minute" in error_of(refused, 429)
    assert 0 < int(refused["Retry-After"]) <= 60
    page = client.get("/search/", {"text": "two beams"})
    assert (page.status_code, "limit is 2" in alerts(page)) == (429, True)
    named = client.get("/search/", {"text": "office"})
    assert (named.status_code, titles(named), "limit is 2" in named.text) == (200, [NAMED], True)
    assert names(client.get(API, {"describe": "my beam"}, headers=bearer(new_key()))) == [BEAM]


def test_a_damaged_model_is_a_503_for_descriptions_alone(client, admin_client, keys, settings):
    for name in model.CONVERTED:
        next(settings.SPARSESEARCH_DATA_DIR.rglob(name)).unlink()
    forget_networks()
    message = error_of(client.get(API, {"describe": "a new post"}), 503)
    assert "enable_descriptions" in message
    page = admin_client.get("/search/", {"text": "a new post"})
    assert (page.status_code, alerts(page)) == (503, message)
    assert "unavailable just now" in alerts(client.get("/search/", {"text": "a new post"}))
    assert titles(client.get("/search/", {"text": "office"})) == [NAMED]
    assert client.get("/search/", {"colors": "red"}).status_code == 200


def test_with_the_model_off_only_staff_are_told_how_to_turn_it_on(client, admin_client, library):
    assert "turn on descriptions" not in client.get("/search/", {"text": "dog"}).text
    page = admin_client.get("/search/", {"text": "dog"})
    assert admin_client.get(link(page, "turn on descriptions")).status_code == 200
    assert "enable_descriptions" in error_of(client.get(API, {"describe": "dog"}), 400)
