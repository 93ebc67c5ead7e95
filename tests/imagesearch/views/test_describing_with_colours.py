"""A sentence together with a palette, a picture, a minimum similarity or an order by date."""

import re

from sparsesearch.django.indexes import ensure_index
from tests.imagesearch.matching.stand_ins import BLUE, RED
from tests.imagesearch.views.support import link, titles
from tests.imagesearch.views.test_describing import (  # noqa: F401
    API,
    BEAM,
    BLUE_POST,
    NAMED,
    RED_POST,
    describer,
    hub,
    keys,
    library,
    walls,
)

# ruff: noqa: F811


def captions(page):
    return re.findall("<small>(.*?)<", page.text)


def test_a_name_in_the_wrong_colours_comes_after_the_good_results(client, keys):
    page = client.get("/palette/", {"text": "post", "colors": BLUE})
    assert titles(page)[0] == BLUE_POST
    assert walls(page)[1] == []
    assert "3 pictures by name or by their look, closest first" in page.text
    scores = [float(caption.split()[1]) for caption in captions(page)]
    assert scores == sorted(scores, reverse=True)
    assert captions(page)[titles(page).index(NAMED)].endswith("by name")
    assert titles(client.get("/palette/", {"text": "post", "colors": "#206020"}))[0] == NAMED
    details = client.get(f"/images/{keys[BLUE_POST]}/", {"text": "post", "colors": BLUE})
    assert "1 of 3" in details.text


def test_a_palette_says_that_dates_override_it(client, keys):
    asked = {"text": "post", "colors": RED, "order": "newest"}
    page = client.get("/palette/", asked)
    assert titles(page) == [BLUE_POST, RED_POST, NAMED]
    assert page.text.count("The palette only counts when") == 1
    assert "only counts when" not in client.get(link(page, "Best")).text
    [notice] = client.get(API, asked | {"text": "", "describe": "post"}).json()["notices"]
    assert "sorted by date" in notice
    dated = client.get("/search/", {"text": "a post", "order": "newest"})
    assert link(dated, "Add colours") == "/palette/?text=a+post"


def test_matches_below_the_minimum_similarity_are_not_said_to_be_absent(client, keys):
    assert len(titles(client.get("/search/", {"text": "a post", "min_similarity": 0.8}))) == 3
    for asked in ({"describe": "a post"}, {"text": "a post", "colors": "yellow"}):
        page = client.get("/search/", asked | {"min_similarity": 0.95})
        assert "3 seem to show “a post”" in page.text
        assert len(titles(client.get(link(page, "Show them")))) == 3
    absent = client.get("/search/", {"describe": "a cake", "min_similarity": 0.95})
    assert "None in the library seems to show it" in absent.text


def test_a_picture_with_a_sentence_leads_to_the_pictures_that_show_it(client, keys):
    page = client.get("/search/", {"image": keys[BEAM], "text": "a tall post"})
    assert "spelling" not in page.text
    described = client.get(link(page, "Find pictures that show “a tall post”"))
    assert titles(described)[0] == RED_POST
    # The ways to match would rank only pictures found by name, and there are none.
    assert "Object’s colours" not in described.text


def test_the_objects_colours_count_beside_a_sentence(client, keys):
    def score(match):
        page = client.get("/palette/", {"text": "a post", "colors": "white", "match": match})
        return float(captions(page)[titles(page).index(BLUE_POST)].split()[1])

    ensure_index("images-foreground")
    # Most of the picture is its ground, and all of its object is white.
    assert score("foreground") > 0.95 > 0.8 > score("colour")
