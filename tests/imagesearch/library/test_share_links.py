"""A link serves the pictures that were put on the board, or files with the same bytes."""

import pytest

from imagesearch import previews
from imagesearch.boards import editing
from imagesearch.library import missing
from imagesearch.library.deleting import delete_images
from imagesearch.models import Source
from imagesearch.models.boards import ShareLink
from tests.imagesearch.boards.support import unzipped
from tests.imagesearch.library.support import Link, at, collect, hide, on_board, owner, scene


@pytest.fixture
def link(library):
    """Shares a.png, which is redacted. Another picture keeps the folder from looking absent."""
    library.put("a.png", scene(0, redacted=True))
    library.put("other.png", scene(9))
    library.scan()
    return Link(collect("a.png", "Note"))


SHARED = {"a.png": scene(0, redacted=True)}
WITH_GPS = scene(0, "60.39 N", redacted=True)


def test_a_look_alike_never_stands_in_for_a_shared_picture(library, link):
    library.put("unredacted.png", scene(0))
    library.scan()
    hide("a.png", "unredacted.png", look_alike=True)
    (library / "a.png").unlink()
    library.scan()
    assert (link.originals(), on_board()) == ({}, [("a.png", "Note")])
    assert link.get(f"{at('unredacted.png').pk}/thumbnail/").status_code == 404
    library.put("a.png", SHARED["a.png"])
    library.scan()
    assert link.originals() == SHARED


@pytest.mark.parametrize("how", ["file", "discard", "admin", "twin comes later"])
def test_a_twin_with_other_bytes_is_the_owners_to_see_and_to_share(library, link, client, how):
    key, board = at("a.png").pk, ShareLink.objects.get().board
    if how != "twin comes later":
        library.put("home.png", WITH_GPS)
        library.scan()
    if how == "admin":
        delete_images([key])
    (library / "a.png").unlink()
    library.put("home.png", WITH_GPS)
    library.scan()
    if how == "discard":
        missing.discard([key])

    assert (link.originals(), on_board()) == ({}, [("home.png", "Note")])
    assert "home" not in link.get().text
    if how != "file":
        client.force_login(owner())
        assert "leaves out 1 picture" in client.get(f"/boards/{board.pk}/").text
        client.post("/boards/add/", {"board": board.pk, "ids": at("home.png").pk})
        assert link.originals() == {"home.png": WITH_GPS}


def test_an_identical_file_is_served_under_the_shared_name(library, link):
    library.put("private name.png", SHARED["a.png"])
    library.scan()
    (library / "a.png").unlink()
    library.scan()
    assert link.originals() == SHARED
    assert "private" not in link.get().text


def test_a_link_follows_a_retouch_but_not_a_stranger_at_the_same_path(library, link):
    library.put("a.png", scene(0, "rated", redacted=True, size=(128, 96)))
    library.scan()
    assert list(link.originals()) == ["a.png"]
    before = (library / "a.png").read_bytes()
    library.put("a.png", scene(5))
    library.scan()
    assert (link.originals(), on_board()) == ({}, [("a.png", "Note")])
    library.put("a.png", before)
    library.scan()
    assert link.originals() == {"a.png": before}


def test_the_version_before_a_redaction_is_not_shared_when_it_turns_up(library):
    library.put("a.png", scene(0))
    library.scan()
    link = Link(collect("a.png"))
    library.put("a.png", SHARED["a.png"])
    library.scan()
    library.put("restored.png", scene(0))
    library.scan()
    assert (link.originals(), len(on_board())) == (SHARED, 2)


@pytest.mark.parametrize("is_scanned", [False, True])
def test_an_excluded_picture_leaves_the_link_at_once(library, link, monkeypatch, is_scanned):
    key = at("a.png").pk
    monkeypatch.setattr(previews, "larger_than_thumbnail", None)
    Source.objects.update(excluded=["a.png"])
    if is_scanned:
        library.scan()
    assert "Note" not in link.get().text
    for part in ("", "thumbnail/", "preview/", "original/"):
        assert link.get(f"{key}/{part}").status_code == 404
    Source.objects.update(excluded=[])
    library.scan()
    assert link.originals() == SHARED


@pytest.mark.parametrize("address", ["originals/", "zip/"])
def test_a_running_zip_leaves_out_a_picture_that_is_taken_off_the_board(link, address):
    board = collect("other.png")
    blocks = iter(link.get(address).streaming_content)
    first = next(blocks)
    editing.remove_pictures(board, [at("other.png").pk])
    assert [name.partition(".")[0] for name in unzipped(first + b"".join(blocks))] == [
        "a",
        "credits",
    ]
