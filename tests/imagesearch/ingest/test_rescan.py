import os
import shutil

import pytest
from django.db import connection
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from imagesearch.ingest.scan import renames
from imagesearch.library.deleting import delete_images
from imagesearch.library.files import digest_of
from imagesearch.models import Image, LeftOutFile, Source
from tests.imagesearch.ingest.support import picture


def swap(first, second):
    first.rename(first.with_name("aside"))
    second.rename(first)
    first.with_name("aside").rename(second)


def test_an_unchanged_library_is_not_even_opened(library, monkeypatch):
    library.fill("a.png", "x/b.png")
    library.put("a.xmp", "<x/>")
    library.put("bad.jpg", "not one")
    library.scan()
    opened, real_open = [], os.open
    monkeypatch.setattr(
        os, "open", lambda path, *a, **k: opened.append(str(path)) or real_open(path, *a, **k)
    )

    report = library.scan()

    assert (report["unchanged"], list(report["skipped"])) == (2, ["bad.jpg"])
    assert not [path for path in opened if path.startswith(str(library.root))]


def test_only_new_and_changed_files_are_decoded(library):
    library.fill("same.png", "changed.png", "touched.png")
    library.scan()
    before = library.ids()
    library.fill("changed.png", "new.png")
    os.utime(library / "touched.png", (1, 1))

    report = library.scan()

    assert sorted(library.decoded) == ["changed.png", "new.png"]
    assert (report["added"], report["updated"], report["unchanged"]) == (1, 1, 2)
    assert before.items() < library.ids().items()
    assert len(library.stored()) == 4


def test_a_change_that_keeps_size_and_date_is_noticed(library):
    before = library.put("a.png").stat()
    library.scan()
    os.utime(library.put("a.png"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert library.scan()["updated"] == 1


def test_a_deleted_file_leaves_the_library_and_its_thumbnail_stays(library):
    _, gone = library.fill("a.png", "x/b.png")
    library.scan()
    gone.unlink()
    assert library.scan()["removed"] == 1
    assert (set(library.ids()), len(library.stored())) == ({"a.png"}, 2)
    assert Source.objects.get().folders == []


@pytest.mark.parametrize("lost", ["one", "all"])
def test_a_missing_thumbnail_is_made_again(library, settings, lost):
    library.fill("a.png", "b.png")
    library.scan()
    ids, thumbnails = library.ids(), library.stored()
    if lost == "one":
        (settings.MEDIA_ROOT / Image.objects.get(name="a.png").thumbnail).unlink()
    else:
        shutil.rmtree(settings.MEDIA_ROOT)

    report = library.scan()

    assert sorted(library.decoded) == (["a.png"] if lost == "one" else ["a.png", "b.png"])
    assert (library.ids(), library.stored()) == (ids, thumbnails)
    assert (report["updated"], report["unchanged"]) == ((1, 1) if lost == "one" else (2, 0))


def test_a_rename_keeps_the_id_and_decodes_nothing(library):
    library.fill("old/heron.png", "old/other.png")
    library.scan()
    before = library.ids()
    (library / "old").rename(library / "new")
    (library / "new/heron.png").rename(library / "egret.png")

    assert library.scan()["renamed"] == 2

    assert library.decoded == []
    assert library.ids() == {
        "egret.png": before["old/heron.png"],
        "new/other.png": before["old/other.png"],
    }
    assert (library.find("egret"), library.find("heron")) == (["egret.png"], [])


def test_two_files_can_swap_names(library):
    first, second = library.fill("a.png", "b.png")
    for file in (first, second):
        os.utime(file, (1, 1))
    library.scan()
    before = library.ids()
    swap(first, second)
    library.scan()
    assert library.ids() == {"a.png": before["b.png"], "b.png": before["a.png"]}
    assert library.decoded == []


def test_a_swap_that_is_interrupted_is_completed_by_the_next_scan(library, monkeypatch):
    files = library.fill("a.png", "b.png")
    library.scan()
    before = library.ids()
    swap(*files)
    with monkeypatch.context() as patch:
        patch.setattr(renames, "_move", lambda *_: 1 / 0)
        with pytest.raises(Exception, match="division by zero"):
            library.scan()
    library.scan()
    assert library.ids() == {"a.png": before["b.png"], "b.png": before["a.png"]}


def test_a_new_file_may_take_the_name_of_a_renamed_one(library):
    file = library.put("latest.png")
    library.scan()
    before = library.ids()
    file.rename(library / "older.png")
    library.put("latest.png")
    library.scan()
    assert library.ids()["older.png"] == before["latest.png"]
    assert library.decoded == ["latest.png"]


def test_a_rename_over_another_file_drops_that_one(library):
    first, second = library.fill("a.png", "b.png")
    library.scan()
    before = library.ids()
    first.replace(second)
    assert library.scan()["removed"] == 1
    assert library.ids() == {"b.png": before["a.png"]}


def test_identical_copies_are_each_indexed_and_share_a_thumbnail(library):
    for name in ("x/a.png", "x/b.png", "x/c.png"):
        library.put(name, picture())
    library.scan()
    before = library.ids()
    (library / "x/a.png").unlink()
    (library / "x").rename(library / "y")
    library.scan()
    assert library.ids() == {"y/b.png": before["x/b.png"], "y/c.png": before["x/c.png"]}
    assert len(library.stored()) == 1


@pytest.mark.parametrize("name", ["b.png", "b"])
def test_a_picture_changed_into_something_unreadable_is_missing_and_listed(library, name):
    library.fill("a.png", name)
    library.scan()
    library.put(name, "overwritten")
    report = library.scan()
    assert (report["removed"], list(report["skipped"])) == (1, [name])
    assert Image.with_missing.missing().get().path == name


def test_a_known_bad_file_is_not_decoded_until_it_changes_or_is_retried(library):
    bad = library.put("bad.png", picture(size=(500, 500))[:100])
    cause = library.scan()["skipped"]["bad.png"]

    assert (library.scan()["skipped"], library.decoded) == ({"bad.png": cause}, [])
    bad.rename(library / "moved.png")
    assert (library.scan()["skipped"], library.decoded) == ({"moved.png": cause}, [])
    library.scan(library.root, "--retry")
    assert library.decoded == ["moved.png"]
    library.put("moved.png")
    assert library.scan()["added"] == 1
    assert not LeftOutFile.objects.exists()


def test_a_deleted_image_stays_out_until_its_file_is_named(library):
    file, _ = library.fill("a.png", "b.png")
    library.scan()
    delete_images([library.ids()["a.png"]])
    file = file.rename(library / "renamed.png")
    assert library.scan(library.root, "--retry")["images"] == 1
    assert library.scan(file)["images"] == 2


def test_a_deleted_image_that_is_touched_and_then_named_comes_back(library):
    file = library.put("a.png")
    library.scan()
    delete_images(library.ids().values())
    os.utime(file, (1, 1))
    assert library.scan(file)["added"] == 1


def test_an_original_that_was_replaced_is_not_opened(library):
    file = library.put("a.png")
    library.scan()
    file.unlink()
    os.mkfifo(file)
    with pytest.raises(OSError, match="has changed"):
        Image.objects.get().open_original()


layouts = st.dictionaries(
    st.sampled_from(["a.png", "b.png", "x/a.png", "x/c", "y/d.png"]), st.integers(0, 4), min_size=1
)


@settings(max_examples=20, suppress_health_check=list(HealthCheck))
@given(layout=layouts)
def test_after_any_change_the_library_matches_the_folder(library, layout):
    shutil.rmtree(library.root)
    for path, number in {"anchor.png": 99, **layout}.items():
        library.put(path, picture(number, "BMP") if number else "not a picture")
    library.scan()
    assert dict(Image.objects.values_list("path", "digest")) == {
        path: digest_of((library / path).read_bytes())
        for path in ["anchor.png", *filter(layout.get, layout)]
    }
    assert library.stored() == set(Image.with_missing.values_list("thumbnail", flat=True))


@pytest.mark.parametrize("model", [Image, LeftOutFile])
def test_paging_through_a_source_does_not_sort_it_for_every_page(db, model):
    if connection.vendor == "postgresql":
        connection.cursor().execute("SET LOCAL enable_sort = off")  # an empty table sorts for free
    plan = model.objects.filter(source=1, pk__gt=500).order_by("pk")[:500].explain()
    assert "B-TREE FOR ORDER BY" not in plan
    assert "Sort" not in plan
