"""Each way to match, through the page, the API and the command."""

import json
import re
from io import StringIO

import PIL.Image
import pytest
from django.core.management import call_command
from PIL import ImageOps

from imagesearch import matching
from imagesearch.models import Image
from sparsesearch.django.indexes import sync
from sparsesearch.django.models import Generation
from tests.imagesearch.matching.stand_ins import enable_subjects, hub  # noqa: F401
from tests.imagesearch.pictures import DEMO, saved
from tests.imagesearch.views.support import alerts, link, on_plain_ground, taken, titles, upload

pytestmark = pytest.mark.django_db

API = "/api/v1/images/search"


@pytest.fixture
def keys(add):
    bird = PIL.Image.open(DEMO / "kingfisher.jpg")
    add(
        {
            "bird.png": bird,
            "edits/mirror.png": ImageOps.mirror(bird),
            "edits/framed.png": ImageOps.expand(bird, 40, "white"),
            "camels.jpg": (DEMO / "bactrian-camels.jpg").read_bytes(),
            "red on white.png": on_plain_ground("#d02020", "white"),
            "red on black.png": on_plain_ground("#d02020", "black"),
            "blue on white.png": on_plain_ground("#2040d0", "white"),
        }
    )
    for name in ("foreground", "copy"):
        sync(matching.get_way(name).collection)
    return dict(Image.objects.values_list("name", "pk"))


def test_the_switch_offers_every_way_and_keeps_the_words(client, keys):
    page = client.get("/search/", {"image": keys["red on white.png"], "text": "on"})
    assert titles(page) == ["blue on white.png", "red on black.png"]
    assert ">Description</a>" not in page.text  # It takes no picture.
    for way in (way for way in matching.all_ways() if "picture" in way.accepts):
        if way.unavailable():
            continue
        assert "text=on" in link(page, way.label.replace("'", "’") + "</a>")
    page = client.get(link(page, "Object’s colours"))
    assert titles(page) == ["red on black.png", "blue on white.png"]
    assert "background is left out" in page.text
    assert 'class="background"' in page.text
    page = client.get("/search/", {"image": keys["camels.jpg"], "match": "foreground"})
    assert "no plain background" in page.text


def test_a_palette_matches_objects_but_not_copies(client, keys):
    page = client.get("/palette/?colors=%232040d0&match=foreground")
    assert titles(page)[0] == "blue on white.png"
    assert 'title="Needs a picture">Same picture' in page.text
    assert "needs a picture" in alerts(client.get("/palette/?colors=red&match=copy"))


def test_copies_say_how_they_differ_and_where_they_match(client, keys):
    page = client.get("/search/", {"image": keys["bird.png"], "match": "copy"})
    assert set(titles(page)) == {"mirror.png", "framed.png"}
    assert "<small>Mirrored</small>" in page.text
    assert page.text.count('class="part"') == 1
    details = client.get(link(page, "<b>framed.png"))
    assert "How it differs from the query: framed" in details.text
    assert 'class="part"' in details.text


def test_words_filters_and_regions_work_with_copies(client, keys):
    asked = {"image": keys["mirror.png"], "match": "copy"}
    folder = f"{Image.objects.get(name='bird.png').source_id}/edits"
    assert titles(client.get("/search/", asked | {"text": "-edits"})) == ["bird.png"]
    assert titles(client.get("/search/", asked | {"folder": folder})) == ["framed.png"]
    assert "bird.png" in titles(client.get("/search/", asked | {"region": "0.1,0.1,0.8,0.8"}))


def test_words_filters_and_regions_work_with_each_way(client, add, hub):  # noqa: F811
    bird = PIL.Image.open(DEMO / "kingfisher.jpg")
    camels = PIL.Image.open(DEMO / "bactrian-camels.jpg").resize(bird.size)
    both = PIL.Image.new("RGB", (2 * bird.width, bird.height))
    both.paste(bird, (0, 0))
    both.paste(camels, (bird.width, 0))
    source = add(
        {
            **{"bird.png": bird, "camels.png": camels, "both.png": both},
            "edits/mirror.png": ImageOps.mirror(bird),
            "edits/turned.png": bird.rotate(90, expand=True),
        }
    )
    keys = dict(Image.objects.values_list("name", "pk"))
    Image.objects.filter(name="mirror.png").update(taken_at=taken("2019-05-04"), keywords=["Best"])
    matching.pictures_changed(keys.values())
    enable_subjects()
    ways = [way for way in matching.all_ways() if "picture" in way.accepts]
    for way in ways:
        sync(way.collection)

    for way in ways:
        for narrowing, expected in [
            ({"text": "edits"}, {"mirror.png", "turned.png"}),
            ({"text": "mirr*"}, {"mirror.png"}),
            ({"text": "edits -mirror"}, {"turned.png"}),
            ({"folder": f"{source.pk}/edits"}, {"mirror.png", "turned.png"}),
            ({"orientation": "portrait"}, {"turned.png"}),
            ({"taken_from": "2019", "taken_to": "2019-05-04"}, {"mirror.png"}),
            ({"keyword": "best"}, {"mirror.png"}),
        ]:
            page = client.get(
                "/search/", {"image": keys["bird.png"], "match": way.name} | narrowing
            )
            assert set(titles(page)) == expected, (way.name, narrowing)
        for region, first in [("0,0,0.5,1", "bird.png"), ("0.5,0,0.5,1", "camels.png")]:
            asked = {"image": keys["both.png"], "match": way.name, "region": region}
            page = client.get("/search/", asked | {"text": "-edits"})
            assert titles(page)[0] == first, (way.name, region)


def test_a_filter_that_hides_the_copies_does_not_deny_them(client, keys):
    page = client.get("/search/", {"image": keys["bird.png"], "match": "copy", "text": "camels"})
    assert matching.get_way("copy").no_results not in page.text
    assert len(titles(client.get(link(page, "Clear words and filters")))) == 2
    assert titles(client.get(link(page, "Show similar colours"))) == ["camels.jpg"]


def test_an_identical_file_is_called_so_and_a_crop_is_outlined_on_the_query(client, add):
    bird = PIL.Image.open(DEMO / "kingfisher.jpg")
    add({"bird.png": bird, "same.png": bird, "crop.png": bird.crop((40, 20, 280, 160))})
    sync(matching.get_way("copy").collection)
    page = client.get("/search/", {"image": Image.objects.get(name="bird.png").pk, "match": "copy"})
    assert re.findall("<small>(.*?)<", page.text) == ["Identical file", "Cropped"]
    assert 'class="matched"' in page.text
    details = client.get(link(page, "<b>crop.png"))
    assert re.search('class="outlined">.*class="part"', details.text)
    assert "match=copy" in link(details, "More like this")


def test_the_slider_shows_the_weight_that_a_new_palette_will_get(client, keys, hub):  # noqa: F811
    enable_subjects()
    asked = {"image": keys["bird.png"], "match": "subject", "colour_weight": 0}
    editor = client.get(link(client.get("/search/", asked), "In other colours"))
    weight = matching.get_way("subject").default_colour_weight(has_palette=True)
    assert f'step="0.05" value="{weight}"' in editor.text


def test_with_no_copy_the_page_offers_similar_colours(client, keys):
    url = upload(client, (DEMO / "green-meadow.jpg").read_bytes()).url
    page = client.get(f"{url}&match=copy")
    assert titles(page) == []
    assert matching.get_way("copy").no_results in page.text
    assert len(titles(client.get(link(page, "Show similar colours")))) == len(keys)


def test_a_way_that_is_off_says_how_to_get_it(client, admin_client, keys):
    page = admin_client.get("/search/", {"image": keys["bird.png"], "match": "subject"})
    assert (page.status_code, titles(page)) == (200, [])
    assert "enable_subjects" in page.text
    refused = client.get(API, {"image": keys["bird.png"], "match": "subject"})
    assert refused.status_code == 400
    assert "enable_subjects" in refused.text


def test_a_way_whose_index_is_not_ready_keeps_the_switch(client, keys):
    Generation.objects.filter(collection=matching.get_way("copy").collection).update(damage="Lost")
    page = client.get("/search/", {"image": keys["bird.png"], "match": "copy"})
    assert "is being built" in page.text
    assert titles(client.get(link(page, "Colours</a>")))[0] == "mirror.png"


def test_a_page_that_waits_for_its_index_claims_nothing_about_the_background(client, keys):
    index = matching.get_way("foreground").collection
    Generation.objects.filter(collection=index).update(damage="Lost")
    page = client.get("/search/", {"image": keys["bird.png"], "match": "foreground"})
    assert 'id="index-building"' in page.text
    assert "no plain background" not in page.text


def test_the_api_and_the_command_take_match(client, keys, tmp_path):
    file = tmp_path / "query.png"
    file.write_bytes(saved(PIL.Image.open(DEMO / "kingfisher.jpg")))
    with file.open("rb") as content:
        results = client.post(API, {"image": content, "match": "copy"}).json()["results"]
    by_name = {result["name"]: result for result in results}
    assert by_name.keys() == {"bird.png", "mirror.png", "framed.png"}
    assert by_name["mirror.png"]["differences"] == ["mirrored"]
    assert by_name["framed.png"]["box"] == pytest.approx([0.1, 0.154, 0.8, 0.692], abs=0.03)

    printed = StringIO()
    call_command("search_images", str(file), "--match", "copy", "--json", stdout=printed)
    assert [each["name"] for each in json.loads(printed.getvalue())["results"]] == list(by_name)
    by_colour = client.get(API, {"colors": "red", "match": "color"}).json()
    assert by_colour == client.get(API, {"colors": "red"}).json()
