"""The page, the admin and the API store the same values, and refuse the same ones."""

import json
import tracemalloc
from datetime import UTC, datetime

import pytest
from django.test import Client
from django.utils.html import escape

from imagesearch.downloads.cells import split_keywords
from imagesearch.models import Image
from tests.imagesearch.admin.test_admin import edit_form
from tests.imagesearch.views.support import add_rows
from tests.support.api import bearer, error_of, new_key


class Refused(str):
    """A part of the message."""

    __slots__ = ()


EDITS = [
    ("title", "  Cafe\u0301 \t door ", "Café door"),
    ("title", "x" * 10_001, Refused("10,000 characters")),
    ("title", "a\0b", Refused("not text")),
    ("caption", "Two \r\n lines\x07", "Two\nlines"),
    ("keywords", '"Paris, Texas", sign', ["Paris, Texas", "sign"]),
    ("keywords", "Paris, Texas; sign; SIGN", ["Paris, Texas", "sign"]),
    ("keywords", "x" * 101, Refused("1 to 100 characters")),
    ("keywords", ", ".join(map(str, range(201))), Refused("at most 200")),
    ("taken_at", "05/10/1987", Refused("could be 5 October 1987 or 10 May 1987")),
    ("taken_at", "4 May 2019 2:30 pm", datetime(2019, 5, 4, 14, 30, tzinfo=UTC)),
    ("taken_at", "2019-05-04T09:30:15+09:00", datetime(2019, 5, 4, 9, 30, 15, tzinfo=UTC)),
    ("taken_at", "May 2019", datetime(2019, 5, 1, tzinfo=UTC)),
    ("taken_at", "0001-01-01", Refused("from 1000 to 2999")),
    ("rating", 0, 0),
    ("rating", 6, Refused("5")),
]


@pytest.fixture
def api(db):
    return Client(headers=bearer(new_key()))


@pytest.mark.parametrize(("field", "typed", "expected"), EDITS, ids=lambda each: ascii(each)[:24])
def test_an_edit_has_one_outcome_on_the_page_in_the_admin_and_in_the_api(
    admin_client, api, field, typed, expected
):
    add_rows(3)
    first, second, third = Image.objects.order_by("pk")
    is_list = field == "keywords"
    on_page = admin_client.post(
        f"/images/{first.pk}/edit/", {"add_keywords" if is_list else field: typed}
    )
    url, form = edit_form(admin_client, second)
    in_admin = admin_client.post(url, form | {field: typed})
    body = json.dumps({field: split_keywords(typed) if is_list else typed})
    in_api = api.patch(f"/api/v1/images/{third.pk}", body, "application/json")

    if isinstance(expected, Refused):
        assert expected in (cause := on_page.json()["message"])
        assert escape(cause) in in_admin.text
        assert expected in error_of(in_api, 400)
        assert not Image.objects.filter(edited=True).exists()
    else:
        assert list(Image.objects.values_list(field, flat=True)) == [expected] * 3


@pytest.mark.parametrize(
    "body",
    [{"keywords": [1] * 500_000}, {"reset": [1] * 500_000}, dict.fromkeys(range(100_000), 1)],
    ids=["keywords", "reset", "fields"],
)
def test_a_huge_bad_body_is_refused_in_little_memory(api, body):
    add_rows(1)
    url, content = f"/api/v1/images/{Image.objects.get().pk}", json.dumps(body)
    api.patch(url, "{}", "application/json")
    tracemalloc.start()
    try:
        error_of(api.patch(url, content, "application/json"), 400)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 25 * len(content)
