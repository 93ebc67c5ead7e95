"""Each picture shows its latest edits that are not undone."""

import json
from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.editing import bulk, bulk_views
from imagesearch.library import edit_log
from imagesearch.library.edit_log import Operation
from imagesearch.models import Image
from imagesearch.models.editing import EditBatch, EditEntry
from tests.imagesearch.admin.test_admin import edit_form
from tests.imagesearch.library.support import at, collect, edit, hide, on_board, scene
from tests.support.api import bearer, error_of, new_key

ALL = ("a.png", "b.png", "c.png")
JSON = {"Accept": "application/json"}


@pytest.fixture
def three(library):
    for number, name in enumerate(ALL):
        library.put(name, scene(number))
    library.put("credits.csv", "file,keywords\na.png,sea\nb.png,sea\nc.png,sea")
    library.scan()


def column(name):
    return list(Image.objects.order_by("path").values_list(name, flat=True))


@pytest.mark.usefixtures("three", "small_batches")
class TestQueuedEdits:
    def test_one_cannot_overwrite_a_later_edit(self, library):
        batch = edit(*ALL, rating=1)
        edit("b.png", rating=5)
        library.work()
        batch.refresh_from_db()
        assert (column("rating"), batch.changed) == ([1, 5, 1], 2)

    def test_a_later_edit_wins_even_if_it_changed_nothing_at_the_time(self, library):
        edit(*ALL, remove_keywords=["sea"])
        edit("a.png", "b.png", add_keywords=["sea"])
        library.work()
        assert column("keywords") == [["sea"], ["sea"], []]

    def test_a_keyword_is_renamed_twice_in_quick_succession(self, library, admin_client):
        for old, new in (("sea", "ocean"), ("ocean", "water")):
            state = admin_client.post("/keywords/rename/", {"old_keyword": old, "new_keyword": new})
        library.work()
        assert column("keywords") == [["water"]] * 3
        assert admin_client.get(state.json()["url"]).json()["message"].startswith("Edited 3 ")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_overlapping_edits_are_undone_in_any_order(three, order):
    before = list(Image.objects.values())
    batches = [edit(*ALL[:2], author="Ann", add_keywords=["x"]), edit(*ALL[1:], author="Bo")]
    bulk.undo_edit(batches[order[0]])
    assert column("author") == [["", "Bo", "Bo"], ["Ann", "Ann", ""]][order[0]]
    bulk.undo_edit(batches[order[1]])
    assert list(Image.objects.values()) == before


def test_keyword_edits_apply_to_what_the_credits_say_later(library, three):
    edit("a.png", add_keywords=["mine"], remove_keywords=["sea"])
    library.put("credits.csv", "file,keywords\na.png,sea; boat")
    library.scan()
    assert (at("a.png").keywords, library.find("boat mine")) == (["boat", "mine"], ["a.png"])


class TestStandIns:
    @pytest.fixture(autouse=True)
    def _twins(self, library):
        for name in ("a.png", "backup/a.png"):
            library.put(name, scene(0))
        library.scan()

    def away(self, library):
        (library / "a.png").unlink()
        library.scan()

    def back(self, library):
        library.put("a.png", scene(0))
        library.scan()

    def test_undo_reaches_what_a_stand_in_shows(self, library):
        batch = edit("a.png", licence="CC0")
        self.away(library)
        assert at("backup/a.png").licence == "CC0"
        bulk.undo_edit(batch)
        assert (at("backup/a.png").licence, at("backup/a.png").edited) == ("", False)

    def test_a_title_that_is_corrected_after_an_absence_stays_corrected(self, library):
        edit("a.png", title="Old")
        self.away(library)
        self.back(library)
        assert column("title") == ["Old", ""]
        edit("a.png", title="New")
        self.away(library)
        assert column("title") == ["New"]

    def test_a_title_that_is_corrected_while_the_keeper_is_away_stays_corrected(self, library):
        edit("a.png", title="Old")
        hide("backup/a.png", "a.png")
        self.away(library)
        edit("backup/a.png", title="New")
        self.back(library)
        assert (at("a.png").title, library.find("new"), library.find("old")) == (
            "New",
            ["a.png"],
            [],
        )

    def test_a_board_item_goes_back_when_an_exclusion_is_cleared(self, library):
        board = collect("a.png", "Note")
        library.scan(library.root, "--exclude", "/a.png")
        assert on_board() == [("backup/a.png", "Note")]
        assert library.find("backup", board=board.pk) == ["a.png"]
        library.scan(library.root, "--clear-excludes")
        assert (on_board(), library.find("backup", board=board.pk)) == ([("a.png", "Note")], [])

    def test_the_owner_works_with_a_stand_in_as_with_the_picture(self, library, client):
        board, key = collect("a.png", "Note"), at("backup/a.png").pk
        self.away(library)
        client.force_login(board.owner)
        assert f'id="r{key}"' in client.get(f"/boards/{board.pk}/").text
        client.post("/boards/add/", {"board": board.pk, "ids": key})
        client.post(f"/boards/{board.pk}/note/", {"id": key, "note": "Changed"})
        client.post(f"/boards/{board.pk}/remove/", {"ids": key})
        assert (on_board(), library.find("backup", board=board.pk)) == ([], [])
        client.post(f"/boards/{board.pk}/remove/{board.removals.get().pk}/undo/")
        self.back(library)
        assert on_board() == [("a.png", "Changed")]


def test_single_edits_resets_and_admin_edits_can_be_undone(three, admin_client):
    key = at("a.png").pk
    urls = [
        admin_client.post(f"/images/{key}/edit/", fields).context["undo_url"]
        for fields in ({"title": "One"}, {"remove_keyword": "sea"}, {"reset": "title"})
    ]
    url, form = edit_form(admin_client, at("a.png"))
    admin_client.post(url, form | {"keywords": "boat"})
    assert "Edited “a.png”: added “boat”." in admin_client.get("/edits/").text

    state = admin_client.post(urls[2], headers=JSON).json()
    assert (state["message"], at("a.png").title) == (
        "Undid the edit of “a.png”: reset the title.",
        "One",
    )
    admin_client.post(urls[1], headers=JSON)
    assert at("a.png").keywords == ["sea", "boat"]


def test_an_api_edit_is_undone_by_a_key_or_by_staff(three, admin_client):
    api, key = Client(headers=bearer(new_key())), at("a.png").pk
    one = api.patch(f"/api/v1/images/{key}", json.dumps({"title": "One"}), "application/json")
    many = api.post(
        "/api/v1/images/edit", json.dumps({"ids": [key], "rating": 3}), "application/json"
    )
    assert admin_client.get("/edits/").text.count("· through the API") == 2
    assert api.post(f"/api/v1/edits/{one['X-Edit-Id']}/undo").status_code == 200
    assert (at("a.png").title, at("a.png").rating) == ("", 3)
    admin_client.post(f"/edits/{many.json()['edit']}/undo/")
    assert not at("a.png").edited
    error_of(api.post(f"/api/v1/edits/{edit('a.png', title='A person’s').pk}/undo"), 404)


def test_messages_count_the_pictures_that_changed(three, admin_client):
    def start(**fields):
        ids = ",".join(map(str, column("pk")))
        return admin_client.post("/edits/start/", {"ids": ids, **fields}).json()

    state = start(remove_keywords="nosuchword")
    assert state["message"] == "Nothing needed changing in 3 pictures: removed “nosuchword”."
    assert state["undo_url"] is None
    edit("a.png", rating=4)
    assert start(rating="4")["message"] == "Edited 2 of 3 pictures: gave 4 stars."


def test_recent_edits_are_paged(three, admin_client, monkeypatch):
    monkeypatch.setattr(bulk_views, "EDITS_A_PAGE", 2)
    for title in ("First", "Second", "Third"):
        admin_client.post(f"/images/{at('a.png').pk}/edit/", {"title": title})
    first = admin_client.get("/edits/").text
    assert ("First" in first, "?page=2" in first) == (False, True)
    assert "First" in admin_client.get("/edits/?page=2").text


def test_old_entries_are_compacted_under_those_that_can_be_undone(three):
    for number in range(4):
        edit("a.png", title=f"Title {number}", add_keywords=[f"word {number}"])
    EditBatch.objects.update(created=F("created") - timedelta(days=31))
    EditEntry.objects.update(asked_at=F("asked_at") - timedelta(days=31))
    before, recent = list(Image.objects.values()), edit("a.png", title="Recent")
    bulk.forget_old_edits()
    assert (EditBatch.objects.get(), EditEntry.objects.count()) == (recent, 3)
    bulk.undo_edit(recent)
    assert list(Image.objects.values()) == before


WORD = st.sampled_from(["sea", "Sea", "sky", "red", "a,b"])
WORDS = st.lists(WORD, max_size=3).map(edit_log.distinct)
OPERATIONS = st.one_of(
    st.tuples(st.sampled_from(["add", "add", "remove", "set"]), WORDS),
    st.tuples(st.just("rename"), st.tuples(WORD, WORD)),
    st.just(("reset", None)),
)


@given(st.lists(OPERATIONS, max_size=8), WORDS)
def test_compacting_keeps_the_replay_whatever_the_files_keywords(steps, unedited):
    entries = [EditEntry(field="keywords", action=action, value=value) for action, value in steps]
    expected = edit_log.replay([Operation("keywords", *step) for step in steps], unedited)
    assert edit_log.replay(edit_log.compacted(entries), unedited) == expected
