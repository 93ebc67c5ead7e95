"""Undoing "Remove from board"."""

from datetime import timedelta

import pytest
from django.utils import timezone

from imagesearch.boards import editing, removals
from imagesearch.library.deleting import delete_images
from imagesearch.models.boards import BoardRemoval
from sparsesearch.errors import InvalidInputError


@pytest.fixture
def keys(gallery):
    return [image.pk for image in list(gallery.values())[:3]]


@pytest.fixture
def board(owner, keys):
    board = editing.board_named(owner.pk, "Hall")
    editing.add_pictures(board, keys)
    editing.set_note(board, keys[1], "By the door")
    return board


def contents(board):
    return list(board.items_in_order().values_list("image", "note"))


def test_undo_brings_back_the_order_and_the_notes(member, board, keys):
    before = contents(board)
    ids = f"{keys[0]},{keys[1]}"
    page = member.post(f"/boards/{board.pk}/remove/", {"ids": ids}, follow=True)
    assert "Removed 2 pictures from “Hall”" in page.text
    assert contents(board) == before[2:]
    undo = f"/boards/{board.pk}/remove/{board.removals.get().pk}/undo/"
    later = member.get(f"/boards/{board.pk}/").text
    assert (undo in later, "from “Hall”" in later) == (True, False)

    member.post(undo)
    assert contents(board) == before
    assert "undone already" in member.post(undo).text


def test_only_the_owner_can_undo(admin_client, board, keys):
    removal = removals.remove(board, keys)
    assert admin_client.post(f"/boards/{board.pk}/remove/{removal.pk}/undo/").status_code == 404


def test_undo_copes_with_what_happened_since(board, keys):
    removal = removals.remove(board, keys)
    editing.add_pictures(board, [keys[1]])
    delete_images([keys[0]])
    removals.undo(board, removal.pk)
    assert contents(board) == [(keys[1], "By the door"), (keys[2], "")]


def test_a_removal_is_kept_for_thirty_days(board, keys):
    old, recent = (removals.remove(board, [key]) for key in keys[:2])
    for removal, days in ((old, 31), (recent, 29)):
        removal.created = timezone.now() - timedelta(days=days)
        removal.save()
    with pytest.raises(InvalidInputError, match="too old"):
        removals.undo(board, old.pk)
    latest = removals.remove(board, [keys[2]])
    assert set(BoardRemoval.objects.all()) == {recent, latest}
