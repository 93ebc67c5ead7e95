"""Edits of many pictures, renaming keywords, and undoing both."""

from datetime import timedelta

import pytest
from django.utils import timezone

from imagesearch.editing import bulk, bulk_views
from imagesearch.library import layers
from imagesearch.library.deleting import delete_images
from imagesearch.models import Image
from imagesearch.models.editing import EditBatch
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.models import Job
from tests.imagesearch.edits import edit_image
from tests.imagesearch.views.support import add_rows, titles

JSON = {"Accept": "application/json"}
KEYWORDS = [["Sea", "boat"], ["sea", "Ocean"], ["ocean"], [], ["Seal"]]


@pytest.fixture
def ids(db):
    credits = [{"keywords": words, "rating": 2} if words else {"rating": 2} for words in KEYWORDS]
    add_rows(
        len(KEYWORDS),
        keywords=KEYWORDS.__getitem__,
        rating=lambda n: 2,
        layers=lambda n: {layers.FILE: credits[n]},
    )
    return list(Image.objects.order_by("pk").values_list("pk", flat=True))


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(bulk, "BATCH_SIZE", 2)
    monkeypatch.setattr(bulk.BulkEditJob, "batch_size", 2)


def start(editor, ids, **fields):
    return editor.post("/edits/start/", {"ids": ",".join(map(str, ids)), **fields}).json()


def rename(editor, old, new):
    return editor.post("/keywords/rename/", {"old_keyword": old, "new_keyword": new}).json()


def undo(editor, state):
    return editor.post(state["undo_url"], headers=JSON).json()


def column(name):
    return list(Image.with_missing.order_by("pk").values_list(name, flat=True))


def stored():
    return list(Image.with_missing.order_by("pk").values())


def test_an_edit_is_searchable_at_once_and_undo_leaves_no_trace(editor, ids):
    edit_image(Image.objects.get(pk=ids[0]), {"author": "Typed earlier"})
    before = stored()
    state = start(editor, ids[:4], add_keywords="Blue, sea", rating="5", author="Ann", licence=" ")
    assert state["message"] == (
        "Edited 4 pictures: added “Blue”, “sea”; set the author to “Ann”; gave 5 stars."
    )
    assert column("keywords")[0::3] == [["Sea", "boat", "Blue"], ["Blue", "sea"]]
    assert column("author") == ["Ann"] * 4 + [""]
    assert len(titles(editor.get("/search/?keyword=blue&min_rating=5"))) == 4

    assert undo(editor, state)["undo_url"] is None
    assert stored() == before
    assert titles(editor.get("/search/?keyword=blue")) == []


def test_undo_keeps_what_was_changed_afterwards(editor, ids):
    first = start(editor, ids[:2], add_keywords="new", remove_keywords="sea", rating="5")
    start(editor, ids[:1], add_keywords="later", rating="1")
    undo(editor, first)
    undo(editor, first)
    assert column("keywords")[:2] == [["Sea", "boat", "later"], ["sea", "Ocean"]]
    assert column("rating")[:2] == [1, 2]


def test_pictures_that_are_like_that_already_go_on_following_their_files(editor, ids):
    start(editor, ids, remove_keywords="boat", rating="2")
    assert column("edited") == [True, False, False, False, False]


def test_a_large_edit_is_a_job_with_progress(editor, ids, library, small_batches):
    before = stored()
    state = start(editor, ids, rating="4")
    assert (state["running"], state["message"]) == (True, "Editing: 0 of 5 pictures…")
    assert "<progress" in editor.get("/edits/").text
    library.work()
    state = editor.get(state["url"]).json()
    assert (state["running"], state["done"], column("rating")) == (False, 5, [4] * 5)
    assert len(titles(editor.get("/search/?min_rating=4"))) == 5

    assert undo(editor, state)["message"] == "Undoing: 0 of 5 pictures…"
    library.work()
    assert stored() == before


@pytest.mark.parametrize("cancelled", [False, True])
def test_an_edit_can_be_undone_halfway(editor, ids, library, small_batches, cancelled):
    before = stored()
    state = start(editor, ids, rating="4")
    bulk._advance(EditBatch.objects.get().pk, ids[:3])
    if cancelled:
        cancel_job(Job.objects.get(kind="edit_images"))
        assert editor.get(state["url"]).json()["message"] == "Stopped at 3 of 5 pictures."
    undo(editor, state)
    library.work()
    assert stored() == before


def test_pictures_that_have_gone_are_passed_over(editor, ids):
    state = start(editor, [*ids[:2], 98765], rating="4")
    assert state["total"] == 2
    delete_images(ids[:1])
    undo(editor, state)
    assert column("rating") == [2] * 4


def test_a_keyword_is_merged_into_another_even_on_missing_pictures(editor, ids):
    Image.objects.filter(pk=ids[0]).update(missing_since=timezone.now())
    before = stored()
    state = rename(editor, "SEA", "ocean")
    assert column("keywords") == [["ocean", "boat"], ["ocean"], ["ocean"], [], ["Seal"]]
    undo(editor, state)
    assert stored() == before

    rename(editor, "ocean", "Océan, deep")
    page = editor.get("/keywords/?find=OCÉ")
    assert list(page.context["page"]) == [("Océan, deep", 2)]
    assert "any more" in rename(editor, "ocean", "x")["message"]
    assert rename(editor, "Seal", " ")["field"] == "new_keyword"


def test_suggestions_complete_the_last_keyword_of_a_list(editor, ids):
    def offered(text):
        answer = editor.get("/keywords/suggestions/", {"text": text}).json()
        return [each["text"] for each in answer["suggestions"]]

    assert offered("red,bo") == ["red, boat, "]
    assert offered("Paris, Texas; bo") == ["Paris, Texas; boat; "]
    assert offered("red bo") == offered("bo,") == offered("Many") == offered("") == []


def test_all_results_are_those_of_the_page_up_to_the_limit(editor, ids, monkeypatch):
    assert sorted(editor.get("/search/ids/?keyword=sea&page=2").json()["ids"]) == ids[:2]
    # Leaving the faulty filter out, as the page does, would edit more than was asked for.
    assert editor.get("/search/ids/?min_rating=many").status_code == 400
    monkeypatch.setattr(bulk_views, "MAX_SELECTION", 4)
    assert "more than 4 pictures" in editor.get("/search/ids/").json()["message"]


def test_only_its_owner_undoes_an_edit_and_only_for_a_while(editor, admin_client, ids):
    state = start(editor, ids, rating="4")
    assert admin_client.post(state["undo_url"]).status_code == 404
    bulk.forget_old_edits()
    assert state["undo_url"] in editor.get("/edits/").text
    EditBatch.objects.update(created=timezone.now() - bulk.UNDO_PERIOD - timedelta(minutes=1))
    bulk.forget_old_edits()
    assert editor.post(state["undo_url"]).status_code == 404
    assert column("rating") == [4] * 5
