"""Takeout, dates and places, from a scan or an upload to a search."""

import csv
import io

import pytest

from imagesearch.ingest.places import set_places
from imagesearch.ingest.single_upload import add_upload
from imagesearch.ingest.upgrade import start_upgrade
from imagesearch.library import layers
from imagesearch.models import Image, Source
from tests.imagesearch.edits import edit_image
from tests.imagesearch.ingest.support import picture
from tests.imagesearch.ingest.test_uploads import upload
from tests.imagesearch.metadata.support import exif, jpeg, read, takeout, xmp

IN_BERGEN = jpeg(exif({271: "NIKON CORPORATION", 272: "NIKON D70"}, position=(60.3975, 5.3245)))


def origin(name):
    image = Image.objects.get(name=name)
    return image.taken_at.date().isoformat(), layers.date_origin(image)


def forget_the_new_fields():
    """Leave the rows as release 1.1.0 and the migrations do."""
    empty = {"title": "", "caption": "", "keywords": [], "people": [], "place": "", "comment": ""}
    Image.objects.update(**empty, taken_at=None, layers={}, metadata_stamp="", needs_upgrade=True)


def test_a_rescan_follows_a_takeout_file_without_decoding(library):
    name = "IMG-20190814-WA0003.jpg"
    library.put(name, jpeg())
    library.scan()
    assert origin(name) == ("2019-08-14", "from the file name")

    about = library.put(f"{name}.supplemental-metadata.json", takeout(people=[{"name": "Orla"}]))
    assert (library.scan()["updated"], library.decoded, library.find("orla")) == (1, [], [name])
    assert origin(name) == ("2016-03-12", "from Google Takeout")
    assert library.scan()["unchanged"] == 1

    about.unlink()
    library.scan()
    assert (library.find("orla"), origin(name)[0]) == ([], "2019-08-14")
    edit_image(Image.objects.get(), {"taken_at": "2001-02-03T00:00:00+00:00"})
    assert origin(name) == ("2001-02-03", "typed in")


def test_a_broken_takeout_file_is_reported_and_its_picture_added(library):
    library.put("a.jpg", jpeg())
    library.put("a.jpg.json", takeout()[:-9])
    report = library.scan()
    assert report["added"] == 1
    assert "a.jpg: its JSON file was left out, as it cannot be read (" in report["warnings"][0]


def test_uploads_keep_what_their_takeout_files_add(library):
    about = takeout(description="kite")
    shot = jpeg(exif({}, "2001:02:03 04:05:06"))
    upload({"/a.jpg": shot, "/a.jpg.json": about, "/b(1).png": picture(), "/b.png(1).json": about})
    assert library.work()[0].counts == {"added": 2}
    assert library.find("kite") == ["a.jpg", "b(1).png"]
    assert origin("a.jpg") == ("2001-02-03", "from the camera")
    assert origin("b(1).png") == ("2016-03-12", "from Google Takeout")
    assert (
        "c.png: its JSON"
        in upload({"/c.png": picture(1), "/c.png.json": b"{"}).arguments["warnings"][0]
    )


def test_the_upgrade_reads_new_fields_and_keeps_edits_and_palettes(library):
    library.put("a.jpg", jpeg(xmp=xmp(dc_title="File", photoshop_City="Porto")))
    library.put("a.jpg.json", takeout(description="kite"))
    library.scan()
    add_upload(io.BytesIO(picture()), "Screenshot_20210305-181502.png")
    forget_the_new_fields()
    Image.objects.update(palette=[["#123456", 1.0]])
    edit_image(Image.objects.get(name="a.jpg"), {"title": "Mine"})

    start_upgrade()
    library.work()

    assert (library.decoded, library.find("porto kite mine")) == ([], ["a.jpg"])
    assert origin("Screenshot_20210305-181502.png")[0] == "2021-03-05"
    assert [image.palette for image in Image.objects.all()] == [[["#123456", 1.0]]] * 2
    assert library.scan()["updated"] == 0


def test_places_follow_their_sources_switch(library, admin_client, committing):
    library.put("a.jpg", IN_BERGEN)
    library.scan()
    add_upload(io.BytesIO(IN_BERGEN), "sent.jpg")
    assert (library.find("nikon"), library.find("bergen")) == (["a.jpg", "sent.jpg"], [])
    source = Source.objects.get(kind="folder")

    def switch(**fields):
        with committing():
            url = f"/admin/imagesearch/source/{source.pk}/change/"
            assert admin_client.post(url, {"name": source.name, **fields}).status_code == 302

    switch(places_from_gps="on")
    library.work()
    assert (library.decoded, library.find("bergen norway")) == ([], ["a.jpg"])
    assert "60.39" not in str(list(Image.objects.values()))

    library.root.rename(away := library.root.with_name("unplugged"))
    switch()
    assert library.find("bergen") == []
    assert "Bergen" not in str(list(Image.objects.values()))
    away.rename(library.root)

    set_places(Source.objects.get(kind="uploads"), True)
    upload({"/later.jpg": IN_BERGEN + b"\0"})
    library.work()
    assert library.find("bergen") == ["later.jpg", "sent.jpg"]


def test_a_place_that_was_read_before_the_switch_went_off_is_not_stored(library):
    library.put("a.jpg", IN_BERGEN)
    library.scan()
    image = Image.objects.get()
    layers.set_metadata(image, read(IN_BERGEN, places=True))
    assert image.gps_place == ""


@pytest.mark.slow
@pytest.mark.parametrize("upgraded", [False, True])
def test_libraries_as_phones_and_exports_leave_them(library, shared_data, upgraded):
    folder = shared_data / "libraries"
    rows = csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines())
    rows = [row for row in rows if row["check"] in ("words", "taken", "keywords")]
    library.scan(*sorted({folder / row["kind"] for row in rows}))
    if upgraded:
        forget_the_new_fields()
        start_upgrade()
        library.work()
    for row in rows:
        source, argument = Source.objects.get(name=row["kind"]), row["argument"]
        if row["check"] == "words":
            found = library.find(argument, source=source.pk)
        elif row["check"] == "keywords":
            found = source.images.get(name=argument).keywords
        else:
            found = [source.images.get(name=argument).taken_at.date().isoformat()]
        assert sorted(found) == sorted(row["expected"].split("|")), row
