import io

import pytest
from PIL import Image

from imagesearch.features import UnreadableImageError, describe, parse_region, preview
from sparsesearch.errors import InvalidInputError
from tests.imagesearch.pictures import (
    RED_MEANS_BLUE,
    quarters,
    saved,
    shows_quarters,
    thumbnail_of,
)


def half_transparent():
    image = Image.new("RGBA", (64, 64))
    image.paste("navy", (0, 0, 32, 64))
    return image


@pytest.mark.parametrize("kind", ["JPEG", "WEBP"])
def test_thumbnails_and_previews_carry_no_metadata(kind):
    exif = Image.Exif()
    exif[0x013B] = "secret artist"
    image = half_transparent().convert("RGB" if kind == "JPEG" else "RGBA")
    data = saved(
        image, kind, exif=exif, xmp=b"secret", comment="secret", icc_profile=RED_MEANS_BLUE
    )
    assert b"secret" in data
    for copy in (describe(data, "x").thumbnail, preview(data, "x")[0]):
        assert b"secret" not in copy
        assert not Image.open(io.BytesIO(copy)).info.get("icc_profile")


def test_a_thumbnail_keeps_transparency():
    data = saved(half_transparent())
    alpha = thumbnail_of(data).getchannel("A")
    assert (alpha.getpixel((5, 5)), alpha.getpixel((60, 5))) == (255, 0)
    assert describe(data, "x").thumbnail_suffix == ".webp"


def test_an_alpha_channel_that_hides_nothing_gives_a_jpeg():
    assert describe(saved(quarters().convert("RGBA")), "x").thumbnail_suffix == ".jpg"


def test_pictures_are_scaled_down_but_never_up():
    large = saved(quarters((4300, 2150)), "BMP")
    assert thumbnail_of(large).size == (400, 200)
    assert shows_quarters(thumbnail_of(large))
    assert Image.open(io.BytesIO(preview(large, "x")[0])).size == (1280, 640)
    assert thumbnail_of(saved(quarters())).size == (96, 64)


@pytest.mark.parametrize(
    ("region", "palette"),
    [
        ("0,0.5,0.5,0.5", {"#0000ff": 1}),
        ("0.25, 0, 0.5, 0.25", {"#ff0000": 0.5, "#00ff00": 0.5}),
        ("0.9999,0.9999,0.0001,0.0001", {"#ffff00": 1}),
        ("0.51,0.51,0.5,0.5", {"#ffff00": 1}),
    ],
)
def test_a_region_has_only_its_own_colours(region, palette):
    features = describe(saved(quarters()), "x", region=parse_region(region))
    assert dict(features.palette) == palette
    assert (features.width, features.height) == (96, 64)


@pytest.mark.parametrize(
    "region", ["", "1,2,3", "a,b,c,d", "0,0,0,1", "-0.1,0,1,1", "10,10,50,50", "0,0,nan,1"]
)
def test_an_impossible_region_is_refused(region):
    with pytest.raises(InvalidInputError, match="A region"):
        parse_region(region)


def test_a_transparent_region_gets_a_message():
    with pytest.raises(UnreadableImageError, match="that part of the picture is fully transparent"):
        describe(saved(half_transparent()), "x", region=(0.6, 0, 0.4, 1))
