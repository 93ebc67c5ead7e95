"""Sidecars, Takeout's JSON and RAW folders, in new libraries and in those of release 1.2.0."""

from importlib import import_module
from pkgutil import iter_modules

import pytest
from django.apps import apps

from imagesearch import migrations
from imagesearch.ingest.time_zone import follow_time_zone
from imagesearch.ingest.upgrade import start_upgrade
from imagesearch.library import layers
from imagesearch.models import Image
from tests.imagesearch.decode.writers import dng, pattern
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import picture
from tests.imagesearch.ingest.test_uploads import upload
from tests.imagesearch.metadata.support import exif, iptc, jpeg, takeout, xmp
from tests.support.expected import check_folder

# 2018-12-31 21:40 in Los Angeles.
NEW_YEARS_EVE = 1546321200


def migrate_and_reread(library):
    Image.objects.update(metadata_stamp="2 - - -")
    names = [module.name for module in iter_modules(migrations.__path__)]
    name = max(name for name in names if name.endswith("read_metadata_again"))
    import_module(f"{migrations.__name__}.{name}").mark_pictures(apps, None)
    start_upgrade()
    library.work()


def taken():
    return {image.name: f"{image.taken_at:%F %R}" for image in Image.objects.all()}


@pytest.mark.parametrize(
    "kind",
    [
        *("second-sidecar", "sidecar-utc", "date-without-time", "unsearched-text"),
        *("pipe-keywords", "rating-percent", "other-bins", "takeout-trash", "raw-beside-jpg"),
    ],
)
def test_cases(library, shared_data, kind):
    check_folder(library, shared_data / "cases" / kind)


def test_known_pictures_are_read_again_and_keep_their_edits(library):
    library.put("a.jpg", jpeg(iptc=iptc((120, "Москва"), encoding="cp1251")))
    library.put("a.jpg.xmp", xmp(dc_title="Job", photoshop_Headline="Aground"))
    library.scan()
    Image.objects.update(caption="Ěîńęâŕ", other_texts=[], layers={"file": {"caption": "Ěîńęâŕ"}})
    library.put("a.xmp", xmp(dc_subject=["Italy|Rome"]))
    edit_image(Image.objects.get(), {"title": "Mine"})

    migrate_and_reread(library)

    assert (library.decoded, library.find("москва aground rome mine")) == ([], ["a.jpg"])
    assert library.scan()["unchanged"] == 1


def test_a_rescan_notices_a_change_in_any_sidecar(library):
    library.fill("JPG/a.jpg")
    library.put("RAW/a.dng", dng(pattern()))
    for number, name in enumerate(["JPG/a.jpg.xmp", "JPG/a.xmp", "RAW/a.dng.xmp", "RAW/a.xmp"]):
        library.put(name, xmp(dc_subject=[f"k{number}"]))
        library.scan()
        assert Image.objects.get().keywords == [f"k{each}" for each in range(number + 1)]


def test_pictures_in_sibling_folders_become_a_pair_and_keep_their_edits(library):
    library.fill("shoot/Small/a.jpg", "other/JPG/a.jpg")
    library.put("shoot/Raw/a.dng", dng(pattern()))
    assert library.scan()["added"] == 3
    edit_image(Image.objects.get(name="a.dng"), {"title": "Mine"})

    (library / "shoot/Small").rename(library / "shoot/jpeg")
    library.scan()

    assert sorted(Image.objects.values_list("path", "raw_path", "title")) == [
        ("other/JPG/a.jpg", "", ""),
        ("shoot/jpeg/a.jpg", "shoot/Raw/a.dng", "Mine"),
    ]


@pytest.mark.parametrize("by_job", [False, True])
def test_a_trashed_picture_leaves_and_comes_back_with_its_edits(library, by_job):
    library.fill("a.bmp")
    library.scan()
    edit_image(Image.objects.get(), {"title": "Mine"})

    library.put("a.bmp.json", takeout(trashed=True))
    if by_job:
        migrate_and_reread(library)
    assert "1 removed" in library.run("add_images", library.root)
    assert "1 hidden" in library.run("add_images", library.root)

    library.put("a.bmp.json", takeout())
    library.scan()
    assert library.find("mine") == ["a.bmp"]


def test_a_trashed_picture_is_added_only_when_it_is_named(library):
    files = {"/a.png": picture(), "/a.png.json": takeout(trashed=True)}
    assert upload(files).arguments["left_out"][0][1] == "it lay in the bin of Google Photos"
    library.put("b.bmp.json", takeout(trashed=True))
    assert library.scan(library.put("b.bmp"))["added"] == 1


def test_an_upload_reads_every_sidecar_beside_its_own_time(library):
    upload(
        {
            "/a.jpg": jpeg(exif({}, "2018:12:31 21:40:05")),
            "/a.jpg.xmp": xmp(exif_DateTimeOriginal="2019-01-01T05:40:05Z"),
            "/a.xmp": xmp(dc_subject=["heron"]),
        }
    )
    library.work()
    assert (library.find("heron"), taken()) == (["a.jpg"], {"a.jpg": "2018-12-31 21:40"})


def add_from_takeout(library):
    about = takeout(NEW_YEARS_EVE)
    for name in ("scanned.bmp", "typed.bmp"):
        library.fill(name)
        library.put(f"{name}.json", about)
    library.scan()
    edit_image(Image.objects.get(name="typed.bmp"), {"taken_at": "2001-02-03T04:05:00+00:00"})
    upload({"/sent.png": picture(), "/sent.png.json": about})
    table = b"file,date\nlisted.png,1999-09-09 09:09"
    upload({"/listed.png": picture(1), "/listed.png.json": about, "/credits.csv": table})
    library.work()


def dates(from_takeout):
    return dict.fromkeys(["scanned.bmp", "sent.png"], from_takeout) | {
        "typed.bmp": "2001-02-03 04:05",
        "listed.png": "1999-09-09 09:09",
    }


def test_the_upgrade_corrects_takeouts_dates(library, settings):
    add_from_takeout(library)
    for image in Image.objects.all():  # As release 1.2.0 stored them.
        for name in (layers.FILE, layers.CREDIT):
            image.layers.get(name, {}).pop("date_zone", None)
        image.save()
    settings.SPARSESEARCH_TIME_ZONE = "America/Los_Angeles"
    for _ in range(2):
        migrate_and_reread(library)
        assert taken() == dates("2018-12-31 21:40")
    assert library.find("2018") == ["scanned.bmp", "sent.png"]


def test_takeouts_dates_follow_the_setting(library, settings):
    add_from_takeout(library)
    for zone, clock in [
        ("America/Los_Angeles", "2018-12-31 21:40"),
        ("Asia/Tokyo", "2019-01-01 14:40"),
    ]:
        settings.SPARSESEARCH_TIME_ZONE = zone
        follow_time_zone()
        library.work()
        assert taken() == dates(clock)
    follow_time_zone()
    assert library.work() == []
