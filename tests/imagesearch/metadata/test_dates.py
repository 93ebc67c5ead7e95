"""Where a date comes from when the file has no capture date."""

import random
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from PIL.PngImagePlugin import PngInfo

from imagesearch.metadata.name_dates import date_in_name
from imagesearch.metadata.values import parse_written_time
from tests.imagesearch.metadata.support import exif, jpeg, read, saved, takeout, xmp

CAMERA = {271: "Acme", 306: "2004:07:18 11:00:00"}
NAMES = [
    "WhatsApp Image %Y-%m-%d at %H.%M.%S (2).jpeg",
    "WhatsApp Image %Y-%m-%d at %-I.%M.%S %p.jpeg",
    "Imagen de WhatsApp %Y-%m-%d a las %H.%M.%S_1a2b3c4d.jpg",
    "signal-%Y-%m-%d-%H%M%S_002.jpg",
    "signal-%Y-%m-%d-%H-%M-%S-123.jpg",
    "photo_%Y-%m-%d_%H-%M-%S.jpg",
    "photo_12@%d-%m-%Y_%H-%M-%S.jpg",
    "Screenshot_%Y%m%d-%H%M%S_Maps.png",
    "Screenshot_%Y-%m-%d-%H-%M-%S-437_com.example.app.jpg",
    "Screenshot %Y-%m-%d at %-I.%M.%S\u202f%p.png",
    "Screenshot %Y-%m-%d %H%M%S.png",
    "Bildschirmfoto %Y-%m-%d um %H.%M.%S.png",
    "%Y%m%d_%H%M%S.jpg",
    "IMG_%Y%m%d_%H%M%S_1.jpg",
    "IMG%Y%m%d%H%M%S.heic",
    "PXL_%Y%m%d_%H%M%S456.MP.jpg",
    "WP_%Y%m%d_%H_%M_%S_Pro.jpg",
    "00000IMG_00000_BURST%Y%m%d%H%M%S123_COVER.jpg",
]
DAY_NAMES = ["IMG-%Y%m%d-WA0003.jpg", "WP_%Y%m%d_001.jpg", "%Y-%m-%d beach.png"]


def moments(seed, count=200):
    generator, start = random.Random(seed), datetime(1995, 1, 1, tzinfo=UTC)
    return [start + timedelta(seconds=generator.randrange(30 * 365 * 86400)) for _ in range(count)]


@pytest.mark.parametrize("form", NAMES + DAY_NAMES)
def test_any_date_is_read_back_from_a_name(form):
    for moment in moments(form):
        expected = moment if form in NAMES else moment.replace(hour=0, minute=0, second=0)
        assert date_in_name(moment.strftime(form)) == expected


@pytest.mark.parametrize(
    "name",
    [
        *("20190814.jpg", "DSC20110203.jpg", "invoice-20210305.png", "part_20190814_001.png"),
        *("20190814101112.jpg", "received_2019081410111234567.jpeg", "1565777472000.jpg"),
        *("10201908_20190814_1011123456_n.jpg", "20190814-1011-4abc-8def-0123456789ab.jpg"),
        *("c0ffee20190814-101112.jpg", "978-2019-08-14.png", "v2019.08.14.png", "1920x1080.png"),
        *("IMG-20191314-WA0001.jpg", "IMG-20190230-WA0001.jpg", "IMG_19011103_101112.jpg"),
        *("IMG-29990101-WA0001.jpg", "05-03-2021.jpg", "2019-08-145.jpg", "IMG_2019.jpg"),
    ],
)
def test_a_number_that_only_looks_like_a_date_is_not_one(name):
    assert date_in_name(name) is None


def test_the_random_ids_of_sites_give_no_dates():
    generator = random.Random(0)
    for _ in range(3000):
        digits = str(generator.randrange(19 * 10**18, 21 * 10**18))[: generator.randrange(6, 21)]
        code = f"{generator.getrandbits(128):032x}"
        assert date_in_name(f"{digits}.jpg") is date_in_name(f"{digits}_{code}_o.jpg") is None


def test_each_source_of_a_date_gives_way_to_a_better_one():
    def found(*arguments, **options):
        metadata = read(*arguments, **options)
        return metadata.taken_at.year, metadata.date_source

    lone, shot = jpeg(exif(CAMERA)), jpeg(exif(CAMERA, "2001:01:01 00:00:00"))
    both = {"name": "IMG-20190814-WA0003.jpg", "takeout": takeout()}
    assert found(lone, xmp(xmp_CreateDate="2024-01-01")) == (2004, "modified")
    assert found(lone, name=both["name"]) == (2019, "name")
    assert found(lone, **both) == (2016, "takeout")
    assert found(jpeg(xmp=xmp(photoshop_DateCreated="1950")), **both) == (1950, "file")
    assert found(shot, **both) == (2001, "camera")
    assert found(shot, xmp(photoshop_DateCreated="1999"), **both) == (1999, "sidecar")


@pytest.mark.parametrize("tags", [{306: CAMERA[306]}, CAMERA | {305: "Adobe Photoshop 7.0"}])
def test_the_time_at_which_a_program_saved_a_file_is_no_date(tags):
    assert read(jpeg(exif(tags))).taken_at is None


def test_only_the_cameras_own_time_is_a_capture_time_and_it_has_fractions():
    shot = jpeg(exif({}, "2021:03:05 18:15:02", details={37521: "045"}))
    found = read(shot, xmp(photoshop_DateCreated="1999"))
    assert found.captured_at == datetime(2021, 3, 5, 18, 15, 2, 45_000, tzinfo=UTC)
    assert read(jpeg(exif(CAMERA)), name="IMG_20190814_101112.jpg").captured_at is None


@pytest.mark.parametrize(
    "written",
    [
        "Sat, 04 May 2019 22:11:12 GMT",
        "4 May 2019 22:11:12 +0900",
        "Sat 04 May 2019 10:11:12 PM CEST",
    ],
)
def test_a_png_creation_time(written):
    (chunks := PngInfo()).add_text("Creation Time", written)
    found = read(saved("PNG", pnginfo=chunks))
    assert found.taken_at == datetime(2019, 5, 4, 22, 11, 12, tzinfo=UTC)


def test_rfc_1123_times_are_read_back_and_damaged_ones_never_raise():
    generator = random.Random(0)
    for moment in moments("RFC"):
        letters = list(format_datetime(moment, usegmt=True))
        assert parse_written_time("".join(letters)) == moment
        for place in generator.sample(range(len(letters)), 3):
            letters[place] = generator.choice(["", "9" * 12, *":, -+0²"])
        found = parse_written_time("".join(letters))
        assert found is None or 1000 <= found.year < 3000
