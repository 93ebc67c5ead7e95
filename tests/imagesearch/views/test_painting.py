"""Layouts on the pages, in the API and by the command, alone and with the rest of a search."""

import html
import json
import re
from io import StringIO
from urllib.parse import parse_qs, urlsplit

import pytest
from django.core.management import CommandError, call_command

from imagesearch import matching
from imagesearch.matching.layout import LayoutWay
from imagesearch.models import Image
from imagesearch.models.matching import Descriptor
from imagesearch.views.swatches import STARTING_PAINTINGS
from sparsesearch.django.indexes import sync
from sparsesearch.django.workers.pool import run_job
from tests.imagesearch.matching.scenes import BLUE, GREEN, SKY_OVER_FIELD, scene, scenes
from tests.imagesearch.matching.stand_ins import (  # noqa: F401
    describer,
    enable_descriptions,
    enable_subjects,
    hub,
)
from tests.imagesearch.pictures import saved
from tests.imagesearch.views.support import alerts, link, titles, upload
from tests.support.api import error_of

API = "/api/v1/images/search"
POST = ("white", 0.375, 0, 0.25, 1)


@pytest.fixture
def keys(add):
    add(scenes())
    matching.catch_up(LayoutWay(), run_job)
    return dict(Image.objects.values_list("name", "pk"))


@pytest.fixture
def posts(describer, keys, add):  # noqa: F811
    """Two pictures that the stand-in model takes for posts, with their colours the other way up."""
    add(
        {
            "up.png": scene(BLUE, (GREEN, 0, 0.5, 1, 0.5), POST),
            "down.png": scene(GREEN, (BLUE, 0, 0.5, 1, 0.5), POST),
        }
    )
    matching.catch_up(LayoutWay(), run_job)
    return dict(Image.objects.values_list("name", "pk"))


def names(response):
    return [result["name"] for result in response.json()["results"]]


def command(*arguments):
    out = StringIO()
    call_command("search_images", *arguments, "--json", stdout=out, stderr=StringIO())
    return [result["name"] for result in json.loads(out.getvalue())["results"]]


def test_the_page_the_api_and_the_command_agree(client, keys):
    page = client.get("/paint/", {"layout": SKY_OVER_FIELD})
    assert titles(page)[0] == "field.png"
    assert page.text.count('class="histogram"') == len(keys) + 1
    assert names(client.get(API, {"layout": SKY_OVER_FIELD})) == titles(page)
    assert command("--layout", SKY_OVER_FIELD) == titles(page)
    assert titles(client.get("/search/", {"layout": SKY_OVER_FIELD, "match": "layout"})) == titles(
        page
    )


def test_every_starting_point_is_a_link_that_keeps_the_filters(client, keys):
    page = client.get("/paint/", {"layout": "red@0,0,1,1", "orientation": "portrait"})
    urls = re.findall(r'<a href="([^"]+)" data-layout', page.text)
    assert len(urls) == len(STARTING_PAINTINGS)
    for url in urls:
        assert titles(client.get(html.unescape(url))) == ["poppies.png"]


@pytest.mark.parametrize("path", ["/paint/", "/paint/from/"])
def test_an_empty_canvas_drops_a_way_that_was_chosen_for_a_palette(client, keys, path):
    page = client.get(path, {"match": "foreground", "orientation": "portrait"}, follow=True)
    assert page.redirect_chain[-1][0] == "/paint/?orientation=portrait"
    assert titles(page) == ["poppies.png"]


def test_no_link_between_searches_leads_to_a_refusal(client, keys):
    """Follows one link for each page, way to match and set of parameters that shape a query."""
    shaping = {"image", "like", "colors", "layout", "rank", "colour_weight"}
    key, seen = keys["field.png"], set()
    starts = [f"/search/?image={key}", f"/search/?like={key}", "/palette/?colors=red", "/paint/"]
    waiting = [(url, "") for url in starts]
    while waiting:
        url, origin = waiting.pop()
        asked = parse_qs(urlsplit(url).query)
        kind = (urlsplit(url).path, *asked.get("match", ()), *sorted(shaping & set(asked)))
        if kind not in seen:
            seen.add(kind)
            page = client.get(url, follow=True)
            assert page.status_code != 400, f"{url} from {origin}"
            links = re.findall(r'href="(/(?:search|palette|paint|paint/from)/\?[^"]*)"', page.text)
            waiting += [(html.unescape(each), url) for each in links]
    assert ("/paint/from/", "image", "rank") in seen


@pytest.mark.parametrize(
    ("parameters", "field", "cause"),
    [
        ({"layout": "red@0,0,2,2"}, "layout", "Area 1 of the layout"),
        ({"layout": "red@0,0,1,1;" * 101}, "layout", "A layout has from 1 to 100 areas"),
        ({"layout": "<b>@0,0,1,1"}, "layout", "'<b>' is not a colour"),
        ({"layout": "red@0,0,1,1", "colors": "red"}, "colors", "a layout or colours, not both"),
        ({"layout": "red@0,0,1,1", "match": "foreground"}, "match", "takes no layout"),
        ({"layout": "red@0,0,1,1", "match": "subject"}, "match", "needs a picture, not only a"),
        ({"layout": "red@0,0,1,1", "like": "1"}, "layout", "a layout or a picture, not both"),
    ],
    ids=range(7),
)
def test_a_bad_layout_is_refused_by_name(client, db, parameters, field, cause):
    page = client.get("/paint/", parameters)
    assert page.status_code == 400
    assert cause in alerts(page)
    assert cause in error_of(client.get(API, parameters), 400)
    with pytest.raises(CommandError, match=f"--{field}: .*{cause}"):
        command(*(f"--{name}={value}" for name, value in parameters.items()))


def test_paint_from_a_part_or_an_upload_keeps_words_and_filters(client, keys):
    asked = {"image": keys["lake.png"], "region": "0,0.6,1,0.4", "text": "png", "min_rating": 1}
    opened = client.get(link(client.get("/search/", asked), "Paint from this")).url
    kept = parse_qs(urlsplit(opened).query)
    assert kept.keys() == {"layout", "text", "min_rating"}
    assert titles(client.get("/paint/", {"layout": kept["layout"]}))[0] == "sea.png"

    uploaded = client.get(upload(client, saved(scenes()["lake.png"])).url)
    assert titles(client.get(link(uploaded, "Same layout")))[0] == "lake.png"
    assert titles(client.get(link(uploaded, "Paint from this"), follow=True))[0] == "lake.png"
    assert client.get("/paint/from/?image=99999").status_code == 404
    assert client.get("/paint/from/?text=sea").url == "/paint/?text=sea"


def test_why_it_matched_draws_both_layouts(client, keys):
    details = f"/images/{keys['room-left.png']}/"
    page = client.get(details, {"layout": "empty@0,0,0.5,1"})
    wanted, found = page.text.split('<svg class="painting"')[1:]
    assert 'class="blank" d="M0 0h4v8h-4z"' in wanted
    assert 'fill="#ffffff"' in found
    assert "Lines mark the empty cells." in page.text
    page = client.get(details, {"image": keys["red-room.png"], "match": "layout"})
    assert "The query’s cells" in page.text


def test_a_search_says_when_pictures_still_lack_their_layout(client, keys, monkeypatch):
    Descriptor.objects.filter(way="layout", image=keys["field.png"]).delete()
    matching.pictures_changed([keys["field.png"]])
    sync(LayoutWay().collection)
    monkeypatch.setattr(matching, "running_backfill", lambda way: True)
    page = client.get("/paint/", {"layout": SKY_OVER_FIELD})
    assert "6 of 7 pictures are ready for this search" in page.text
    same = client.get("/search/", {"image": keys["field.png"], "match": "layout"})
    assert len(titles(same)) == 6


def test_a_description_chooses_the_pictures_and_a_layout_orders_them(client, posts):
    enable_descriptions()
    upside_down = f"{GREEN}@0,0,1,0.4;{BLUE}@0,0.6,1,0.4"
    for start, expected in [
        ({"layout": SKY_OVER_FIELD}, ["up.png", "down.png"]),
        ({"layout": upside_down}, ["down.png", "up.png"]),
        ({"image": posts["field.png"], "match": "layout"}, ["up.png", "down.png"]),
        ({"like": posts["lake.png"], "match": "layout"}, ["down.png", "up.png"]),
    ]:
        found = names(client.get(API, {"describe": "post", **start}))
        assert [name for name in found if name in expected] == expected
        assert "field.png" not in found
        page = client.get("/search/", {"text": "post", **start})
        assert titles(page) == found
        assert 'aria-label="Weight of layout"' in page.text
        why = client.get(f"/images/{posts['up.png']}/", {"text": "post", **start})
        assert "This picture’s cells" in why.text


def test_an_empty_area_alone_orders_a_description_and_a_subject(client, posts):
    enable_descriptions()
    enable_subjects()
    by_words = {"describe": "post", "layout": "empty@0,0,0.25,0.4", "colour_weight": 1}
    scores = [hit["similarity"] for hit in client.get(API, by_words).json()["results"]]
    assert 0 < min(scores) < max(scores) < 1
    by_subject = {"image": posts["sea.png"], "match": "subject", "layout": SKY_OVER_FIELD}
    assert titles(client.get("/paint/", by_subject | {"colour_weight": 1}))[0] == "field.png"
