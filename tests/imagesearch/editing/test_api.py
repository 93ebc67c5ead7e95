"""`PATCH /api/v1/images/{id}` and `POST /api/v1/images/edit`."""

import json

import pytest
from django.test import Client

from imagesearch.models import Image
from tests.imagesearch.views.support import add_pictures, painted
from tests.support.api import bearer, error_of, new_key


@pytest.fixture
def ids(db):
    contents = {"Barn": painted("red"), "Sea": painted("blue")}
    return [image.pk for image in add_pictures(contents, author="Ann", keywords="Old").values()]


@pytest.fixture
def api(db):
    return Client(headers=bearer(new_key()))


def patch(api, key, **body):
    return api.patch(f"/api/v1/images/{key}", json.dumps(body), "application/json")


def edit(api, **body):
    return api.post("/api/v1/images/edit", json.dumps(body), "application/json")


def found(api, **query):
    return {each["id"] for each in api.get("/api/v1/images/search", query).json()["results"]}


def stored():
    return list(Image.objects.order_by("pk").values())


def test_a_patch_changes_only_its_fields_and_the_next_search_sees_it(api, ids):
    values = {
        "title": "Hay loft",
        "caption": "Two\nlines",
        "licence": "CC0",
        "keywords": ["a;b", "Paris, Texas"],
        "rating": 4,
        "taken_at": "2019-05-04T09:30:00",
    }
    answer = patch(api, ids[0], **values)
    assert answer.status_code == 200
    assert answer.json() == api.get(f"/api/v1/images/{ids[0]}").json()
    assert {name: answer.json()[name] for name in [*values, "author"]} == values | {"author": "Ann"}
    assert found(api, text="loft", min_rating=4, keyword="a;b", taken_from="2019") == {ids[0]}


def test_fields_can_be_emptied_and_reset(api, ids):
    patch(api, ids[0], rating=2, taken_at="2019")
    emptied = patch(api, ids[0], title="", keywords=[], rating=None, taken_at=None).json()
    assert [emptied[n] for n in ("title", "keywords", "rating", "taken_at")] == ["", [], None, None]
    reset = patch(api, ids[0], reset=["title"]).json()
    assert (reset["title"], reset["keywords"]) == ("Barn", [])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("rating", value) for value in (6, -1, 2.5, "3", True)),
        *(("title", value) for value in (None, 5, "a\0b", "\ud800", "x" * 10_001)),
        *(("taken_at", value) for value in ("soon", "2019-02-30", "0001-01-01", "5/4/2019", 2019)),
        *(("keywords", value) for value in ("sea", [7], [" "], ["x" * 101], ["x"] * 201)),
        ("reset", ["width"]),
        ("reset", ["caption"]),
        ("titel", "Misspelt"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_value_in_a_patch_is_refused_by_name(api, ids, name, value):
    before = stored()
    response = patch(api, ids[0], caption="Sound", **{name: value})
    assert error_of(response, 400).startswith(f"{name}: ")
    assert stored() == before


def test_many_pictures_are_edited_at_once(api, ids):
    body = {"ids": ids, "add_keywords": ["New"], "remove_keywords": ["OLD"], "rating": 5}
    assert edit(api, **body, author="").json()["changed"] == 2
    rows = Image.objects.values_list("keywords", "rating", "author")
    assert list(rows) == [(["New"], 5, "")] * 2
    assert found(api, keyword="new", min_rating=5) == set(ids)
    assert edit(api, **body).json()["changed"] == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("ids", value) for value in ([], [0], ["1"], list(range(1, 10_002)))),
        ("rating", 9),
        ("add_keywords", [""]),
        ("add_keywords", [f"word {n}" for n in range(200)]),
        ("remove_keywords", ["new"]),
        ("title", "One title for all"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_value_in_an_edit_of_many_is_refused_by_name(api, ids, name, value):
    before = stored()
    response = edit(api, **{"ids": ids, "add_keywords": ["New"], name: value})
    assert error_of(response, 400).startswith(f"{name}: ")
    assert stored() == before


def test_an_unknown_picture_or_an_empty_edit_changes_nothing(api, ids):
    before = stored()
    assert error_of(edit(api, ids=[*ids, 98765], rating=1), 400) == "ids: There is no image 98765."
    assert "to change" in error_of(edit(api, ids=ids), 400)
    error_of(patch(api, 98765, rating=1), 404)
    assert stored() == before


def test_editing_needs_a_key_that_may_write(editor, ids):
    before = stored()
    for api, status in ((editor, 401), (Client(headers=bearer(new_key(read_only=True))), 403)):
        error_of(patch(api, ids[0], rating=1), status)
        error_of(edit(api, ids=ids, rating=1), status)
    assert stored() == before
