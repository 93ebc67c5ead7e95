"""The targets of "Edit all" are the pictures on all pages, plus the files identical to them."""

import re
from datetime import timedelta

import pytest
from django.urls import reverse_lazy

from imagesearch.models import Image
from imagesearch.search import request, section
from imagesearch.views import results
from tests.imagesearch.views.support import add_rows, link, taken
from tests.imagesearch.views.test_describing import describer, hub, keys, library  # noqa: F401

pytestmark = pytest.mark.django_db

EDIT_ALL = reverse_lazy("imagesearch:result-ids")


@pytest.fixture(autouse=True)
def short_pages(monkeypatch):
    """Lists cross pages, windows of pages and the end of a ranking within a few pictures."""
    for module in (results, request):
        monkeypatch.setattr(module, "LAST_PAGE", 2)
        monkeypatch.setattr(module, "PAGE_SIZE", 3)
    monkeypatch.setattr(section, "MAX_RESULTS", 10)


def ids_on_all_pages(client, query):
    page, ids = client.get(f"/search/?{query}"), {}
    while True:
        assert page.status_code == 200
        ids |= dict.fromkeys(map(int, re.findall(r'<li id="r(\d+)"', page.text)))
        if "More results" not in page.text:
            return list(ids)
        page = client.get(link(page, "More results"))


def check(client, query):
    """Return how many pictures the pages show, and how many files an edit would change."""
    digests = dict(Image.objects.values_list("pk", "digest"))
    shown = ids_on_all_pages(client, query)
    targets = client.get(f"{EDIT_ALL}?{query}").json()["ids"]
    firsts = {}
    for key in targets:
        firsts.setdefault(digests[key], key)
    assert shown == list(firsts.values()), query
    assert len(targets) == len(set(targets))
    return len(shown), len(targets)


def test_listings_words_and_rankings(admin_client):
    add_rows(
        16,
        digest=lambda n: f"{n % 12:064x}",
        taken_at=lambda n: taken("2019-01-01") + timedelta(40 * n),
        palette=lambda n: [[f"#{255 - 9 * (n % 12):02x}2020", 1]],
    )
    first = Image.objects.earliest("pk").pk
    for query, expected in {
        "": (12, 16),
        "order=oldest&taken_to=2019": (10, 10),
        "text=many": (12, 16),
        "text=many+-3": (12, 15),
        "text=*": (0, 0),
        "colors=%23ff2020": (6, 10),
        "text=red+many": None,
        f"image={first}&order=newest": None,
        f"colors=red&unlike={first}": None,
    }.items():
        shown, targets = check(admin_client, query)
        assert (shown, targets) == expected if expected else targets == 10, query


def test_names_and_descriptions(admin_client, keys):  # noqa: F811
    for query in ("text=post", "text=post&order=newest", "text=post&colors=blue", "describe=post"):
        assert check(admin_client, query) == (3, 3)
    assert check(admin_client, "text=cake&closest=yes") == (4, 4)


def test_a_search_that_the_page_would_widen_is_refused(admin_client):
    add_rows(2)
    for query in ("folder=999", "min_rating=9"):
        assert admin_client.get(f"{EDIT_ALL}?{query}").status_code == 400
