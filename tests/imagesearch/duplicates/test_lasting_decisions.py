"""Decisions outlast what happens to files, and a hidden copy's work is found on its keeper."""

import pytest
from django.utils import timezone

from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import Board
from imagesearch.models.duplicates import DuplicateGroup
from tests.imagesearch.duplicates.support import find, halved, paths, photo, rated, searchable
from tests.imagesearch.edits import edit_image


def remove_source(library):
    library.command("remove_source", library.root)
    assert not Image.objects.exists()


def rate(name):
    return lambda library: library.put(name, rated((library / name).read_bytes()))


def away_for_a_while(name):
    def event(library):
        content = (library / name).read_bytes()
        (library / name).unlink()
        assert find(library) == []
        assert searchable() == sorted({"a.jpg", "b.jpg"} - {name})
        library.put(name, content)

    return event


EVENTS = {
    "source removed": [remove_source],
    "first rated": [rate("a.jpg")],
    "second rated": [rate("b.jpg")],
    "removed and rated": [remove_source, rate("b.jpg")],
    "first away": [away_for_a_while("a.jpg")],
    "second away": [away_for_a_while("b.jpg")],
}


@pytest.mark.parametrize("events", EVENTS)
@pytest.mark.parametrize("copy", [photo(0), photo(0, halved)], ids=["identical", "smaller"])
@pytest.mark.parametrize("decision", ["hide", "dismiss"])
def test_a_decision_stands(library, decide, decision, copy, events):
    library.put("a.jpg", photo(0))
    library.put("b.jpg", copy)
    find(library)
    decide(**{decision: ""}, keep=library.ids()["b.jpg"])

    for event in EVENTS[events]:
        event(library)
    library.command("add_images", library.root)

    expected = ["b.jpg"] if decision == "hide" else ["a.jpg", "b.jpg"]
    assert searchable() == expected
    assert find(library) == ([["b.jpg", "a.jpg"]] if decision == "hide" else [])
    assert searchable() == expected
    assert not DuplicateGroup.objects.filter(resolved=False).exists()


def test_a_hidden_copy_is_shown_while_its_keeper_is_missing(library, decide):
    for name in ("a.jpg", "b.jpg"):
        library.put(name, photo(0))
    find(library)
    keeper = library.ids()["a.jpg"]
    decide(hide="", keep=keeper)

    for since, shown in ((timezone.now(), "b.jpg"), (None, "a.jpg")):
        Image.with_missing.filter(pk=keeper).update(missing_since=since)
        pictures_changed([keeper])
        assert searchable() == [shown]
        library.command("find_duplicates")
    assert paths() == [["a.jpg", "b.jpg"]]


def test_a_hidden_copys_words_and_boards_find_its_keeper(library, decide, admin_client, admin_user):
    def found(**query):
        searchable()
        answer = admin_client.get("/api/v1/images/search", query).json()
        return [result["name"] for result in answer["results"]]

    for name in ("a.jpg", "b.jpg"):
        library.put(name, photo(0))
    find(library)
    keeper, copy = (library.ids()[name] for name in ("a.jpg", "b.jpg"))
    edit_image(Image.objects.get(pk=copy), {"title": "Harbour"})
    board = Board.objects.create(owner=admin_user, name="Best")
    board.items.create(image_id=copy)
    decide(hide="", keep=keeper)
    edit_image(Image.objects.get(pk=copy), {"keywords": ["sails"]})

    for query in (
        {"text": "harbour"},
        {"text": "sails"},
        {"keyword": "sails"},
        {"board": board.pk},
    ):
        assert found(**query) == ["a.jpg"], query

    admin_client.post(f"/duplicates/hidden/{copy}/show/")
    assert found(text="harbour") == found(board=board.pk) == ["b.jpg"]
