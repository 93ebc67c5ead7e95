"""`rank=tokens` on the page, in the API and by the command."""

import json
import re
from io import StringIO

import pytest
from django.core.management import call_command

from imagesearch.models import Image
from sparsesearch.django.indexes import ensure_index
from tests.imagesearch.pictures import DEMO
from tests.imagesearch.search.test_search import use_preset
from tests.imagesearch.views.support import link, titles
from tests.support.api import error_of

API = "/api/v1/images/search"


@pytest.fixture
def key(add):
    add({file.name: file.read_bytes() for file in sorted(DEMO.glob("*.jpg"))[:16]})
    ensure_index("images-foreground")
    return Image.objects.earliest("pk").pk


def column(results, name):
    return [result[name] for result in results]


def is_descending(values):
    return values == sorted(values, reverse=True)


def test_all_three_order_by_shared_tokens_and_give_the_exact_similarity(client, key):
    for asked in (
        {"image": key},
        {"image": key, "match": "foreground", "orientation": "landscape"},
        {"colors": "green:40,tan", "unlike": key},
        {"colors": "green,tan", "match": "foreground"},
    ):
        usual = client.get(API, asked | {"k": 20}).json()["results"]
        asked |= {"rank": "tokens"}
        found = client.get(API, asked | {"k": 20}).json()["results"]
        assert is_descending(column(found, "shared_tokens"))
        assert not is_descending(column(found, "similarity"))
        if "image" in asked:
            exact = {each["id"]: each["similarity"] for each in usual}
            assert {each["id"]: each["similarity"] for each in found} == pytest.approx(
                exact, abs=1e-5
            )

        page = client.get("/search/", asked)
        assert titles(page) == column(found, "name")
        assert "most shared tokens first" in page.text
        caption = f"{found[0]['shared_tokens']} tokens? · {found[0]['similarity']:.0%}"
        assert re.search(f"<small>{caption}<", page.text)

        printed, flags = StringIO(), [f"--{name}={value}" for name, value in asked.items()]
        call_command("search_images", *flags, "-k20", "--json", stdout=printed)
        assert column(json.loads(printed.getvalue())["results"], "id") == column(found, "id")


def test_the_paper_preset_says_its_order_and_can_be_reranked(client, key):
    use_preset("paper")
    page = client.get("/search/", {"image": key})
    assert "closest first" not in page.text
    assert 'aria-current="true">Shared tokens' in page.text
    reranked = client.get(link(page, "Similarity</a>"))
    assert "closest first" in reranked.text
    found = client.get(API, {"image": key, "rank": "similarity", "k": 20}).json()["results"]
    assert is_descending(column(found, "similarity"))
    assert titles(reranked) == column(found, "name") != titles(page)


def test_a_way_with_no_such_order_refuses_it_and_the_switch_drops_it(client, key):
    asked = {"image": key, "rank": "tokens"}
    assert "colour or foreground" in error_of(client.get(API, asked | {"match": "copy"}), 400)
    page = client.get("/search/", asked)
    assert link(page, "Same picture") == f"/search/?image={key}&match=copy"
    assert "rank=tokens" in link(page, "Object’s colours")
