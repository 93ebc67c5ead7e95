"""RAW+JPEG pairs, PDFs, photo managers' libraries and formats that are not read."""

import csv
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.ingest.scan import neighbours
from imagesearch.ingest.scan.pairs import is_developed, is_raw, pair_up
from imagesearch.library.deleting import delete_images
from imagesearch.models import Image, Source
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import picture, put_on_a_board
from tests.imagesearch.metadata.support import xmp

JPEG = picture(1, "JPEG")
# The decoder takes a TIFF with a RAW suffix.
RAW = picture(2, "TIFF", size=(640, 480))
PDF = picture(3, "PDF")


def pairs():
    return dict(Image.objects.values_list("path", "raw_path"))


def test_a_raw_beside_a_jpeg_is_one_picture_with_two_files(library):
    for path, content in {"a.JPG": JPEG, "A.nef": RAW, "x/a.nef": RAW}.items():
        library.put(path, content)
    library.put("A.nef.xmp", xmp(dc_subject=["heron"]))
    assert library.scan()["added"] == 2
    assert pairs() == {"a.JPG": "A.nef", "x/a.nef": ""}
    assert library.find("heron") == ["a.JPG"]
    with Image.objects.get(name="a.JPG").open_raw() as file:
        assert file.read() == RAW
    assert (library.scan()["unchanged"], library.decoded) == (2, [])


@pytest.mark.parametrize(("first", "second"), [("a.jpg", "a.nef"), ("a.nef", "a.jpg")])
def test_a_picture_keeps_its_id_as_the_files_of_a_pair_come_and_go(library, first, second):
    contents = {"a.jpg": JPEG, "a.nef": RAW}
    library.put(first, contents[first])
    library.scan()
    key = Image.objects.get().pk
    library.put(second, contents[second])
    library.scan()
    assert (pairs(), Image.objects.get().pk) == ({"a.jpg": "a.nef"}, key)
    (library / first).unlink()
    library.scan()
    assert (pairs(), Image.objects.get().pk) == ({second: ""}, key)
    assert library.stored() == {Image.objects.get().thumbnail}


def test_a_renamed_pair_is_still_a_pair(library):
    library.put("x/a.jpg", JPEG)
    library.put("x/a.nef", RAW)
    library.scan()
    (library / "x").rename(library / "y")
    assert (library.scan()["renamed"], library.decoded) == (1, [])
    assert pairs() == {"y/a.jpg": "y/a.nef"}


def test_two_pictures_that_become_a_pair_keep_their_edits_and_boards(library):
    library.put("a.nef", RAW)
    jpeg = library.put("b.jpg", JPEG)
    library.scan()
    raw = Image.objects.get(name="a.nef")
    edit_image(raw, {"title": "Heron"})
    board = put_on_a_board(raw.pk)
    jpeg.rename(library / "a.jpg")
    library.scan()
    assert pairs() == {"a.jpg": "a.nef"}
    assert board.items.get().image.title == "Heron"


def test_a_damaged_jpeg_does_not_cost_its_raw(library):
    library.put("a.jpg", JPEG)
    library.put("a.nef", RAW)
    library.scan()
    key = Image.objects.get().pk
    library.put("a.jpg", JPEG[:40])
    for _ in range(2):
        assert list(library.scan()["skipped"]) == ["a.jpg"]
        assert library.ids() == {"a.nef": key}
    library.put("a.jpg", JPEG)
    library.scan()
    assert library.ids() == {"a.jpg": key}


def test_a_deleted_pair_stays_out_until_either_file_is_named(library):
    library.put("a.jpg", JPEG)
    raw = library.put("a.nef", RAW)
    library.scan()
    delete_images(library.ids().values())
    assert library.scan()["images"] == 0
    library.scan(raw)
    assert pairs() == {"a.jpg": "a.nef"}


def test_single_files_pair_only_with_those_that_were_named(library):
    jpeg, raw = library.put("a.jpg", JPEG), library.put("a.nef", RAW)
    library.scan(raw)
    assert pairs() == {"a.nef": ""}
    library.scan(jpeg)
    assert pairs() == {"a.jpg": "a.nef"}


def test_a_pair_in_apple_photos_is_one_picture(library):
    stem = "Photos Library.photoslibrary/originals/0/0A1B2C3D-0000-4000-8000-000000000001"
    files = {f"{stem}.jpeg": JPEG, f"{stem}_4.nef": RAW, "a.jpg": JPEG, "a_4.nef": RAW}
    for path, content in files.items():
        library.put(path, content)
    library.scan()
    assert pairs() == {f"{stem}.jpeg": f"{stem}_4.nef", "a.jpg": "", "a_4.nef": ""}


@pytest.mark.parametrize("backup", ["a.jpg_original", "a.jpg~", "a.jpg.BAK"])
def test_the_backup_that_an_editor_leaves_does_not_take_the_picture_over(library, backup):
    file = library.put("a.jpg", JPEG)
    library.scan()
    ids = library.ids()
    file.rename(library / backup)
    library.put("a.jpg", picture(9, "JPEG"))
    library.put(f"alone/{backup}", picture(99))
    library.scan()
    assert library.ids().items() > ids.items()
    assert set(library.ids()) == {"a.jpg", f"alone/{backup}"}


def test_a_real_raw_pairs_too(library, shared_data):
    shutil.copy(shared_data / "field/public/canon_eos_6d.dng", library / "a.dng")
    assert library.scan()["added"] == 1
    library.put("a.jpeg", JPEG)
    library.scan()
    assert pairs() == {"a.jpeg": "a.dng"}


def test_pdfs_are_listed_until_their_source_asks_for_them(library):
    for path in ("x/a.pdf", "x/no suffix", "x/logo.ai", "y/b.pdf"):
        library.put(path, PDF)
    report = library.scan(library / "x", library / "y")
    assert set(report["skipped"]) == {"a.pdf", "no suffix", "b.pdf"}
    assert "--pdfs" in report["skipped"]["a.pdf"]

    library.scan(library / "x", "--pdfs")
    library.put("x/later.pdf", PDF)
    library.scan(library / "x", library / "y")
    assert set(library.ids()) == {"a.pdf", "no suffix", "logo.ai", "later.pdf"}

    library.scan(library / "x", "--no-pdfs")
    assert not Image.objects.filter(name__endswith=".pdf").exists()
    assert not Source.objects.filter(include_pdfs=True).exists()


def test_a_pdf_that_is_named_is_added_and_stays(library):
    library.put("other.pdf", PDF)
    library.scan(library.put("poster.pdf", PDF))
    library.scan()
    assert set(library.ids()) == {"poster.pdf"}


def test_formats_that_are_not_read_are_listed_by_name_at_every_scan(library):
    library.put("sky.exr", b"v/1\x01" + bytes(100))
    library.put("paint.xcf", b"gimp xcf v011" + bytes(100))
    for _ in range(2):
        skipped = library.scan()["skipped"]
        assert "OpenEXR" in skipped["sky.exr"]
        assert "GIMP" in skipped["paint.xcf"]


MANAGED = {
    "Photos Library.photoslibrary": ["originals/0", "resources/derivatives/0", "scopes/cloud"],
    "Old.photoslibrary": ["Masters/2015", "Previews/2015", "Thumbnails/2015"],
    "iPhoto Library.photolibrary": ["Masters/2011", "Previews/2011", "iPod Photo Cache"],
    "iPhoto Library": ["Originals/2008", "Modified/2008", "Data.noindex/2008"],
    "Aperture.aplibrary": ["Masters", "Previews", "Thumbnails"],
    "Lightroom": ["2020", "Catalog Previews.lrdata/0", "Catalog Smart Previews.lrdata/0"],
    "Lightroom Library.lrlibrary": ["3f2a/originals/2020", "3f2a/proxies", "3f2a/previews"],
    "Catalog.cocatalog": ["Originals/2021", "Cache/Previews", "Adjustments/LAM"],
    "Session": ["Capture", "Capture/CaptureOne/Cache/Proxies", "Capture/CaptureOne/Settings153"],
}


@pytest.mark.parametrize("each_alone", [False, True])
def test_photo_managers_give_their_originals_and_not_their_caches(library, each_alone):
    for name, (originals, *caches) in MANAGED.items():
        library.fill(f"{name}/{originals}/original.jpg", *(f"{name}/{c}/copy.jpg" for c in caches))
    library.fill("Previews/original.jpg", "Cache/original.jpg")
    library.scan(*(library.root.iterdir() if each_alone else [library.root]))
    assert list(Image.objects.values_list("name", flat=True)) == ["original.jpg"] * 11


def test_a_capture_one_catalogue_from_windows_gives_its_originals(library):
    library.fill("Work/Originals/a.jpg", "Work/Cache/Previews/a.jpg.cop", "Work/Cache/a.jpg.cot")
    library.scan()
    assert set(library.ids()) == {"Work/Originals/a.jpg"}


def test_a_real_photos_library_is_one_picture(library, shared_data):
    assert library.scan(shared_data / "field/apple")["images"] == 1


PAIRS = {
    "a.heic": "a.nef",
    "PXL_1.MP.jpg": "PXL_1.nef",
    "PXL_1.RAW-01.COVER.jpg": "PXL_1.RAW-02.ORIGINAL.nef",
    "PXL_1.NIGHT.RAW-01.MP.COVER.jpg": "PXL_1.NIGHT.RAW-02.ORIGINAL.nef",
    "a.jpg": "RAW/a.nef",
    "x/a.jpg": "x/raw/A.NEF",
}


@pytest.mark.parametrize(("jpeg", "raw"), PAIRS.items())
def test_a_picture_that_is_newly_paired_keeps_its_work(library, monkeypatch, jpeg, raw):
    library.put(jpeg, JPEG)
    library.put(raw, RAW)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(neighbours, "pair_up", lambda *_: {})
        assert library.scan()["added"] == 2
    alone = Image.objects.get(path=raw)
    edit_image(alone, {"title": "Heron"})
    board = put_on_a_board(alone.pk)
    library.scan()
    assert pairs() == {jpeg: raw}
    assert (board.items.get().image.path, Image.objects.get().title) == (jpeg, "Heron")
    assert (library.scan()["unchanged"], library.decoded) == (1, [])


@pytest.mark.parametrize("jpeg_is_known", [True, False])
def test_a_raw_that_is_moved_into_a_pair_keeps_its_work(library, jpeg_is_known):
    raw = library.put("inbox/b.nef", RAW)
    if jpeg_is_known:
        library.put("a.jpg", JPEG)
    library.scan()
    edit_image(Image.objects.get(name="b.nef"), {"title": "Heron"})
    library.put("a.jpg", JPEG)
    raw.unlink()
    library.put("RAW/a.nef", RAW)
    library.scan()
    assert (pairs(), Image.with_missing.get().title) == ({"a.jpg": "RAW/a.nef"}, "Heron")


def test_the_nearest_name_and_folder_make_the_pair(library):
    for path in ("a.MP.jpg", "a.heic", "a.jpg", "b.jpg", "RAW/b.jpg", "c.jpg"):
        library.put(path, JPEG)
    for path in ("a.nef", "RAW/b.nef", "RAW/c.nef", "other/c.nef"):
        library.put(path, RAW)
    library.put("RAW/c.xmp", xmp(dc_subject=["heron"]))
    library.scan()
    paired = {"a.jpg": "a.nef", "RAW/b.jpg": "RAW/b.nef", "c.jpg": "RAW/c.nef"}
    assert pairs() == dict.fromkeys(["a.MP.jpg", "a.heic", "b.jpg", "other/c.nef"], "") | paired
    assert library.find("heron") == ["c.jpg"]


@pytest.mark.parametrize(("pattern", "left"), [("RAW", "a.jpg"), ("*.jpg", "RAW/a.nef")])
def test_an_excluded_file_makes_no_pair(library, pattern, left):
    library.put("a.jpg", JPEG)
    library.put("RAW/a.nef", RAW)
    library.scan()
    edit_image(Image.objects.get(), {"title": "Heron"})
    library.scan(library.root, "--exclude", pattern)
    assert (pairs(), Image.objects.get().title) == ({left: ""}, "Heron")


@given(st.sets(st.from_regex(r"[abAB](\.MP|\.RAW-01\.COVER)?\.(jpg|heic|dng|nef)", fullmatch=True)))
def test_no_file_is_in_two_pairs_and_no_possible_pair_is_left(names):
    raws, developed = set(filter(is_raw, names)), set(filter(is_developed, names))
    paired = pair_up(developed, raws)
    assert len(set(paired.values())) == len(paired)
    assert all(jpeg[0].lower() == raw[0].lower() for jpeg, raw in paired.items())
    lone = [developed - paired.keys(), raws - set(paired.values())]
    assert not set.intersection(*({name[0].lower() for name in side} for side in lone))


def test_real_libraries_give_the_expected_number_of_pictures(library, shared_data):
    with (shared_data / "libraries/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["check"] == "count"]
    added = [library.scan(shared_data / "libraries" / row["kind"])["added"] for row in rows]
    assert added == [int(row["expected"]) for row in rows] != []
