"""When a person deletes a picture, a copy inherits its work, or they are told what is lost."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from imagesearch.boards import editing
from imagesearch.editing import bulk
from imagesearch.library.absence import mark_missing
from imagesearch.library.deleting import delete_images
from imagesearch.library.missing import discard
from imagesearch.library.stand_ins import update_stand_ins
from imagesearch.models import Image
from tests.imagesearch.admin.test_admin import ADMIN
from tests.imagesearch.edits import edit_image
from tests.imagesearch.library.support import at, collect, edit, hide, on_board, scene
from tests.imagesearch.views.support import add_rows


def text_of(response):
    return " ".join(response.text.split())


@pytest.mark.parametrize("keeper", [scene(0), scene(0, size=(200, 150))], ids=["twin", "keeper"])
def test_deleting_in_the_admin_passes_work_to_a_copy(library, admin_client, keeper):
    library.put("a.png", scene(0))
    library.put("b.png", keeper)
    library.scan()
    batch = edit("a.png", title="Mine")
    collect("a.png", "Note")
    if keeper != scene(0):
        hide("a.png", "b.png")
    url = f"{ADMIN}/image/{at('a.png').pk}/delete/"
    question = text_of(admin_client.get(url))
    assert ("1 picture pass to a copy" in question, "will be lost" in question) == (True, False)
    admin_client.post(url, {"post": "yes"})
    assert (Image.with_missing.get().title, on_board()) == ("Mine", [("b.png", "Note")])
    bulk.undo_edit(batch)
    assert at("b.png").title == ""


def test_the_confirmation_names_what_no_copy_can_inherit(library, admin_client):
    for name in ("a.png", "b.png"):
        library.put(name, scene(0))
    library.put("look-alike.png", scene(0, redacted=True))
    library.scan()
    edit("a.png", title="Heron")
    hide("a.png", "look-alike.png", look_alike=True)
    chosen = {"action": "delete_selected", "_selected_action": [at("a.png").pk, at("b.png").pk]}
    question = text_of(admin_client.post(f"{ADMIN}/image/", chosen))
    assert "will be lost: </strong> “Heron”." in question
    admin_client.post(f"{ADMIN}/image/", chosen | {"post": "yes"})
    assert Image.with_missing.get().title == ""


def test_a_queued_edit_reaches_the_heir(library, small_batches):
    for name, number in (("a", 0), ("twin", 0), ("b", 1), ("c", 2)):
        library.put(f"{name}.png", scene(number))
    library.scan()
    edit("a.png", "b.png", "c.png", author="Ann")
    delete_images([at("a.png").pk])
    library.work()
    assert at("twin.png").author == "Ann"


def test_inheriting_stays_within_the_limits_and_leaves_the_picture_editable(library, admin_client):
    for name in "ab":
        library.put(f"{name}.png", scene(0))
    library.scan()
    for name in "ab":
        edit(f"{name}.png", add_keywords=[f"{name}{number}" for number in range(150)])
        board = collect(f"{name}.png", name * 300)
    url = f"{ADMIN}/image/{at('a.png').pk}/delete/"
    assert "1 note on boards will be lost" in text_of(admin_client.get(url))
    admin_client.post(url, {"post": "yes"})
    assert (len(at("b.png").keywords), on_board()) == (200, [("b.png", "b" * 300)])

    edit("b.png", title="Still editable", remove_keywords=["a0"], add_keywords=["a1"])
    editing.set_note(board, at("b.png").pk, "Shorter")
    assert (at("b.png").title, "a0" in at("b.png").keywords) == ("Still editable", False)


def test_many_copies_cost_one_replay_for_each_few_hundred(db):
    add_rows(60, digest=lambda n: "same")
    heir, *copies = Image.objects.order_by("pk")
    for copy in copies:
        edit_image(copy, {"title": f"Copy {copy.pk}"})
    mark_missing(copy.pk for copy in copies)
    with CaptureQueriesContext(connection) as queries:
        update_stand_ins()
        discard(copy.pk for copy in copies)
    replays = [q for q in queries if q["sql"].startswith('SELECT "imagesearch_editentry"."id"')]
    assert len(replays) < 10
    assert Image.with_missing.get(pk=heir.pk).title == f"Copy {copies[-1].pk}"
