"""The admin's part in keeping people's work: missing pictures, exclusions and the edit form."""

import io
import json
from html.parser import HTMLParser

import pytest
from django.contrib.auth.models import Permission, User
from django.core.management import call_command

from imagesearch.models import Image, Source
from tests.imagesearch.admin.test_admin import ADMIN, edit_form
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import put_on_a_board
from tests.imagesearch.ingest.test_precedence import DESCRIBED

MISSING = f"{ADMIN}/missingimage/"


@pytest.fixture
def ids(library):
    """One picture that is there, and two that are missing, one of them with work."""
    _, *gone = library.fill("here.png", "x/titled.png", "plain.png")
    library.scan()
    ids = library.ids()
    edit_image(Image.objects.get(name="titled.png"), {"title": "<b>Heron</b>"})
    put_on_a_board(ids["x/titled.png"])
    for file in gone:
        file.unlink()
    library.scan()
    return ids


def hidden_inputs(response):
    values = {}

    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            if (found := dict(attributes)).get("type") == "hidden":
                values.setdefault(found["name"], []).append(found.get("value", ""))

    Parser().feed(response.text)
    return values


def test_the_page_lists_missing_pictures_with_their_work(admin_client, ids):
    page = admin_client.get(MISSING).text
    assert "&lt;b&gt;Heron" in page
    assert "Edited: title. On 1 board." in page
    assert page.index("library/x/titled.png") < page.index("plain.png")
    assert "here.png" not in page
    assert "titled.png" not in admin_client.get(MISSING, {"work": "none"}).text
    assert "titled.png" not in admin_client.get(f"{ADMIN}/image/").text
    assert admin_client.get(f"{MISSING}{ids['plain.png']}/change/").status_code == 302


def test_discard_asks_first_and_takes_only_what_it_asked_about(
    library, admin_client, committing, ids
):
    chosen = {"action": "discard", "select_across": "1", "_selected_action": [ids["plain.png"]]}
    question = admin_client.post(MISSING, chosen)
    assert "1 picture carries" in question.text
    assert Image.with_missing.count() == 3

    (library / "here.png").unlink()
    library.put("new.png")
    library.scan()
    with committing():
        admin_client.post(MISSING, hidden_inputs(question))
    assert set(Image.with_missing.values_list("path", flat=True)) == {"here.png", "new.png"}
    assert len(library.stored()) == 2


def test_discarding_needs_the_permission_to_delete_pictures(client, ids):
    user = User.objects.create_user("staff", is_staff=True)
    client.force_login(user)
    assert client.get(MISSING).status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="view_image"))
    assert "titled.png" in client.get(MISSING).text
    chosen = {"action": "discard", "_selected_action": ids.values(), "asked_at": "2999-01-01"}
    client.post(MISSING, chosen)
    assert Image.with_missing.count() == 3
    user.user_permissions.add(Permission.objects.get(codename="delete_image"))
    client.post(MISSING, chosen)
    assert Image.with_missing.get().path == "here.png"


def test_removing_a_source_first_says_how_many_pictures_carry_work(admin_client, ids):
    page = admin_client.get(f"{ADMIN}/source/{Source.objects.get().pk}/delete/").text
    assert "This takes 1 picture" in page
    assert "1 picture in library carries work" in page


def test_a_dump_of_the_database_has_the_missing_pictures(ids):
    call_command("dumpdata", "imagesearch", stdout=(output := io.StringIO()))
    rows = [row for row in json.loads(output.getvalue()) if row["model"].endswith("image")]
    assert sorted(row["pk"] for row in rows) == sorted(ids.values())


def test_staff_exclude_sub_folders_from_a_source(library, admin_client):
    library.fill("a.png", "b.gif", "x/private/c.png")
    library.scan()
    url = f"{ADMIN}/source/{Source.objects.get().pk}/change/"
    refused = admin_client.post(url, {"name": "library", "excluded": "../up"})
    assert "is not a file, a sub-folder or a pattern" in refused.text
    admin_client.post(url, {"name": "library", "excluded": "x/private/\r\n\r\n*.GIF"})
    assert [job.counts for job in library.work()] == [{"unchanged": 1, "removed": 2}]
    assert "x/private\n*.GIF" in admin_client.get(url).text
    assert "library/x/private (excluded)" in admin_client.get(MISSING).text
    admin_client.post(url, {"name": "library", "excluded": ""})
    assert [job.counts for job in library.work()] == [{"unchanged": 1, "added": 2}]


@pytest.mark.parametrize(
    ("typed", "keywords"),
    [({}, ["heron", "river"]), ({"keywords": "bird"}, ["river", "bird"])],
)
def test_saving_the_form_keeps_what_another_tab_saved(library, admin_client, typed, keywords):
    library.put("a.jpg", DESCRIBED)
    library.scan()
    url, values = edit_form(admin_client, Image.objects.get())
    values |= hidden_inputs(admin_client.get(url))
    edit_image(Image.objects.get(), {"keywords": ["heron", "river"], "rating": 1})

    admin_client.post(url, values | typed | {"title": "Fishing"})

    assert Image.objects.get().layers["edit"] == {
        "title": "Fishing",
        "keywords": keywords,
        "rating": 1,
    }
