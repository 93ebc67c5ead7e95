"""An edit wins, then a credits table, then the sidecar, then the file."""

import csv
import io
import os
import shutil
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.ingest.single_upload import add_upload
from imagesearch.library import layers
from imagesearch.metadata import Metadata
from imagesearch.models import Image
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import picture
from tests.imagesearch.ingest.test_hazards import deny
from tests.imagesearch.metadata.support import exif, jpeg, xmp

DESCRIBED = jpeg(
    exif({271: "Nikon", 272: "D70"}, taken="2008:03:15 23:52:01"),
    xmp(dc_title=["Embedded"], dc_subject=["heron"], dc_creator=["Zoë"], xmp_Rating=4),
)


def title():
    return Image.objects.get().title


def test_what_a_file_says_is_stored_and_searchable(library):
    library.put("Lisbon trip/a.jpg", DESCRIBED)
    library.put("b.png")
    library.scan()
    image = Image.objects.get(name="a.jpg")
    assert (image.keywords, image.camera, image.rating) == (["heron"], "Nikon D70", 4)
    assert image.taken_at == datetime(2008, 3, 15, 23, 52, 1, tzinfo=UTC)
    for words in ("embedded", "heron", "zoe", "2008", "library lisbon"):
        assert library.find(words) == ["a.jpg"]


def test_each_origin_covers_the_next_until_it_is_removed(library):
    library.put("a.jpg", DESCRIBED)
    sidecar = library.put("a.xmp", xmp(dc_title=["Sidecar"]))
    table = library.put("credits.csv", "file,title,author\na.jpg,Table,")
    library.scan()
    edit_image(Image.objects.get(), {"title": "Edit"})
    library.scan()
    assert (title(), Image.objects.get().author) == ("Edit", "Zoë")

    edit_image(Image.objects.get(), {}, reset=layers.FIELDS)
    assert (title(), Image.objects.get().edited) == ("Table", False)
    for file, uncovered in ((table, "Sidecar"), (sidecar, "Embedded")):
        file.unlink()
        assert (library.scan()["updated"], library.decoded) == (1, [])
        assert library.find(uncovered) == ["a.jpg"]
    assert library.scan()["updated"] == 0


def test_an_edit_fixes_only_its_own_field_even_to_nothing(library):
    library.put("a.jpg", DESCRIBED)
    library.scan()
    edit_image(Image.objects.get(), {"title": ""})
    library.put("credits.csv", "file,title,keywords,date\na.jpg,Table,egret; lake,1999-01-02")
    library.scan()
    image = Image.objects.get()
    assert (image.title, image.keywords, image.taken_at.year) == ("", ["egret", "lake"], 1999)


@pytest.mark.parametrize("mishap", ["broken table", "renamed picture", "other folder", "no drive"])
def test_a_credit_stays_unless_its_row_is_surely_gone(library, mishap):
    file, _ = library.fill("x/a.png", "y/b.png")
    library.put("x/credits.csv", "file,title\na.png,Heron")
    library.scan()
    if mishap == "broken table":
        library.put("x/credits.csv", 'file,title\na.png,"Heron\n')
    elif mishap == "renamed picture":
        file.rename(library / "x/c.png")
    elif mishap == "no drive":
        shutil.rmtree(library.root)
    library.scan(library / "y" if mishap == "other folder" else library.root)
    assert len(library.find("heron")) == 1


@pytest.mark.parametrize("name", ["a.jpg.xmp", "a.xmp", "A.XMP"])
@pytest.mark.parametrize("named", ["", "a.jpg"])
def test_a_new_or_changed_sidecar_is_read_without_decoding(library, name, named):
    library.put("a.jpg", DESCRIBED)
    library.scan(library / named)
    for keyword in ("egret", "stork"):
        library.put(name, xmp(dc_subject=[keyword]))
        report = library.scan(library / named)
        assert (report["updated"], report["unchanged"], library.decoded) == (1, 0, [])
        assert library.find(keyword) == ["a.jpg"]


def test_a_sidecar_turns_a_picture_under_a_new_thumbnail_name(library):
    library.put("a.png", picture(size=(48, 32)))
    library.put("copy.png", picture(size=(48, 32)))
    library.scan()
    ids, upright = library.ids(), library.stored()
    sidecar = library.put("a.xmp", xmp(tiff_Orientation=6))
    library.scan()
    assert library.find("png", orientation="portrait") == ["a.png"]
    assert library.stored() > upright
    sidecar.unlink()
    library.scan()
    assert library.find("png", orientation="portrait") == []
    assert library.ids() == ids
    assert library.stored() == set(Image.objects.values_list("thumbnail", flat=True))


@pytest.mark.parametrize("content", [b"", b"<x:xmpmeta", b"\0\xff" * 50])
def test_a_broken_sidecar_costs_only_itself(library, content):
    library.put("a.jpg", DESCRIBED)
    library.put("a.xmp", content)
    assert (library.scan()["added"], title()) == (1, "Embedded")


def test_a_sidecar_that_cannot_be_opened_is_named_and_tried_again(library, monkeypatch):
    library.put("a.jpg", DESCRIBED)
    for meanwhile, written in (("Embedded", "First"), ("First", "Second")):
        with monkeypatch.context() as patch:
            deny(patch, "open", library.put("a.xmp", xmp(dc_title=[written])))
            assert "a.xmp cannot be read" in library.scan()["warnings"][0]
        assert title() == meanwhile
        library.scan()
        assert title() == written


def test_a_pipe_named_like_a_sidecar_is_not_waited_on(library):
    library.put("a.png")
    os.mkfifo(library / "a.xmp")
    assert library.scan()["added"] == 1


def test_the_fields_sent_with_an_upload_win_over_its_metadata(library):
    image = add_upload(io.BytesIO(DESCRIBED), "a.jpg", title="Given")
    assert (image.title, image.keywords, image.taken_at.year) == ("Given", ["heron"], 2008)


steps = st.tuples(st.sampled_from(["file", "credit", "edit"]), st.sampled_from([None, "a", "b"]))


@given(st.lists(steps))
def test_in_any_order_of_changes_the_highest_origin_wins(changes):
    image, titles = Image(), {}
    for origin, value in changes:
        titles[origin] = value
        if origin == "file":
            layers.set_metadata(image, Metadata(title=value or ""))
        elif origin == "credit":
            layers.set_credit(image, {"title": value or ""})
        elif value:
            layers.set_edits(image, {"title": value})
        else:
            layers.set_edits(image, {})
        assert image.title == (
            titles.get("edit") or titles.get("credit") or titles.get("file") or ""
        )


def rows_of(file):
    return list(csv.reader(file.read_text(encoding="utf-8").splitlines()))[1:]


def test_real_files_are_found_by_their_words(library, shared_data):
    library.scan(shared_data / "field/words")
    for text, only in rows_of(shared_data / "field/words.csv"):
        assert library.find(text) == [only.rpartition("/")[2]], text
    assert Image.objects.values_list("width", "height").get(name="o1.jpg") == (32, 48)


def test_real_cameras_give_their_dates(library, shared_data):
    dates = dict(rows_of(shared_data / "field/taken.csv"))
    library.scan(*(shared_data / "field/public" / name for name in dates))
    assert {each.name: str(each.taken_at.date()) for each in Image.objects.all()} == dates
    assert not Image.objects.exclude(caption="").exists()
