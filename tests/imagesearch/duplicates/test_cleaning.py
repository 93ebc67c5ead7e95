"""Preferred folders, the keeper, copied folders, and accepting all identical groups."""

import html
import json

import pytest
from django.core.management import CommandError

from imagesearch.duplicates.copied_folders import copied_folders
from imagesearch.duplicates.keeper import spare_words
from imagesearch.models import Image
from imagesearch.models.boards import Board
from imagesearch.models.duplicates import DuplicateGroup, HiddenCopy, PreferredFolder
from tests.imagesearch.duplicates.support import find, halved, marked, paths, photo, searchable


@pytest.fixture
def post(admin_client):
    return lambda url, **form: html.unescape(admin_client.post(url, form, follow=True).text)


@pytest.fixture
def two_folders(library):
    for number in range(3):
        for folder in ("Laptop", "Phone"):
            library.put(f"{folder}/{2020 + number // 2}/{number}.jpg", photo(number, halved))
    find(library)


def keepers():
    return {group[0].split("/")[0] for group in paths()}


@pytest.mark.parametrize(
    ("path", "count"),
    [("Backup/a - Copy.jpg", 2), ("PhoneBackup_2/a.jpg", 1), ("copyright/bakery.jpg", 0)],
)
def test_words_that_mark_a_spare(path, count):
    assert spare_words(path) == count


def test_the_keeper_follows_edits_and_boards_without_a_job(library, admin_client, admin_user):
    for path in ("Backup/a.jpg", "DCIM/a.jpg", "a copy.jpg"):
        library.put(path, photo(0))
    library.put("small.jpg", photo(0, halved))
    assert find(library)[0][0] == "DCIM/a.jpg"

    Image.objects.filter(name="small.jpg").update(edited=True)
    assert paths()[0][0] == "DCIM/a.jpg"
    board = Board.objects.create(owner=admin_user, name="Best")
    board.items.create(image_id=library.ids()["a copy.jpg"])

    assert paths()[0][0] == "a copy.jpg"
    page = admin_client.get("/duplicates/").text
    assert (page.count(">On a board<"), page.count(">Edited<")) == (1, 1)


def test_differences_and_saving_are_from_the_preferred_keeper(library):
    library.put("large/a.jpg", photo(0))
    library.put("web/a.jpg", photo(0, halved))
    find(library)

    (group,) = json.loads(library.command("find_duplicates", "--json", "--prefer", "web"))["groups"]

    found = [(image["path"], image["differences"]) for image in group["images"]]
    assert found == [("web/a.jpg", []), ("large/a.jpg", ["larger"])]
    assert group["saving"] == len(photo(0))


def test_a_folder_is_preferred_by_name_or_path(library, two_folders, post, monkeypatch):
    monkeypatch.chdir(library / "Laptop")
    for name in ("phone/", library / "Phone", "../Phone", "library/Phone"):
        groups = json.loads(library.command("find_duplicates", "--json", "--prefer", name))[
            "groups"
        ]
        assert {group["images"][0]["path"][:5] for group in groups} == {"Phone"}
    with pytest.raises(CommandError, match="No picture is in a folder named “Pho”"):
        library.command("find_duplicates", "--prefer", "Pho")
    assert "Name a folder" in post("/duplicates/preferred/", prefer="\0")
    assert not PreferredFolder.objects.exists()

    for name in ("Phone", "Laptop"):
        post("/duplicates/preferred/", prefer=name)
        assert keepers() == {name}
        post("/duplicates/preferred/", forget=name)


def test_all_identical_groups_are_accepted_and_undone_at_once(library, two_folders, post):
    library.put("a.jpg", photo(4))
    library.put("small.jpg", photo(4, halved))
    library.put("proof.jpg", photo(4, marked))
    find(library)
    newest = DuplicateGroup.objects.latest("pk").pk
    for name in ("new.jpg", "new too.jpg"):
        library.put(name, photo(5))
    find(library)
    everything = searchable()
    post("/duplicates/preferred/", prefer="Phone")

    page = post("/duplicates/identical/", newest=newest, keep=library.ids()["Laptop/2021/2.jpg"])

    assert "Hid 3 copies" in page
    hidden = {"Laptop/2020/0.jpg", "Laptop/2020/1.jpg", "Phone/2021/2.jpg"}
    assert set(everything) - set(searchable()) == hidden
    assert "nothing to undo" in post("/duplicates/identical/", undo="soon")
    moment = HiddenCopy.objects.first().accepted_at.isoformat()
    assert f'name="undo" value="{moment}"' in page
    assert "Showing 3 copies again" in post("/duplicates/identical/", undo=moment)
    assert searchable() == everything
    assert not DuplicateGroup.objects.filter(resolved=True).exists()


def test_a_narrowed_list_accepts_only_its_own_groups(two_folders, post, admin_client):
    assert "Accept 1 identical group<" in admin_client.get("/duplicates/?folder=2021").text
    assert "Hid 1 copy" in post("/duplicates/identical/?folder=2021", newest=10**9)
    assert HiddenCopy.objects.get().image.name == "2.jpg"


def test_a_folder_is_a_copy_only_if_every_picture_is(library, two_folders):
    def found():
        return [(str(each.copy), str(each.original), each.pictures) for each in copied_folders()]

    library.put("Phone/extra.jpg", photo(5))
    find(library)
    assert found() == [("library/Laptop", "library/Phone", 3)]
    assert "All 3 pictures in" in library.command("find_duplicates")

    library.put("Laptop/2021/only here.jpg", photo(6))
    find(library)
    assert [(sorted(names), count) for *names, count in found()] == [
        (["library/Laptop/2020", "library/Phone/2020"], 2)
    ]


def test_not_a_copy_lists_that_picture_alone(library, decide, admin_client):
    for name, content in [("a.jpg", photo(0)), ("b.jpg", photo(0)), ("odd.jpg", photo(0, halved))]:
        library.put(name, content)
    find(library)
    decide(dismiss=library.ids()["odd.jpg"])

    page = admin_client.get("/duplicates/?show=dismissed").text

    assert ("Marked as not a copy" in page, "odd.jpg" in page, "a.jpg" in page) == (
        True,
        True,
        False,
    )
