"""Files from the test data, each as a library file, a page's upload and an API query."""

import colorsys
import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from imagesearch.histogram import unpack
from imagesearch.models import Image, UploadedQuery
from imagesearch.palette.parse import to_rgb
from tests.imagesearch.views.support import upload

pytestmark = [pytest.mark.django_db, pytest.mark.slow]


@pytest.fixture
def read_folder(shared_data, library, client):
    """Gives each file's name with its library picture, then with its uploaded query."""

    def read(name):
        folder = shared_data / "field" / name
        assert library.scan(folder)["skipped"] == {}
        images = {image.name: image for image in Image.objects.all()}
        files = [file for file in folder.rglob("*") if file.is_file()]
        if name != "apple":
            assert sorted(images) == sorted(file.name for file in files)
        pictures = list(images.items())
        for file in (file for file in files if file.name in images):
            token = upload(client, file.read_bytes(), file.name).url.partition("upload=")[2]
            pictures.append((file.name, UploadedQuery.objects.get(token=token)))
            sent = SimpleUploadedFile(file.name, file.read_bytes())
            answer = client.post("/api/v1/images/search", {"image": sent}).json()
            assert answer["results"][0]["similarity"] == pytest.approx(1, abs=1e-3), file.name
            expected = unpack(images[file.name].soft)
            assert answer["query"]["histogram"] == pytest.approx(expected, abs=1e-4), file.name
        return pictures

    return read


def test_every_colour_file_has_its_stated_size_and_main_colour(shared_data, read_folder):
    with (shared_data / "field" / "colours.csv").open() as table:
        rows = {row["file"]: row for row in csv.DictReader(table)}
    pictures = read_folder("colours")
    assert len(pictures) == 2 * len(rows) > 60
    for name, picture in pictures:
        row = rows[name]
        seen, stated = to_rgb(picture.palette[0][0]), to_rgb(row["main_colour"])
        if row["compare"] == "hue and saturation":
            seen = colorsys.hsv_to_rgb(*colorsys.rgb_to_hsv(*seen)[:2], max(stated))
        assert seen == pytest.approx(stated, abs=6), name
        if row["width"]:
            assert (picture.width, picture.height) == (int(row["width"]), int(row["height"])), name


def test_every_public_file_is_read(read_folder):
    pictures = dict(read_folder("public"))
    assert len(pictures) == 16
    assert (pictures["canon_eos_6d.dng"].width, pictures["canon_eos_6d.dng"].height) == (1224, 816)
    # Its profile swaps the channels: without it, the red bench is green.
    bench = [to_rgb(colour) for colour, _ in pictures["bench_oriented_brg.jxl"].palette]
    assert any(red > 180 and max(green, blue) < 90 for red, green, blue in bench)


def test_stripes_hold_their_own_colours_alone(read_folder):
    stated = {
        "red-white.png": {"#d02020": 0.5, "#ffffff": 0.5},
        "long-screenshot.png": {"#d04028": 0.75, "#2860b0": 0.25},
    }
    pictures = read_folder("stripes")
    assert len(pictures) == 4
    for name, picture in pictures:
        assert dict(picture.palette) == pytest.approx(stated[name], abs=0.02)


def test_a_photos_library_gives_its_original_alone(read_folder):
    (_, image), (_, query) = read_folder("apple")
    assert "/originals/" in image.path
    assert image.palette == query.palette
