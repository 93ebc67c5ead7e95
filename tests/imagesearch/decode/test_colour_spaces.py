import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from imagesearch.decode import decode
from imagesearch.features import UnreadableImageError, describe
from imagesearch.palette.parse import to_rgb
from tests.imagesearch.pictures import (
    BLUE,
    RED,
    RED_MEANS_BLUE,
    SRGB,
    photograph,
    png,
    saved,
    similarity,
)

LINEAR_GREY = (
    struct.pack(">I", 156)
    + SRGB[4:128].replace(b"RGB ", b"GRAY")
    + struct.pack(">I4sII", 1, b"kTRC", 144, 12)
    + b"curv\0\0\0\0\0\0\0\0"
)
RAMP = np.tile(np.linspace(0, 1, 256), (16, 1))


def only_colour(data):
    [(colour, _)] = describe(data, "x").palette
    return to_rgb(colour)


def near(colour, tolerance=3):
    return pytest.approx(colour, abs=tolerance)


@pytest.fixture
def tiff(tmp_path):
    def write(values, **options):
        tifffile.imwrite(tmp_path / "x.tif", values, **options)
        return tmp_path / "x.tif"

    return write


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_a_red_cmyk_picture_is_red(kind):
    assert only_colour(saved(Image.new("CMYK", (900, 900), (0, 255, 255, 0)), kind)) == near(RED)


def test_a_cmyk_profile_gives_the_red_of_ink(shared_data):
    with Image.open(next((shared_data / "odd-images" / "jpeg-cmyk").glob("Kiara*"))) as sample:
        profile = sample.info["icc_profile"]
    ink = saved(Image.new("CMYK", (32, 32), (0, 255, 255, 0)), "JPEG", icc_profile=profile)
    assert only_colour(ink) == near((226, 0, 26), 12)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
def test_an_embedded_profile_is_converted_to_srgb(kind):
    data = saved(Image.new("RGB", (32, 32), RED), kind, icc_profile=RED_MEANS_BLUE)
    assert only_colour(data) == near(BLUE, 12)


@pytest.mark.parametrize("mode", ["P", "RGBA"])
def test_a_profile_applies_to_palettes_and_keeps_transparency(mode):
    image = Image.new("RGBA", (32, 32), (0, 255, 0, 0))
    image.paste((*RED, 255), (0, 0, 16, 32))
    assert only_colour(saved(image.convert(mode), icc_profile=RED_MEANS_BLUE)) == near(BLUE)


@pytest.mark.parametrize(("mode", "value"), [("L", 128), ("LA", (128, 99)), ("I;16", 32896)])
def test_a_grey_profile_is_applied_and_leaves_grey_neutral(mode, value):
    data = saved(Image.new(mode, (8, 8), value), icc_profile=LINEAR_GREY)
    assert only_colour(data) == (188, 188, 188)


@pytest.mark.parametrize("profile", [b"nonsense", SRGB[:200], LINEAR_GREY, SRGB], ids=range(4))
def test_a_broken_unfitting_or_srgb_profile_changes_nothing(profile):
    assert only_colour(saved(Image.new("RGB", (8, 8), "#3b7a57"), icc_profile=profile)) == to_rgb(
        "#3b7a57"
    )


@pytest.mark.parametrize("mode", ["LAB", "YCbCr", "CMYK", "RGBA"])
def test_a_tiff_in_another_mode_looks_like_the_original(mode):
    original = photograph().resize((1000, 750))
    converted = describe(saved(original.convert(mode), "TIFF", compression="tiff_lzw"), "x")
    assert similarity(converted, describe(saved(original, "BMP"), "x")) > 0.99


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_a_16_bit_grey_ramp_spreads_over_all_value_bins(kind):
    features = describe(saved(Image.fromarray((RAMP * 65535).astype(np.uint16)), kind), "x")
    assert features.hard[:4] == near([0.25] * 4, 0.02)
    assert features.soft[:4] == near([0.25] * 4, 0.02)


@pytest.mark.parametrize(
    ("kind", "black", "white"),
    [
        (">u2", 0, 65535),
        ("i2", -32768, 32767),
        ("u4", 0, 2**32 - 1),
        ("i4", 0, 65535),
        ("f4", 0, 1),
        ("f4", 0, 255),
        ("f4", 0, 4),
        ("f4", -40, 3000),
        ("f4", -3e38, 3e38),
    ],
)
def test_wide_integers_and_floats_are_scaled_rather_than_clipped(tiff, kind, black, white):
    file = tiff((black + RAMP * (white - black)).astype(kind), byteorder=np.dtype(kind).str[0])
    assert np.asarray(decode(file, "x", 400).pixels)[0, :, 0] == near(np.arange(256), 1)


@pytest.mark.parametrize(("kind", "value"), [("u2", 16448), ("f4", 0.251), ("f4", 64.2)])
def test_a_dark_deep_picture_stays_dark(tiff, kind, value):
    assert only_colour(tiff(np.full((8, 8), value, kind))) == (64, 64, 64)


def test_16_bit_colour_is_scaled(tiff):
    assert only_colour(tiff(np.full((8, 8, 3), (65535, 32896, 0), "u2"))) == (255, 128, 0)


def test_a_16_bit_scan_in_which_zero_is_white_is_not_a_negative(tiff):
    assert only_colour(tiff(np.zeros((8, 8), "u2"), photometric="miniswhite")) == (255, 255, 255)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [16, 1800])
def test_nan_and_infinity_are_left_out(tiff, side):
    values = np.full((side, side), 0.5, "f4")
    values[: side // 2], values[-1, -2:] = np.nan, (np.inf, -np.inf)
    assert only_colour(tiff(values)) == near((128, 128, 128), 1)
    with pytest.raises(UnreadableImageError, match="fully transparent"):
        describe(tiff(values[:4]), "x")


@pytest.mark.parametrize("side", [64, 777, 2311])
@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_a_blue_square_on_fully_transparent_red_is_only_blue(side, kind):
    image = Image.new("RGBA", (side, side), (*RED, 0))
    image.paste((*BLUE, 255), (side // 3, side // 3, side // 2, side // 2))
    features = describe(saved(image, kind), "x")
    assert features.palette == [("#0000ff", 1)]
    assert features.soft.reshape(8, 16)[5:7, 15].sum() == pytest.approx(1)


def test_pixels_count_by_their_opacity():
    image = Image.new("RGBA", (64, 64), (*RED, 85))
    image.paste((*BLUE, 255), (0, 0, 32, 64))
    assert describe(saved(image), "x").palette == [("#0000ff", 0.75), ("#ff0000", 0.25)]


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
@pytest.mark.parametrize("side", [32, 1700])
def test_a_transparent_palette_entry_is_left_out(kind, side):
    image = Image.new("P", (side, side))
    image.putpalette([*RED, *BLUE])
    image.paste(1, (0, 0, side // 3, side // 3))
    assert only_colour(saved(image, kind, transparency=0)) == BLUE


@pytest.mark.parametrize(
    ("depth", "colour_type", "row", "key", "seen"),
    [
        (1, 0, "40", "0001", (0, 0, 0)),
        (2, 0, "60", "0001", (170, 170, 170)),
        (4, 0, "f3", "000f", (51, 51, 51)),
        (8, 0, "ff40", "00ff", (64, 64, 64)),
        (16, 0, "12348080", "1234", (128, 128, 128)),
        (8, 2, "ff0000 0000ff", "00ff00000000", BLUE),
        (16, 2, "fe1200000000 00000000ffff", "fe1200000000", BLUE),
    ],
)
def test_a_transparent_colour_key_works_at_every_depth(depth, colour_type, row, key, seen):
    data = png(2, 1, depth, colour_type, [bytes.fromhex(row)], tRNS=bytes.fromhex(key))
    assert only_colour(data) == seen
