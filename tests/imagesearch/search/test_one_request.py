"""The page, the API and the command answer the same request alike."""

import json
import re
from io import StringIO
from urllib.parse import parse_qsl

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from imagesearch import matching
from imagesearch.matching import registry
from imagesearch.models import Image
from imagesearch.models.boards import Board, BoardItem
from sparsesearch.django import collections
from tests.imagesearch.views.support import (
    add_album,
    add_pictures,
    alerts,
    painted,
    update_pictures,
)
from tests.support.api import bearer, error_of, new_key

pytestmark = pytest.mark.django_db

API = "/api/v1/images/search"

# Each with the titles that must come first, in order.
ANSWERED = {
    "image={Tulips}": [],
    "image={Tulips}&region=0,0,0.5,0.5&match=foreground": [],
    "image={Tulips}&region=0,0,1,1&match=color": [],
    "colors=red:60,any:40": ["More tulips"],
    "colours=%232040d0&min_similarity=0.9": ["Lighthouse"],
    "colors=red&color_weight=0.5": ["More tulips"],
    "colors=red&unlike={More tulips}": [],
    "colors=red&order=oldest": ["Street lights", "Tulips", "More tulips", "Lighthouse", "Undated"],
    "like={Tulips},{Lighthouse}": [],
    "like={Tulips},{Lighthouse}&match=foreground&unlike={Undated}": [],
    "like=board:{board}": [],
    "like={Lighthouse}&image={Tulips}": [],
    "board={board}": ["Tulips"],
    "folder={source}": ["More tulips", "Tulips"],
    "folder={source}/Holland/Lisse": ["Tulips"],
    "source={source}&folder=Holland/Lisse": ["Tulips"],
    "text=light*&without=street": ["Lighthouse"],
    "text=lighthouse or street&order=newest": ["Lighthouse", "Street lights"],
    "text=more tulips OR lighthouse&colors=blue": ["More tulips"],
    "text=tulips&order=oldest": ["Tulips", "More tulips"],
    "text=tulips&order=newest": ["More tulips", "Tulips"],
    "text=tulips&match=copy&min_similarity=0.5&min_rating=0": ["Tulips", "More tulips"],
    "keyword=spring&keyword=fête&min_rating=4": ["Tulips"],
    "taken_from=May 2019&taken_to=2019-05-04": ["Tulips"],
    "camera=Nikon D70&min_megapixels=12&orientation=landscape": ["Lighthouse"],
    "monochrome=true": ["Street lights"],
}

REFUSED = {
    "image=barn": "The image must be a picture’s number",
    "image={Tulips}&colors=red": "Give a picture or colours, not both.",
    "like={Tulips}&colors=red": "Give a picture or colours, not both.",
    "like={Tulips}&match=copy": "takes no example pictures",
    "like=a,b": "list of picture numbers",
    "like=999999": "no longer in the library",
    "unlike=x&colors=red": "list of picture numbers",
    "like=board:999999": "no such board",
    "colors=reddish": "'reddish' is not a colour",
    "colors=red&match=copy": "needs a picture, not only colours",
    "colors=red&match=shape": "no way to match named 'shape'",
    "colors=red&region=0,0,0.5,0.5": "A region needs a picture",
    "colors=red&colour_weight=2": "from 0 to 1",
    "describe=a dog&match=copy": "takes no description",
    "folder=999999": "That folder is not there.",
    "folder={source}/Belgium": "That folder is not there.",
    "orientation=round": "landscape, portrait or square",
    "text=a&order=worst": "best, newest or oldest",
    "taken_from=2020&taken_to=2019": "wrong way round",
    "taken_from=4/5/2019": "could be 4 May 2019 or 5 April 2019",
    "min_megapixels=3": "one of 1, 2, 5",
    "text=" + "a" * 501: "too long",
}


@pytest.fixture
def names(client, django_user_model):
    images, source = add_album()
    user = django_user_model.objects.create_user("owner")
    client.force_login(user)
    board = Board.objects.create(owner=user, name="Yellow")
    BoardItem.objects.create(board=board, image=images["Tulips"])
    update_pictures({})
    return {title: image.pk for title, image in images.items()} | {
        "source": source.pk,
        "board": board.pk,
    }


def on_page(client, query):
    response = client.get(f"/search/?{query}")
    assert response.status_code == 200, alerts(response)
    return [int(key) for key in re.findall(r'<li id="r(\d+)"', response.text)]


def in_api(client, query, **extra):
    response = client.get(f"{API}?{query}", **extra)
    assert response.status_code == 200, response.text
    return [result["id"] for result in response.json()["results"]]


def by_command(query):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in parse_qsl(query)]
    printed = StringIO()
    flags = [flag.removesuffix("=true") for flag in flags]
    call_command("search_images", *flags, "--json", stdout=printed, stderr=StringIO())
    return [result["id"] for result in json.loads(printed.getvalue())["results"]]


def test_the_same_request_gets_the_same_results(client, names):
    for template, first in ANSWERED.items():
        query = template.format_map(names)
        found = by_command(query)
        assert found, query
        assert found[: len(first)] == [names[title] for title in first], query
        assert on_page(client, query) == in_api(client, query) == found, query


def test_the_same_request_gets_the_same_refusal(client, names):
    for template, cause in REFUSED.items():
        query = template.format_map(names)
        page = client.get(f"/search/?{query}")
        assert (page.status_code, cause in alerts(page)) == (400, True), query
        assert cause in error_of(client.get(f"{API}?{query}"), 400), query
        with pytest.raises(CommandError, match=re.escape(cause)):
            by_command(query)


def test_the_api_opens_a_board_to_its_owner_or_a_key_alone(client, names, django_user_model):
    for query in (f"like=board:{names['board']}", f"board={names['board']}"):
        client.logout()
        assert "Log in" in error_of(client.get(f"{API}?{query}"), 400)
        assert in_api(client, query, headers=bearer(new_key(query[:4])))
        client.force_login(django_user_model.objects.create_user(query[:4]))
        assert "no such board" in error_of(client.get(f"{API}?{query}"), 400)


@pytest.mark.parametrize("start", ["like={Flag}", "image={Flag}", "colors=red,blue"])
def test_not_like_this_leaves_a_picture_out_and_ranks_its_like_lower(client, start):
    stripes = {
        "Flag": ("red", "blue"),
        "Reddish": ("red", "red", "red", "blue"),
        "Redder": ("red", "red", "red", "red", "blue"),
        "Bluish": ("red", "blue", "blue", "blue"),
        "Bluer": ("red", "blue", "blue", "blue", "blue"),
    }
    images = add_pictures({title: painted(*colours) for title, colours in stripes.items()})
    keys = {title: image.pk for title, image in images.items()}
    query = start.format_map(keys)
    for unwanted, lowered, raised in [
        ("Redder", "Reddish", "Bluish"),
        ("Bluer", "Bluish", "Reddish"),
    ]:
        page = client.get(f"/search/?{query}").text
        link = re.search(rf'href="[^"?]*\?([^"]*unlike={keys[unwanted]})#n\d+"', page)
        found = on_page(client, link[1].replace("&amp;", "&"))
        assert keys[unwanted] not in found
        assert found.index(keys[raised]) < found.index(keys[lowered])


class FormatWay(matching.ThumbnailWay):
    name = "format"
    label = "Format"
    description = "Pictures that are as wide or as tall as you say."
    accepts = frozenset({"sentence"})
    dimension = 2

    def describe(self, thumbnail):
        return np.array(thumbnail.image.size, "<f4").tobytes()

    def vectors(self, descriptors):
        return np.frombuffer(b"".join(descriptors), "<f4").reshape(-1, 2)

    def sentence_vector(self, sentence):
        return np.array([1, 2] if "tall" in sentence else [2, 1], "f4")


def test_a_way_that_takes_a_sentence_is_one_class_and_one_line(client, monkeypatch):
    monkeypatch.setattr(registry, "_ways", dict(registry._ways))
    monkeypatch.setattr(collections, "_collections", dict(collections._collections))

    matching.register(FormatWay())

    add_album()
    tall, square = (Image.objects.get(title=title).pk for title in ("More tulips", "Undated"))
    query = "describe=something tall"
    assert by_command(query)[:2] == [tall, square]
    assert on_page(client, query) == in_api(client, query) == by_command(query)
    assert on_page(client, "text=something tall") == by_command(query)
    assert "Format like “something tall”" in client.get(f"/search/?{query}").text
    assert FormatWay.description in client.get(f"/images/{tall}/?{query}").text
