"""An exported sidecar can be copied over the picture's own."""

import json
import shutil
import subprocess
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest

from imagesearch.downloads.sidecars.packet import Packet
from imagesearch.metadata import namespaces as ns
from imagesearch.metadata.keywords import DIGIKAM_TREE, FLAT, LIGHTROOM_TREE
from imagesearch.models import Image
from tests.imagesearch.decode.writers import dng, pattern
from tests.imagesearch.metadata.support import exif, iptc, jpeg, with_segments, xmp
from tests.imagesearch.sidecars.styles import DARKTABLE, DIGIKAM, LIGHTROOM
from tests.imagesearch.sidecars.support import copy_back, edit_and_export, export, files_in

STYLES = {"darktable": DARKTABLE, "digiKam": DIGIKAM, "Lightroom": LIGHTROOM}
TITLE = {"title": "Mine"}
EDITS = {
    "title": "Mine",
    "caption": "At dawn",
    "keywords": ["Places", "Italy", "Rome", "new"],
    "rating": 5,
    "taken_at": datetime(2018, 1, 2, 3, 4, 5, tzinfo=UTC),
}


def about(sidecar):
    return Packet(sidecar).read()


def exiftool(data):
    if not shutil.which("exiftool"):
        pytest.skip("exiftool is not on PATH")
    command = ["exiftool", "-json", "-struct", "-G1", "-n", "-xmp:all", "-warning", "-"]
    return json.loads(subprocess.run(command, input=data, capture_output=True).stdout)[0]


@pytest.mark.parametrize(
    ("style", "changed"),
    [
        (
            "darktable",
            {
                "XMP-dc:Subject": ["Italy", "Places", "Rome", "darktable", "format", "jpg", "new"],
                "XMP-lr:HierarchicalSubject": ["Places|Italy|Rome", "darktable|format|jpg", "new"],
            },
        ),
        (
            "digiKam",
            {
                "XMP-dc:Subject": ["Rome", "new"],
                "XMP-digiKam:TagsList": ["Places/Italy/Rome", "new"],
                "XMP-microsoft:LastKeywordXMP": ["Places/Italy/Rome", "new"],
                "XMP-microsoft:RatingPercent": 99,
                "XMP-tiff:ImageDescription": "At dawn",
            },
        ),
        (
            "Lightroom",
            {
                "XMP-exif:DateTimeOriginal": "2018:01:02 03:04:05+02:00",
                "XMP-photoshop:DateCreated": "2018:01:02 03:04:05+02:00",
            },
        ),
    ],
)
def test_exiftool_sees_the_edits_and_no_other_change(library, style, changed):
    library.put("a.jpg", jpeg())
    library.put("a.jpg.xmp", STYLES[style])
    before = exiftool(STYLES[style])

    titled = exiftool(edit_and_export(library, "a.jpg", TITLE)["a.jpg.xmp"])
    edited = exiftool(edit_and_export(library, "a.jpg", EDITS)["a.jpg.xmp"])

    assert titled == before | {"XMP-dc:Title": "Mine", "XMP-sparsesearch:Edited": ["title"]}
    assert sorted(edited.pop("XMP-sparsesearch:Edited")) == sorted(EDITS)
    assert edited == before | {
        "XMP-dc:Title": "Mine",
        "XMP-dc:Description": "At dawn",
        "XMP-dc:Subject": ["Italy", "Places", "Rome", "new"],
        "XMP-lr:HierarchicalSubject": ["Places|Italy|Rome", "new"],
        "XMP-xmp:Rating": 5,
        "XMP-exif:DateTimeOriginal": "2018:01:02 03:04:05",
        "XMP-photoshop:DateCreated": "2018:01:02 03:04:05",
        **changed,
    }


@pytest.mark.parametrize("style", STYLES)
def test_the_edits_come_back_and_a_second_export_changes_nothing(library, style):
    library.put("a.jpg", jpeg())
    library.put("a.xmp", STYLES[style])
    first = edit_and_export(library, "a.jpg", EDITS)

    image = copy_back(library, first)["a.jpg"]

    assert sorted(image.keywords) == sorted(EDITS["keywords"])
    assert {field: getattr(image, field) for field in EDITS} | {
        "keywords": EDITS["keywords"]
    } == EDITS
    assert edit_and_export(library, "a.jpg", EDITS) == first


def test_the_round_trip_of_a_lightroom_sidecar(library, shared_data):
    for file in (shared_data / "cases/export-round-trip/Photos").iterdir():
        library.put(file.name, file.read_bytes())
    sidecars = edit_and_export(library, "quay.jpg", TITLE)
    copy_back(library, sidecars)
    assert (list(sidecars), library.find("bergen mine")) == (["quay.xmp"], ["quay.jpg"])
    assert about(sidecars["quay.xmp"]).first(ns.XMP + "Rating") == "-1"


@pytest.mark.parametrize(("stars", "written"), [(0, "-1"), (None, "-1"), (2, "2")])
def test_only_stars_lift_a_rejection(library, stars, written):
    library.put("a.jpg", jpeg())
    library.put("a.jpg.xmp", DARKTABLE)
    sidecar = edit_and_export(library, "a.jpg", {"rating": stars})["a.jpg.xmp"]
    assert about(sidecar).first(ns.XMP + "Rating") == written


@pytest.mark.parametrize(
    ("keywords", "paths"),
    [
        (["Places", "Italy"], ["Places/Italy"]),
        (["Places", "Rome"], ["Places/Rome"]),
        (["places", "Italy", "Rome", "AC/DC"], ["places/Italy/Rome", "AC/DC"]),
        ([], []),
    ],
)
def test_a_keyword_leaves_its_tree_and_the_rest_of_the_tree_stays(library, keywords, paths):
    library.put("a.jpg", jpeg(xmp=xmp(dc_subject=["embedded"])))
    library.put("a.jpg.xmp", DIGIKAM)
    sidecars = edit_and_export(library, "a.jpg", {"keywords": keywords})
    assert about(sidecars["a.jpg.xmp"]).texts(DIGIKAM_TREE) == paths
    assert sorted(copy_back(library, sidecars)["a.jpg"].keywords) == sorted(keywords)


def test_a_keyword_that_was_added_since_the_last_scan_stays(library, tmp_path):
    library.put("a.jpg", jpeg())
    library.put("a.xmp", xmp(dc_subject=["old"]))
    edit_and_export(library, "a.jpg", {"keywords": ["new"]})
    library.put("a.xmp", xmp(dc_subject=["old", "later"]))
    export(tmp_path / "again")
    assert about(files_in(tmp_path / "again")["library/a.xmp"]).texts(FLAT) == ["later", "new"]


def test_an_untagged_sidecar_gains_the_pictures_keywords_in_their_trees(library):
    library.put(
        "a.jpg", jpeg(xmp=xmp(dc_subject=["Rome", "x"], lr_hierarchicalSubject=["Italy|Rome"]))
    )
    library.put("a.jpg.xmp", xmp(xmp_Rating=1))
    sidecar = edit_and_export(library, "a.jpg", {"keywords": ["Rome", "Italy", "new"]})["a.jpg.xmp"]
    assert about(sidecar).texts(LIGHTROOM_TREE) == ["Italy|Rome", "new"]


def test_a_new_sidecar_has_all_the_embedded_xmp_and_no_guessed_date(library):
    unknown = xmp('<d:Height xmlns:d="urn:drone">80</d:Height>').replace(b"adobe.com", b"a.example")
    extension = b"http://ns.adobe.com/xmp/extension/\0" + bytes(40) + unknown
    library.put("IMG-20190814-WA0003.jpg", with_segments(jpeg(xmp=LIGHTROOM), (0xE1, extension)))
    library.put("IMG-20190815-WA0001.jpg", jpeg())

    edit_and_export(library, "IMG-20190815-WA0001.jpg", TITLE)
    sidecars = edit_and_export(library, "IMG-20190814-WA0003.jpg", TITLE)

    found = about(sidecars["IMG-20190814-WA0003.jpg.xmp"])
    assert (found.first("{urn:drone}Height"), found.first(ns.PHOTOSHOP + "City")) == (
        "80",
        "Bergen",
    )
    assert b"2019" not in sidecars["IMG-20190815-WA0001.jpg.xmp"]


def test_stale_embedded_xmp_does_not_win_by_being_copied(library):
    stale = xmp(
        dc_description="Stale",
        dc_subject=["gone"],
        tiff_Orientation=6,
        exif_DateTimeOriginal="1999",
    )
    newer = {"iptc": iptc((25, "kept")), "digest": b"stale"}
    library.put("a.jpg", jpeg(exif({270: "Fresh", 274: 1}, "2001:02:03 04:05:06"), stale, **newer))

    image = copy_back(library, edit_and_export(library, "a.jpg", TITLE))["a.jpg"]

    assert (image.title, image.caption, image.keywords) == ("Mine", "Fresh", ["kept"])
    assert (image.taken_at.year, image.sidecar_orientation) == (2001, None)


def test_a_typed_time_takes_the_cameras_offset_where_the_sidecar_was_in_utc(library):
    library.put("a.jpg", jpeg(exif({}, "2018:12:31 21:40:05", details={36881: "-08:00"})))
    library.put("a.xmp", xmp(exif_DateTimeOriginal="2019-01-01T05:40:05Z"))
    sidecar = edit_and_export(library, "a.jpg", {"taken_at": EDITS["taken_at"]})["a.xmp"]
    assert about(sidecar).first(ns.EXIF + "DateTimeOriginal") == "2018-01-02T03:04:05-08:00"


@pytest.mark.parametrize(
    ("files", "names", "written"),
    [
        ([], "", ["a.jpg.xmp"]),
        ([], "stem", ["a.xmp"]),
        (["A.XMP"], "", ["A.XMP"]),
        (["A.XMP"], "stem", ["A.XMP"]),
        (["a.xmp"], "full", ["a.jpg.xmp", "a.xmp"]),
        (["a.jpg.xmp"], "stem", ["a.jpg.xmp", "a.xmp"]),
        (["a.jpg.xmp", "a.xmp"], "", ["a.jpg.xmp", "a.xmp"]),
        (["a.dng", "a.xmp"], "", ["a.xmp"]),
        (["a.dng", "a.dng.xmp"], "", ["a.dng.xmp"]),
        (["RAW/a.dng"], "stem", ["RAW/a.xmp"]),
        # The other picture would read these too.
        (["a.bmp", "a.xmp"], "", ["a.jpg.xmp"]),
        (["a.bmp"], "stem", ["a.jpg.xmp"]),
    ],
)
def test_which_sidecars_are_written(library, files, names, written):
    library.put("a.jpg", jpeg())
    for name in files:
        library.put(name, {"xmp": LIGHTROOM, "dng": dng(pattern()), "bmp": None}[name[-3:].lower()])

    sidecars = edit_and_export(library, "a.jpg", TITLE, *(["--names", names] if names else []))

    assert sorted(sidecars) == written
    had_sidecar = any(name.lower().endswith(".xmp") for name in files)
    assert {b"Exposure2012" in content for content in sidecars.values()} == {had_sidecar}
    images = copy_back(library, sidecars)
    assert [name for name, image in images.items() if image.title == "Mine"] == ["a.jpg"]


@pytest.mark.parametrize("names", [[], ["--names", "full"]])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LIGHTROOM[:-40], "it is not well-formed XML, on line"),
        (xmp(dc_title="Café").decode().encode("cp1252"), "it is not well-formed XML"),
        (b"<settings/>", "it is not XMP"),
        (b'<!DOCTYPE x [<!ENTITY a "b">]>' + xmp(dc_title="&a;"), "it is not XMP"),
        (LIGHTROOM + b" " * 2**23, "it is over the limit of 8 MB"),
    ],
    ids=["cut short", "code page", "other XML", "entities", "large"],
)
def test_a_sidecar_that_cannot_be_parsed_gets_no_replacement(library, content, cause, names):
    library.put("a.jpg", jpeg())
    library.put("a.xmp", content)
    assert edit_and_export(library, "a.jpg", TITLE, *names) == {}
    assert [(name, text[: len(cause)]) for name, text in library.skipped.items()] == [
        ("library/a.xmp", cause)
    ]


@pytest.mark.parametrize(
    "content",
    [b"\xef\xbb\xbf" + DARKTABLE, b"\r\n" + DARKTABLE + b"\0\0", DIGIKAM.decode().encode("utf-16")],
    ids=["mark", "padded", "UTF-16"],
)
def test_a_sidecar_as_windows_saves_it(library, content):
    library.put("a.jpg", jpeg())
    library.put("a.xmp", content)
    sidecars = edit_and_export(library, "a.jpg", TITLE)
    ElementTree.fromstring(sidecars["a.xmp"])
    copy_back(library, sidecars)
    assert library.find("mine rome") == ["a.jpg"]


def test_nothing_takes_the_name_of_a_sidecar_that_is_out_of_reach(library, tmp_path):
    library.fill("kept.bmp", "drive/a.bmp")
    library.put("drive/a.bmp.xmp", DARKTABLE)
    edit_and_export(library, "a.bmp", TITLE)
    key = Image.objects.get(name="a.bmp").pk
    shutil.move(library / "drive", tmp_path / "unplugged")

    report = export(tmp_path / "before")
    library.scan()
    export(tmp_path / "after")

    assert (report["written"], report["skipped"][0]["name"]) == (0, "library/drive/a.bmp.xmp")
    assert list(files_in(tmp_path / "after")) == [f"library/drive/a (missing {key}).bmp.xmp"]
