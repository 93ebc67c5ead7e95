import json
import random
from datetime import UTC, datetime

import pytest

from imagesearch.metadata import Metadata, TakeoutNames, read_metadata
from tests.imagesearch.metadata.support import jpeg, read, takeout, xmp

FULL = takeout(description="Drachen über dem Meer", people=[{"name": "Zoë Example"}])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_caption_people_and_date(encoding):
    assert read_metadata(None, takeout=FULL.decode().encode(encoding)) == Metadata(
        caption="Drachen über dem Meer",
        people=["Zoë Example"],
        taken_at=datetime(2016, 3, 12, 12, tzinfo=UTC),
        date_source="takeout",
        date_zone="UTC",
    )


def test_its_caption_beats_the_files_and_its_people_join_the_files():
    found = read(jpeg(xmp=xmp(dc_description="Old", ext_PersonInImage=["Ann"])), takeout=FULL)
    assert (found.caption, found.people) == ("Drachen über dem Meer", ["Ann", "Zoë Example"])


def test_the_time_is_shown_in_the_servers_zone(settings):
    settings.SPARSESEARCH_TIME_ZONE = "Asia/Tokyo"
    assert read_metadata(None, takeout=FULL).taken_at == datetime(2016, 3, 12, 21, tzinfo=UTC)


@pytest.mark.parametrize(
    "data", [takeout(0), takeout(10**30), b'{"description": "A label"}', b"[" * 100_000, FULL[:-9]]
)
def test_other_json_gives_nothing(data):
    assert read_metadata(None, takeout=data) == Metadata()


def test_slips_of_editing_by_hand_are_forgiven_and_a_cut_file_is_reported():
    edited = b"// mine\n" + takeout(description="a,] //b")[:-1] + b",\n}\n```"
    assert read_metadata(None, takeout=edited).caption == "a,] //b"
    assert "line 1 column" in read_metadata(None, takeout=FULL[:-9]).warning


def test_a_value_of_the_wrong_type_costs_only_itself():
    generator = random.Random(0)
    odd = [None, True, 1e999, -3, "", "x", [], [None], [{"name": 1}], {}, {"timestamp": []}]
    odd += [{"timestamp": 1e999}, {"latitude": "nan", "longitude": {}}]
    for _ in range(300):
        keys = generator.sample(["people", "photoTakenTime", "geoData", "title"], 2)
        record = json.loads(FULL) | {key: generator.choice(odd) for key in keys}
        found = read_metadata(None, takeout=json.dumps(record).encode(), places=True)
        assert (found.caption, found.gps_place) == ("Drachen über dem Meer", "")
        assert bool(found.taken_at) == ("photoTakenTime" not in keys)


@pytest.mark.parametrize("supplement", ["", ".supplemental-metadata"])
def test_every_picture_finds_its_own_json(supplement):
    """Takeout cuts the name at 46 characters, and puts a copy's number after the cut."""
    generator = random.Random(supplement)
    for length in range(1, 60):
        files = {}
        for first in "ab":
            stem = first + "".join(generator.choices("Img_ 01-é", k=length))
            suffix = generator.choice([".jpg", ".JPEG", ".heic"])
            for counter in ("", "(1)", "(12)"):
                about = f"{(stem + suffix + supplement)[:46]}{counter}.json"
                for edited in ("", "-edited", "-bearbeitet"):
                    files[f"{stem}{edited}{counter}{suffix}"] = about
        names = TakeoutNames([*files, *files.values(), "metadata.json"])
        assert {name: names.find(name) for name in files} == files


@pytest.mark.parametrize(
    ("picture", "found"),
    [
        ("a(2).jpg", "a(2).jpg.json"),
        ("a(2)-edited.jpg", "a(2).jpg.json"),
        ("b.png", "b.json"),
        ("c-edited.jpg", "c.HEIC.supplemental-metadata.json"),
        ("a(1).jpg", None),
        ("a.png", None),
        ("ab.jpg", None),
    ],
)
def test_rarer_names(picture, found):
    names = ["a.jpg.json", "a(2).jpg.json", "b.json", "c.HEIC.supplemental-metadata.json"]
    assert TakeoutNames(names).find(picture) == found
