"""Colour spaces that a file gives by numbers, HDR, and linear light."""

import colorsys
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import ExifTags, Image

from tests.imagesearch.decode.writers import (
    BRICK,
    TO_2020,
    TO_ADOBE,
    TO_P3,
    deep,
    deep_png,
    heic,
    hlg_curve,
    linear,
    linear_profile,
    main_colour,
    pattern,
    pq_curve,
    psd,
    srgb_curve,
    tiff,
)
from tests.imagesearch.pictures import SRGB, png, saved

GREEN, DARK = (0x3C, 0x96, 0x50), (0x12, 0x0A, 0x06)


def camera_file(kind, colour_space, index, **options):
    exif = Image.Exif()
    exif[ExifTags.IFD.Exif] = {
        ExifTags.Base.ColorSpace: colour_space,
        ExifTags.IFD.Interop: {ExifTags.Interop.InteropIndex: index},
    }
    stored = np.rint(255 * linear(pattern(main=GREEN), TO_ADOBE) ** (256 / 563)).astype(np.uint8)
    return saved(Image.fromarray(stored), kind, exif=exif.tobytes(), quality=95, **options)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize(("code", "index"), [(65535, "R03"), (2, "R98")])
def test_adobe_rgb_that_is_marked_only_in_exif(kind, code, index):
    assert main_colour(camera_file(kind, code, index)) == pytest.approx(GREEN, abs=4)


@pytest.mark.parametrize(
    ("code", "index", "options"),
    [(1, "R98", {}), (65535, "R98", {}), (1, "R03", {}), (65535, "R03", {"icc_profile": SRGB})],
)
def test_a_profile_or_an_srgb_mark_wins_over_a_stale_r03(code, index, options):
    stored = (0x61, 0x95, 0x55)
    assert main_colour(camera_file("JPEG", code, index, **options)) == pytest.approx(stored, abs=3)


def coded(kind, values, primaries, transfer):
    if kind == "PNG":
        return deep_png(values, cICP=bytes([primaries, transfer, 0, 1]))
    if kind == "HEIC":
        return heic(
            deep(values),
            color_primaries=primaries,
            transfer_characteristics=transfer,
            matrix_coefficients=6,
            full_range_flag=1,
        )
    options = {"primaries": primaries, "transfer": transfer}
    return bytes(imagecodecs.avif_encode(deep(values, 10), 95, bitspersample=10, **options))


@pytest.mark.parametrize("kind", ["PNG", "HEIC", "AVIF"])
@pytest.mark.parametrize(
    ("primaries", "matrix", "transfer", "curve"),
    [
        (12, TO_P3, 13, srgb_curve),
        (9, TO_2020, 16, pq_curve),
        (9, TO_2020, 18, hlg_curve),
        (1, None, 8, np.asarray),
    ],
    ids=["P3", "PQ", "HLG", "linear"],
)
def test_code_points_are_converted(kind, primaries, matrix, transfer, curve):
    data = coded(kind, curve(linear(pattern(), matrix)), primaries, transfer)
    assert main_colour(data) == pytest.approx(BRICK, abs=4)


@pytest.mark.parametrize("gain", [1.5, 4, 20])
def test_an_hdr_highlight_keeps_its_hue_and_saturation(gain):
    seen = main_colour(coded("PNG", pq_curve(gain * linear(pattern(), TO_2020)), 9, 16))
    assert colorsys.rgb_to_hsv(*seen)[:2] == pytest.approx(
        colorsys.rgb_to_hsv(*BRICK)[:2], abs=0.02
    )
    assert seen[0] > 235


def test_a_png_with_video_levels():
    stored = (pattern() / 255 * 219 + 16) / 255
    data = deep_png(stored, cICP=bytes([1, 13, 0, 0]))
    assert main_colour(data) == pytest.approx(BRICK, abs=1)


@pytest.mark.parametrize("kind", [np.int16, np.uint32, np.int32])
def test_wide_integer_colours_are_not_stretched(kind):
    values = (pattern() / 255 * np.iinfo(kind).max).astype(kind)
    assert main_colour(tiff(values, photometric="rgb")) == BRICK


def test_a_gain_map_jpeg_shows_its_base():
    base, gain_map = Image.fromarray(pattern()), Image.new("L", (24, 16), 255)
    data = saved(base, "MPO", save_all=True, append_images=[gain_map], quality=95)
    assert main_colour(data) == pytest.approx(BRICK, abs=2)


P3_POINTS = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)


@pytest.mark.parametrize(
    ("values", "chunks"),
    [
        (linear(pattern()) ** (1 / 1.8), {"gAMA": struct.pack(">I", 55556)}),
        (srgb_curve(linear(pattern(), TO_P3)), {"cHRM": P3_POINTS}),
        (pattern() / 255, {"gAMA": struct.pack(">I", 45455)}),
        (pattern() / 255, {"sRGB": b"\0", "gAMA": struct.pack(">I", 100_000)}),
        (pattern() / 255, {"gAMA": bytes(4), "cHRM": bytes(32)}),
    ],
    ids=["gamma", "primaries", "means sRGB", "sRGB wins", "impossible"],
)
def test_png_gamma_and_chromaticities(values, chunks):
    rows = [row.tobytes() for row in np.rint(values * 255).astype(np.uint8)]
    assert main_colour(png(96, 64, 8, 2, rows, **chunks)) == pytest.approx(BRICK, abs=2)


def jp2_with_profile(values, profile):
    data = bytes(imagecodecs.jpeg2k_encode(values, codecformat="jp2"))
    header, colour = data.index(b"jp2h") - 4, data.index(b"colr") - 4
    box = struct.pack(">I4s3B", 11 + len(profile), b"colr", 2, 0, 0) + profile
    size = int.from_bytes(data[header : header + 4]) + len(box) - 15
    return data[:header] + size.to_bytes(4) + data[header + 4 : colour] + box + data[colour + 15 :]


@pytest.mark.parametrize(
    "write",
    [
        lambda light: tiff(deep(light), iccprofile=linear_profile()),
        lambda light: tiff(light.astype("f4"), photometric="rgb", iccprofile=linear_profile()),
        lambda light: deep_png(light, iCCP=b"x\0\0" + zlib.compress(linear_profile())),
        lambda light: deep_png(light, gAMA=struct.pack(">I", 100_000)),
        lambda light: psd(deep(light), resources={1039: linear_profile()}),
        lambda light: psd(light.astype("f4")),
        lambda light: jp2_with_profile(deep(light), linear_profile()),
    ],
    ids=["TIFF", "float TIFF", "PNG profile", "PNG gamma", "PSD", "float PSD", "JPEG 2000"],
)
def test_linear_files_keep_their_shadows(write):
    assert main_colour(write(linear(pattern(main=DARK)))) == pytest.approx(DARK, abs=1)
