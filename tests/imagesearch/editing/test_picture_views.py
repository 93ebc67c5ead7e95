"""The large view's fragment, and saving one picture's fields."""

import pytest
from django.test import Client

from imagesearch.editing.urls import urlpatterns
from imagesearch.models import Image

MARKUP = "</textarea><i>'\"&"


@pytest.fixture
def barn(gallery):
    return gallery["Red barn"]


def save(editor, image, **fields):
    response = editor.post(f"/images/{image.pk}/edit/", fields)
    image.refresh_from_db()
    return response


def test_only_the_field_that_is_sent_changes(editor, barn):
    save(editor, barn, add_keywords="hay, Barn")
    save(editor, barn, title="Loft")
    save(editor, barn, add_keywords="HAY; Paris, Texas")
    save(editor, barn, remove_keyword="Barn")
    assert (barn.title, barn.keywords) == ("Loft", ["hay", "Paris, Texas"])
    answer = save(editor, barn, reset="title")
    assert (barn.title, barn.keywords) == ("Red barn", ["hay", "Paris, Texas"])
    assert "Reset the keywords" in answer.text
    assert "Reset the title" not in answer.text


@pytest.mark.parametrize("shown", ["4 May 2019", "4 May 2019, 09:00", "4 May 2019, 00:00:30"])
def test_a_date_is_shown_as_it_can_be_typed(editor, barn, shown):
    assert f'value="{shown}"' in save(editor, barn, taken_at=shown).text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"rating": "6"}, "0 to 5 stars"),
        ({"taken_at": "4/5/2019"}, "could be"),
        ({"taken_at": "4 May 2019, 25:00"}, "time of day"),
        ({"add_keywords": "x" * 101}, "100 characters"),
        ({"title": "a\0"}, "not text"),
        ({"reset": "path"}, "Nothing"),
        ({"path": "other.png"}, "Nothing"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(editor, barn, fields, cause):
    response = save(editor, barn, **fields)
    assert (response.status_code, barn.edited) == (400, False)
    assert cause in response.json()["message"]


def test_typed_text_stays_text(editor, barn):
    save(editor, barn, title=MARKUP, caption=MARKUP)
    editor.post("/edits/start/", {"ids": barn.pk, "add_keywords": MARKUP, "author": MARKUP})
    pages = [f"/images/{barn.pk}/", f"/images/{barn.pk}/view/"]
    answers = [*map(Client().get, pages), *map(editor.get, [*pages, "/keywords/", "/edits/"])]
    for answer in answers:
        assert "&lt;i&gt;" in answer.text
        assert "<i>" not in answer.text


def test_without_the_permission_only_the_large_view_opens(client, django_user_model, barn):
    client.force_login(django_user_model.objects.create_user("reader", is_staff=True))
    fields = {"ids": barn.pk, "rating": 1, "old_keyword": "a", "new_keyword": "b"}
    opened = set()
    for route in urlpatterns:
        url = "/" + str(route.pattern).replace("<int:key>", str(barn.pk))
        for visitor in (client, Client()):
            for response in (visitor.get(url), visitor.post(url, fields)):
                if response.status_code == 200:
                    opened.add(route.name)
                    assert "<textarea" not in response.text
                else:
                    assert response.status_code in (302, 403, 405)
    assert opened == {"large-view"}
    assert not Image.objects.filter(edited=True).exists()
    assert "bulk-edit" not in client.get("/search/").text
