import shutil

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from imagesearch import matching
from imagesearch.management.commands import add_images
from imagesearch.management.indexes import make_every_index_ready
from imagesearch.matching.collection import ImageCollection, picture_id
from imagesearch.models import COLLECTION, Image, Source
from sparsesearch.django import indexes
from tests.imagesearch.ingest.support import picture


def test_a_folder_is_indexed_with_thumbnails_and_left_untouched(library):
    files = library.fill("a.png", "trip/b.png", "trip/day 1/c.png")
    before = [(file.read_bytes(), file.stat().st_ctime_ns) for file in files]

    assert library.run("add_images", library.root) == "3 added. Pictures in the library: 3.\n"

    assert set(library.ids()) == {"a.png", "trip/b.png", "trip/day 1/c.png"}
    assert library.stored() == set(Image.objects.values_list("thumbnail", flat=True))
    assert [(file.read_bytes(), file.stat().st_ctime_ns) for file in files] == before
    assert Source.objects.get().folders == ["trip", "trip/day 1"]


def test_sub_folders_and_orientation_are_filters(library):
    library.fill("sea.png", "trip/day/sea 2.png")
    library.put("trips/sea 3.png", picture(size=(10, 30)))
    library.scan()
    source = Source.objects.get().pk
    assert library.find("sea", source=source, folder="trip") == ["sea 2.png"]
    assert library.find("sea", orientation="portrait") == ["sea 3.png"]


def test_unreadable_files_are_listed_with_their_causes(library):
    whole = picture(kind="JPEG", size=(900, 900))
    library.put("good.jpg", whole)
    library.put("half.jpg", whole[: len(whole) // 2])
    library.put("empty.jpg", b"")
    library.put("paper.pdf", b"%PDF-1.7")

    output = library.run("add_images", library.root)

    assert output.startswith("1 added, 3 skipped.")
    assert "Skipped half.jpg: " in library.errors
    assert "Skipped empty.jpg: the file is empty" in library.errors
    assert "Skipped paper.pdf: this is a PDF" in library.errors


def test_a_named_file_that_is_no_picture_is_listed(library):
    assert "not a picture" in library.scan(library.put("notes.txt", "hi"))["skipped"]["notes.txt"]


def test_a_missing_path_is_an_error_and_nothing_is_added(library):
    library.put("a.png")
    with pytest.raises(CommandError, match=r"typo: there is no such file or folder\.$"):
        library.scan(library.root, library / "typo")
    assert not Source.objects.exists()


@pytest.mark.parametrize("arguments", [[], [""]])
def test_naming_no_path_is_an_error(library, arguments):
    with pytest.raises(CommandError, match="Name the pictures"):
        library.run("add_images", *arguments)


def test_a_single_file_does_not_bring_its_neighbours(library):
    first, second, _ = library.fill("a.png", "b.png", "c.png")
    library.scan(first)
    library.scan(second)
    assert set(library.ids()) == {"a.png", "b.png"}
    assert Source.objects.count() == 1


@pytest.mark.parametrize(
    "runs",
    [
        [["x/y/a.png"], ["x/y"], ["x"], ["."]],
        [["."], ["x"], ["x/y/a.png"]],
        [["x/y/a.png", "x/y", ".", "x/../x", "x/y/a.png"]],
        [["x/y"], ["x/b.png"], ["c.png"], ["."]],
    ],
)
def test_overlapping_paths_index_each_file_once(library, runs):
    library.fill("x/y/a.png", "x/b.png", "c.png")
    decoded, first_id = 0, None
    for paths in runs:
        library.scan(*(library / path for path in paths))
        decoded += len(library.decoded)
        first_id = first_id or Image.objects.get(name="a.png").pk
    source = Source.objects.get()
    assert decoded == len(library.ids()) == 3
    assert library.ids()["x/y/a.png"] == first_id
    assert library.find("png", source=source.pk, folder="x") == ["a.png", "b.png"]


def test_a_path_through_a_link_is_the_same_folder(library, tmp_path):
    library.put("a.png")
    (tmp_path / "shortcut").symlink_to(library.root)
    library.scan()
    assert library.scan(tmp_path / "shortcut")["images"] == 1


def test_scanning_a_sub_folder_leaves_the_rest_alone(library):
    elsewhere, _, gone = library.fill("x2/a.png", "x/b.png", "x/c.png")
    library.scan()
    elsewhere.unlink()
    gone.unlink()
    library.scan(library / "x")
    assert set(library.ids()) == {"x2/a.png", "x/b.png"}


def test_a_hidden_folder_added_by_name_survives_a_scan_of_its_parent(library):
    library.fill("a.png", ".wallpapers/b.png")
    library.scan(library / ".wallpapers")
    assert library.scan()["images"] == 2


@pytest.mark.parametrize("leave_link", [False, True])
def test_a_library_that_was_moved_is_recognised(library, tmp_path, leave_link):
    library.fill("a.png", "x/b.png")
    library.scan()
    before = library.ids()
    shutil.copytree(library.root, tmp_path / "new place")
    shutil.rmtree(library.root)
    if leave_link:
        library.root.symlink_to(tmp_path / "new place")

    library.scan(tmp_path / "new place")

    assert (library.ids(), library.decoded) == (before, [])
    with Image.objects.get(name="b.png").open_original() as file:
        assert file.read() == (tmp_path / "new place/x/b.png").read_bytes()


def test_folders_of_one_name_are_told_apart(library):
    library.fill("anna/photos/a.png", "ben/photos/a.png")
    library.scan(library / "anna/photos", library / "ben/photos")
    assert {source.name for source in Source.objects.all()} == {"photos", "ben/photos"}


def test_queries_are_made_by_the_batch_not_by_the_file(library):
    def queries_for(folder, number):
        library.fill(*(f"{folder}/{each}.png" for each in range(number)))
        with CaptureQueriesContext(connection) as queries:
            library.scan(library / folder)
        return sum("imagesearch_" in query["sql"] for query in queries)

    queries_for("first", 1)
    assert queries_for("many", 60) <= queries_for("few", 3) + 2


def test_another_preset_is_built_from_the_database_alone(library):
    library.fill("a.png", "b.png")
    library.scan()
    shutil.rmtree(library.root)
    paper = ImageCollection.presets["paper"]
    indexes.rebuild(COLLECTION, type(paper)(**paper.as_json() | {"options": {"bins": 32}}))
    index = indexes.live_index(COLLECTION).index
    assert (len(index), index.mapping.dim, index.rerank) == (2, 32, False)


def test_the_command_leaves_every_index_ready(library, monkeypatch):
    monkeypatch.setattr(add_images, "make_every_index_ready", make_every_index_ready)
    for paths in (["a.png", "b.png"], ["c.png"]):
        library.fill(*paths)
        library.scan()
        for name in ("foreground", "copy"):
            index = indexes.live_index(matching.get_way(name).collection).index
            assert set(map(picture_id, index.ids())) == set(library.ids().values())
