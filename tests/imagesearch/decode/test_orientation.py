import io

import numpy as np
import pytest
from PIL import ExifTags, Image

from imagesearch.features import describe, preview
from tests.imagesearch.decode.writers import heic
from tests.imagesearch.pictures import (
    TURNED_HEIC,
    quarters,
    saved,
    shows_quarters,
    thumbnail_of,
)

# How a camera stores an upright scene, for each value of the tag.
STORED = {
    1: lambda pixels: pixels,
    2: np.fliplr,
    3: lambda pixels: np.rot90(pixels, 2),
    4: np.flipud,
    5: lambda pixels: pixels.swapaxes(0, 1),
    6: np.rot90,
    7: lambda pixels: np.rot90(pixels, 2).swapaxes(0, 1),
    8: lambda pixels: np.rot90(pixels, -1),
}


def turned(orientation, kind, size=(96, 64), **options):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    stored = Image.fromarray(STORED[orientation](np.asarray(quarters(size))))
    return saved(stored, kind, exif=exif, **options)


@pytest.mark.parametrize("orientation", STORED)
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
def test_an_orientation_is_applied_exactly_once(orientation, kind):
    data = turned(orientation, kind)
    features = describe(data, "x")
    assert (features.width, features.height) == (96, 64)
    assert shows_quarters(thumbnail_of(data))


@pytest.mark.parametrize(("kind", "options"), [("JPEG", {}), ("TIFF", {"compression": "tiff_lzw"})])
def test_a_large_turned_picture_reports_its_full_upright_size(kind, options):
    data = turned(6, kind, (2400, 1600), **options)
    features, thumbnail = describe(data, "x"), thumbnail_of(data)
    assert (features.width, features.height, thumbnail.size) == (2400, 1600, (400, 267))
    assert shows_quarters(thumbnail)


def test_a_heic_that_states_its_turn_twice_is_turned_once():
    thumbnail = thumbnail_of(TURNED_HEIC)
    assert thumbnail.size == (96, 64)
    assert shows_quarters(thumbnail)


@pytest.mark.filterwarnings("ignore::UserWarning:PIL")
@pytest.mark.parametrize(
    "metadata",
    [
        {"exif": b"Exif\0\0MM\0*\xff\xff\xff\xff"},
        {"exif": b"Exif\0\0nonsense"},
        {"xmp": b'<rdf:Description tiff:Orientation="6"/>'},
    ],
)
def test_damaged_exif_and_stale_xmp_leave_a_picture_as_it_is(metadata):
    assert shows_quarters(thumbnail_of(saved(quarters(), "JPEG", **metadata)))


def test_a_region_is_taken_from_the_upright_picture():
    features = describe(turned(6, "PNG"), "x", region=(0.5, 0, 0.5, 0.5))
    assert features.palette == [("#00ff00", 1)]


def test_the_nine_exif_samples_give_the_same_upright_thumbnail(shared_data):
    files = sorted((shared_data / "odd-images" / "exif").glob("*.jpg"))
    assert len(files) == 9
    with Image.open(files[1]) as upright:
        expected = np.asarray(upright.resize((400, 267)), dtype=int)
    for file in files:
        assert np.abs(np.asarray(thumbnail_of(file)) - expected).mean() < 8, file.name


@pytest.mark.parametrize("orientation", STORED)
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "AVIF", "HEIC"])
def test_a_sidecar_replaces_the_files_own_orientation(orientation, kind):
    stored = np.ascontiguousarray(STORED[6](np.asarray(quarters())))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    if kind == "HEIC":
        data = heic(stored, exif=exif.tobytes())
    else:
        data = saved(Image.fromarray(stored), kind, exif=exif)
    features = describe(data, "x", orientation=6)
    assert (features.width, features.height) == (96, 64)
    for copy in (features.thumbnail, preview(data, "x", orientation=6)[0]):
        assert shows_quarters(Image.open(io.BytesIO(copy)))
