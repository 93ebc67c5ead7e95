"""What Android hides, and what staff exclude."""

import shutil

import pytest
from django.core.management import CommandError
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.ingest.scan.exclusions import Exclusions, clean_patterns, moved_below
from imagesearch.models import Image, Source
from imagesearch.paths import to_stored
from sparsesearch.errors import InvalidInputError
from tests.imagesearch.edits import edit_image

SOURCE = Source(kind="folder", name="photos", root="/srv/photos")


def test_what_android_hides_is_left_out(library):
    library.fill("a.png", ".trashed-1718000000-b.png", ".pending-1718000500-c.png", ".d.png")
    library.fill("stickers/e.png", "stickers/deep/f.png")
    library.put("stickers/.nomedia", "")
    assert "2 added, 4 hidden" in library.run("add_images", library.root).replace(
        "1 non-picture, ", ""
    )
    assert set(library.ids()) == {"a.png", ".d.png"}


def test_a_hidden_folder_that_is_named_is_added_and_stays(library):
    library.fill("a.png", "stickers/b.png")
    library.put("stickers/.nomedia", "")
    library.scan()
    library.scan(library / "stickers")
    ids = library.ids()
    library.fill("stickers/b.png", "stickers/later.png")
    assert (library.scan()["updated"], library.ids()) == (1, ids)
    (library / "stickers").rename(library / "moved")
    library.scan()
    assert library.ids() == {"a.png": ids["a.png"], "moved/b.png": ids["stickers/b.png"]}


def test_a_picture_put_in_androids_bin_is_missing_until_it_is_taken_out(library):
    file, _ = library.fill("a.png", "b.png")
    library.scan()
    ids = library.ids()
    binned = file.rename(library / ".trashed-1718000000-a.png")
    assert library.scan()["removed"] == 1
    binned.rename(file)
    library.scan()
    assert library.ids() == ids


@pytest.mark.parametrize(
    ("pattern", "excluded", "kept"),
    [
        ("private", "2019/Private/a.jpg", "privateer/a.jpg"),
        ("private/", "2019/private/a.jpg", "private.jpg"),
        ("2019/private", "2019/private/x/a.jpg", "old/2019/private/a.jpg"),
        ("./private", "private/a.jpg", "2019/private/a.jpg"),
        ("/srv/photos/private/", "private/a.jpg", "2019/private/a.jpg"),
        ("*.gif", "x/A.GIF", "a.gif.jpg"),
        ("**/tmp/**", "tmp/a.jpg", "tmp.jpg"),
        ("[old]", "[old]/a.jpg", "old/a.jpg"),
        ("caf\u00e9 100%", "cafe\u0301 100%/a.jpg", "cafe 100%/a.jpg"),
    ],
)
def test_patterns(pattern, excluded, kept):
    patterns = clean_patterns(SOURCE, [pattern])
    assert [to_stored(path) in Exclusions(patterns) for path in (excluded, kept)] == [True, False]
    moved = Exclusions(moved_below(patterns, "photos/"))
    paths = (f"photos/{excluded}", f"photos/{kept}", f"other/{excluded}")
    assert [to_stored(path) in moved for path in paths] == [True, False, False]


@given(st.text("ab/.*?[]!-\\% \0é", max_size=12))
def test_any_pattern_is_refused_or_stored_in_a_form_that_stays(typed):
    try:
        patterns = clean_patterns(SOURCE, [typed])
    except InvalidInputError:
        return
    assert clean_patterns(SOURCE, patterns) == patterns
    assert all(to_stored(pattern.lstrip("/")) in Exclusions(patterns) for pattern in patterns)


def test_excluded_pictures_leave_and_come_back_with_their_work(library):
    library.fill("a.png", "b.gif", "private/c.png")
    library.scan()
    ids = library.ids()
    edit_image(Image.objects.get(name="c.png"), {"title": "Heron"})

    assert library.scan(library.root, "--exclude", "private", "--exclude", "*.gif")["removed"] == 2
    library.put("private/later.png")
    assert library.scan()["images"] == 1
    assert "is excluded" in library.scan(library / "private")["warnings"][0]

    library.scan(library.root, "--clear-excludes")
    assert library.decoded == ["private/later.png"]
    assert library.ids().items() > ids.items()
    assert library.find("heron") == ["c.png"]


def test_excluding_works_while_the_drive_is_absent(library):
    library.fill("a.png", "private/b.png")
    library.scan()
    shutil.rmtree(library.root)
    library.scan(library.root, "--exclude", "private")
    assert set(library.ids()) == {"a.png"}


def test_exclusions_outlast_a_takeover_and_start_at_the_folder_named(library):
    library.fill("x/a.png", "x/deep/private/b.png", "private/c.png", "y/z/d.png", "y/z/e.png")
    library.scan(library / "x", "--exclude", "private")
    library.scan()
    library.scan(library / "y", "--exclude", "z/d.png")
    assert set(library.ids()) == {"x/a.png", "private/c.png", "y/z/e.png"}


@pytest.mark.parametrize("pattern", ["../up", ".", "x" * 1001])
def test_a_bad_pattern_adds_nothing(library, pattern):
    library.put("a.png")
    with pytest.raises(CommandError, match="pattern"):
        library.scan(library.root, "--exclude", pattern)
    assert not Source.objects.exists()


def test_each_new_exclusion_says_how_many_pictures_it_leaves_out(library, admin_client):
    library.fill("a.png", "x/private/b.png", "x/private/c.png", "d.gif")
    library.scan(library.root, "--exclude", "*.gif", "--exclude", "privat")
    assert "“*.gif” leaves out 1 picture of library." in library.errors
    assert "“privat” matches no picture" in library.errors

    url = f"/admin/imagesearch/source/{Source.objects.get().pk}/change/"
    typed = {"name": "library", "excluded": "*.gif\nlibrary/x/private\nx/privat"}
    page = admin_client.post(url, typed, follow=True).text
    assert "“x/private” leaves out 2 pictures" in page
    assert "“x/privat” matches no picture" in page
    assert "“*.gif”" not in page


def test_a_top_folder_with_the_sources_name_is_not_taken_for_the_source(library):
    library.fill("a.png", "library/a.png")
    library.scan(library.root, "--exclude", "library/a.png")
    assert set(library.ids()) == {"a.png"}
