import csv
import json
import os
from itertools import islice
from pathlib import Path
from random import Random

import numpy as np
import PIL.Image
import pytest
from PIL import ImageDraw, ImageOps

from benchmarks.matching.look_alikes import SERIES
from imagesearch.duplicates import job
from imagesearch.features import describe
from imagesearch.library.hidden import new_row
from imagesearch.matching import Thumbnail, pictures_changed
from imagesearch.matching.copy.differences import Match
from imagesearch.matching.copy.inspection import inspect
from imagesearch.models import Image
from imagesearch.models.duplicates import DuplicateGroup, HiddenCopy
from sparsesearch.django.models import Job
from tests.imagesearch.boards.support import csv_rows
from tests.imagesearch.duplicates.support import find, halved, marked, paths, photo, searchable
from tests.imagesearch.pictures import DEMO, photograph, saved


@pytest.mark.parametrize("kind", SERIES)
def test_pictures_from_one_template_are_not_copies_but_their_copies_are(library, kind):
    pictures = list(islice(SERIES[kind](photograph(), Random(3)), 3))
    for number, picture in enumerate(pictures):
        library.put(f"{number}.png", saved(picture, compress_level=1))
    library.put("1.webp", saved(pictures[1], "WEBP", quality=70, method=0))

    assert [sorted(group) for group in find(library)] == [["1.png", "1.webp"]]
    assert [sorted(group) for group in paths(similar=True)] == [
        ["0.png", "1.png", "1.webp", "2.png"]
    ]


def test_forms_that_share_only_a_letterhead_differ():
    one, other = (
        Thumbnail(describe(saved(page, compress_level=1), "form"))
        for page in islice(SERIES["form"](None, Random(0)), 2)
    )
    # Upside down, each one's band of colour lies on the other's.
    band = np.asarray(one.image.convert("L"))[:, 5].argmax() / one.image.height
    mapping = np.array([[1, 0, 0], [0, -1, band], [0, 0, 1]])

    assert not inspect(one, other, Match(0, 1, 0, mapping=mapping)).is_copy


def test_a_stamp_is_not_taken_for_a_change_of_colour(library):
    form = next(SERIES["form"](None, Random(0)))
    library.put("a.png", saved(form))
    ImageDraw.Draw(form).text((form.width / 2, form.height * 0.9), "PAID", "red", font_size=30)
    library.put("b.png", saved(form))

    assert (find(library), len(paths(similar=True))) == ([], 1)


def test_frames_of_two_colours_are_copies_but_two_captions_are_not(library):
    def captioned(text):
        def edit(picture):
            page = ImageOps.expand(picture, 60, "white")
            ImageDraw.Draw(page).text((60, 12), text, "black", font_size=22)
            return page

        return edit

    library.put("red.jpg", photo(0, lambda picture: ImageOps.expand(picture, 30, "red")))
    library.put("white.jpg", photo(0, lambda picture: ImageOps.expand(picture, 20, "white")))
    library.put("bare.jpg", photo(2))
    library.put("slide 1.jpg", photo(2, captioned("Before the storm")))
    library.put("slide 2.jpg", photo(2, captioned("Our plans for May")))

    groups = find(library)

    assert ["red.jpg", "white.jpg"] in map(sorted, groups)
    assert not any({"slide 1.jpg", "slide 2.jpg"} <= set(group) for group in groups)


@pytest.mark.parametrize(
    ("times", "copies"),
    [
        ([("10", "10"), ("10", "35")], []),
        ([("10", ""), ("12", "")], []),
        ([("10", "35"), ("10", "")], [2]),
        ([None, ("10", "10"), ("10", "35")], [2]),
    ],
)
def test_two_capture_times_mean_two_pictures(library, times, copies):
    for number, time in enumerate(times):
        exif = PIL.Image.Exif()
        if time:
            exif.get_ifd(0x8769).update({36867: f"2023:06:10 14:20:{time[0]}", 37521: time[1]})
        picture = photograph() if time else ImageOps.scale(photograph(), 1.2)
        library.put(f"{number}.jpg", saved(picture, "JPEG", exif=exif))

    assert list(map(len, find(library))) == copies
    assert len(paths(similar=True)) == (copies != [len(times)])


def test_a_look_alike_is_listed_apart_with_its_difference(library, admin_client, decide):
    library.put("a.jpg", photo(0))
    library.put("small.jpg", photo(0, halved))
    library.put("a proof.jpg", photo(0, marked))
    find(library)
    ids = library.ids()

    answer = json.loads(library.command("find_duplicates", "--json"))
    (copies,), (similar,) = answer["groups"], answer["similar"]
    listed = {image["name"]: image for image in similar["images"]}
    assert (similar["saving"], similar.keys()) == (0, copies.keys())
    assert admin_client.get("/api/v1/duplicates").json()["similar"] == [similar]
    assert listed["a proof.jpg"]["differences"] == ["marked or retouched"]
    ((x, y, width, height),) = listed["a proof.jpg"]["areas"]
    picture = PIL.Image.open(library / "a.jpg")
    word = ImageDraw.Draw(picture).textbbox((8, 8), "PROOF", font_size=picture.width // 10)
    edges = [edge / side for edge, side in zip(word, picture.size * 2, strict=True)]
    assert [x, y, x + width, y + height] == pytest.approx(edges, abs=0.1)
    rows = csv_rows(admin_client.get("/duplicates.csv").content)
    assert [row["name"] for row in rows] == ["a.jpg", "small.jpg"]
    page = admin_client.get("/duplicates/?show=similar").text
    assert ("Differs where outlined" in page, page.count("<rect x=") >= 2) == (True, True)

    assert "only one at a time" in decide(similar["id"], hide="", keep=ids["a.jpg"])
    assert "has copies" in decide(similar["id"], hide_one=ids["a.jpg"])
    decide(similar["id"], hide_one=ids["a proof.jpg"])
    library.put("other.jpg", photo(1))
    find(library)
    assert searchable() == ["a.jpg", "other.jpg", "small.jpg"]

    decide(similar["id"], unhide="")
    decide(similar["id"], dismiss="")
    assert (paths(), paths(similar=True)) == ([["a.jpg", "small.jpg"]], [])
    assert len(searchable()) == 4


def test_a_look_alike_that_was_hidden_as_a_copy_returns_for_review(library):
    library.put("a.jpg", photo(0))
    library.put("b.jpg", photo(0, halved))
    library.put("proof.jpg", photo(0, marked))
    library.scan()
    keeper, *others = Image.objects.order_by("name")
    HiddenCopy.objects.bulk_create(new_row(image, keeper) for image in others)
    pictures_changed([keeper.pk])

    job.check_hidden_copies()
    assert Job.objects.get(kind=job.FindDuplicatesJob.name).is_active
    library.command("find_duplicates")

    assert searchable() == ["a.jpg", "proof.jpg"]
    assert dict(DuplicateGroup.objects.values_list("similar", "resolved")) == {
        False: True,
        True: False,
    }


def test_two_planets_are_not_copies(library):
    for name in ("neptune.webp", "uranus.webp"):
        library.put(name, (DEMO / name).read_bytes())
    assert find(library) == []


@pytest.mark.parametrize(
    "kind", ["dup-burst", "dup-flattened-black", "dup-plain-ground", "dup-same-form", "keeper-heic"]
)
def test_real_libraries(library, kind):
    if not (data := os.environ.get("SPARSESEARCH_TEST_DATA")):
        pytest.skip("SPARSESEARCH_TEST_DATA is not set")
    with (Path(data) / "libraries/expected.csv").open(newline="") as file:
        (row,) = (row for row in csv.DictReader(file) if row["kind"] == kind)
    names = row["argument"].split("|")
    for name in names:
        library.put(name, (Path(data) / "libraries" / kind / name).read_bytes())

    groups = [(group[0], sorted(group)) for group in find(library)]

    assert groups == ([(row["expected"], sorted(names))] if row["check"] == "group" else [])
