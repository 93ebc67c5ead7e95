"""What is particular to PNG, animations, RAW, Photoshop, JPEG 2000, JPEG XL and Netpbm."""

import struct
import sys
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import ExifTags, Image

from imagesearch.decode import decode
from imagesearch.features import UnreadableImageError, describe
from tests.imagesearch.decode.writers import (
    BRICK,
    deep,
    dng,
    example,
    linear,
    main_colour,
    pattern,
    psd,
)
from tests.imagesearch.pictures import png, quarters, saved, shows_quarters, thumbnail_of

RGB = pattern()
ROWS = [row.tobytes() for row in RGB]
GREEN = (0x3C, 0x96, 0x50)


def near(colour, tolerance=3):
    return pytest.approx(colour, abs=tolerance)


@pytest.mark.parametrize(
    "chunks",
    [
        {"zTXt": b"Comment\0\0" + zlib.compress(bytes(3 << 20))},
        {"iTXt": b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(b" " * (3 << 20))},
        {"iCCP": b"x\0\0" + zlib.compress(bytes(20 << 20))},
        {"iCCP": b"", "pHYs": b"?", "zTXt": b"Raw profile type exif\0\7", "gAMA": b""},
    ],
    ids=["text", "XMP", "profile", "malformed"],
)
def test_large_or_malformed_png_metadata_does_not_cost_the_picture(chunks):
    assert main_colour(png(96, 64, 8, 2, ROWS, **chunks)) == BRICK


@pytest.mark.parametrize("kind", ["tEXt", "gAMA", "iCCP", "prVt", "PLTE", "acTL"])
def test_an_optional_png_chunk_with_a_bad_checksum_is_dropped(kind):
    data = bytearray(png(96, 64, 8, 2, ROWS, **{kind: struct.pack(">I", 100_000)}))
    data[data.index(kind.encode()) + 8] ^= 1
    assert main_colour(bytes(data)) == BRICK


def test_png_exif_that_is_stored_as_text_turns_the_picture():
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    text = b"\nexif\n  32\n" + exif.tobytes().hex().encode()
    data = png(96, 64, 8, 2, ROWS, zTXt=b"Raw profile type exif\0\0" + zlib.compress(text))
    assert describe(data, "x").width == 64


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP", "AVIF"])
@pytest.mark.parametrize("blank", ["black", "white", "#0000", "navy"])
def test_an_animation_that_opens_blank_is_described_by_a_later_frame(kind, blank):
    shown = Image.fromarray(RGB).convert("RGBA")
    first = Image.new("RGBA", shown.size, blank)
    frames = [Image.blend(first, shown, 0.6), shown, first]
    options = {"duration": 100, "lossless": True, "quality": 95, "speed": 10}
    data = saved(first, kind, save_all=True, append_images=frames, **options)
    assert main_colour(data) == near(BRICK)


@pytest.mark.parametrize("opening", ["speck", "faint"])
def test_an_opening_that_is_nearly_blank_is_passed_over_too(opening):
    first = RGB // 4 if opening == "faint" else RGB * 0
    first[:3, :3] = 255
    frames = [Image.fromarray(frame) for frame in (first, RGB // 2, RGB)]
    assert main_colour(saved(frames[0], "GIF", save_all=True, append_images=frames[1:])) == BRICK


def test_a_dim_animation_keeps_its_first_frame():
    frames = [Image.fromarray(frame) for frame in (RGB // 4, RGB[..., ::-1] // 3)]
    data = saved(frames[0], "GIF", save_all=True, append_images=frames[1:])
    assert main_colour(data) == tuple(channel // 4 for channel in BRICK)


def test_a_jpeg_xl_animation_that_opens_blank():
    data = imagecodecs.jpegxl_encode(np.stack([RGB * 0, RGB, RGB]), lossless=True)
    assert main_colour(bytes(data)) == BRICK


@pytest.mark.parametrize(
    ("count", "asked"), [(2, [0, 1]), (3, [0, 1]), (4, [0, 1, 3]), (40, [0, 1, 3, 7, 15, 31])]
)
def test_no_frame_past_the_end_of_a_jpeg_xl_animation_is_decoded(monkeypatch, count, asked):
    data = bytes(imagecodecs.jpegxl_encode(np.stack([RGB * 0] * count), lossless=True, effort=1))
    frames, real = [], imagecodecs.jpegxl_decode

    def recording(data, index, **options):
        frames.append(index)
        return real(data, index=index, **options)

    monkeypatch.setattr(imagecodecs, "jpegxl_decode", recording)
    assert (main_colour(data), frames) == ((0, 0, 0), asked)


@pytest.mark.parametrize(("side", "seen"), [(640, GREEN), (160, BRICK)])
def test_raw_uses_its_preview_if_that_is_large_enough(side, seen):
    data = dng(pattern((960, 720)), preview=pattern((side, side * 3 // 4), main=GREEN))
    features = describe(data, "x.dng")
    assert (features.width, features.height) == (960, 720)
    assert main_colour(data) == near(seen, 4)


@pytest.mark.parametrize("with_preview", [True, False])
@pytest.mark.parametrize(("orientation", "turns"), [(3, 2), (6, 1), (8, -1)])
def test_raw_is_turned_once(orientation, turns, with_preview):
    stored = np.ascontiguousarray(np.rot90(quarters((64, 96)), turns))
    thumbnail = thumbnail_of(dng(stored, stored if with_preview else None, orientation))
    assert thumbnail.size == (64, 96)
    assert shows_quarters(thumbnail)


def test_a_tiff_with_a_raw_suffix_is_still_read():
    assert main_colour(example("a.tif"), "scan.nef") == BRICK


CMYK = np.dstack([RGB, np.full((64, 96), 255, np.uint8)])
LAB = np.broadcast_to(np.array([126, 184, 175], np.uint8), (64, 96, 3))
TABLE = np.tile(np.array(BRICK, np.uint8)[:, None], 256).tobytes()


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("values", "options"),
    [
        (deep(RGB / 255), {}),
        (CMYK, {"mode": 4}),
        (LAB, {"mode": 9}),
        (RGB[..., :1], {"mode": 2, "table": TABLE}),
        (np.dstack([RGB, RGB[..., :1] * 0]), {"resources": {1053: (3).to_bytes(4)}}),
        (np.dstack([RGB, RGB[..., :1] * 0]), {"layers": 2}),
    ],
    ids=["16-bit", "CMYK", "Lab", "indexed", "saved selection", "selection and layers"],
)
def test_photoshop_colour_modes(values, options, packed, version):
    assert main_colour(psd(values, version=version, packed=packed, **options)) == near(BRICK)


@pytest.mark.parametrize("options", [{"layers": -1}, {"resources": {1053: bytes(4)}}])
def test_the_white_behind_a_transparent_photoshop_picture_is_taken_out(options):
    values = np.dstack([RGB // 2 + 128, np.full((64, 96), 127, np.uint8)])
    values[:40] = (255, 255, 255, 0)
    assert main_colour(psd(values, **options)) == near(BRICK)


def test_without_rawpy_a_raw_file_is_named_and_a_tiff_is_read(monkeypatch):
    monkeypatch.setitem(sys.modules, "rawpy", None)
    with pytest.raises(UnreadableImageError, match=r"a\.dng: .* need the rawpy package") as refusal:
        describe(dng(RGB), "a.dng")
    assert not refusal.value.transient  # Or each rescan would read every RAW file again.
    assert main_colour(example("a.tif"), "a.nef") == BRICK


@pytest.mark.parametrize("options", [{}, {"num_resolutions": 1}, {"tile_size": (64, 64)}])
@pytest.mark.parametrize("size", [(257, 129), (262, 201), (300, 1)])
def test_jpeg_2000_of_any_size_is_reduced(size, options):
    options = {"num_resolutions": 1} if size[1] == 1 else options
    picture = decode(saved(Image.new("RGB", size, BRICK), "JPEG2000", **options), "x", 32)
    assert (picture.width, picture.height, picture.pixels.width) == (*size, 32)
    assert [colour for _, colour in picture.pixels.getcolors()] == [BRICK]


@pytest.mark.parametrize(
    ("values", "options", "seen"),
    [
        # imagecodecs marks deep samples as linear.
        (deep(linear(RGB), 10), {"bitspersample": 10}, BRICK),
        (deep(linear(RGB)), {}, BRICK),
        (np.dstack([RGB, RGB[..., 0]]), {}, BRICK),
        (np.ascontiguousarray(RGB[..., 0]), {}, (0xD0,) * 3),
        (np.ascontiguousarray(RGB[..., :2]), {}, (0xD0,) * 3),
    ],
    ids=["10-bit", "16-bit", "alpha", "grey", "grey and alpha"],
)
def test_jpeg_xl_depths_and_channels(values, options, seen):
    data = imagecodecs.jpegxl_encode(values, lossless=True, effort=1, **options)
    assert main_colour(bytes(data)) == near(seen, 1)


@pytest.mark.parametrize("top", [15, 1023, 65535])
@pytest.mark.parametrize(("magic", "channels"), [(b"P5", 1), (b"P6", 3)])
def test_netpbm_with_any_maximum(magic, channels, top):
    values = np.full((4, 4, channels), top // 3, ">u2" if top > 255 else "u1")
    assert main_colour(b"%s\n# note\n4 4\n%d\n" % (magic, top) + values.tobytes()) == (85,) * 3


def test_a_tga_whose_alpha_is_unused_is_opaque():
    assert main_colour(saved(Image.fromarray(np.dstack([RGB, RGB[..., 0] * 0])), "TGA")) == BRICK


@pytest.mark.parametrize("container", ["jp2", "j2k"])
@pytest.mark.parametrize("bits", [12, 16])
@pytest.mark.parametrize("colour", [BRICK, (255, 255, 255), (255, 64, 40), (*BRICK, 255)])
def test_deep_jpeg_2000_keeps_its_brightest_values(colour, bits, container):
    values = deep(np.full((8, 8, len(colour)), colour) / 255, bits)
    data = imagecodecs.jpeg2k_encode(values, level=0, bitspersample=bits, codecformat=container)
    assert main_colour(bytes(data)) == near(colour[:3], 1)


def test_an_old_tga_without_a_footer_is_known_by_its_suffix():
    assert main_colour(example("a.tga")[:-26], "x.TGA") == BRICK


def claiming_60000_square(name):
    data = bytearray(example(name))
    if name == "a.jxl":  # A size header: a 30-bit height, then the ratio 1:1, then defaults.
        return b"\xff\x0a" + (0b110 | 59_999 << 3 | 1 << 33 | 3 << 36).to_bytes(40, "little")
    place, code = {
        "a.psd": (14, ">II"),
        "a.tga": (12, "<HH"),
        "a.bmp": (18, "<II"),
        "a.j2k": (8, ">II"),
        "a.jp2": (data.find(b"ihdr") + 4, ">II"),
        "a.ico": (data.find(b"IHDR") + 4, ">II"),
        "bitmap.ico": (26, "<II"),
    }[name]
    struct.pack_into(code, data, place, 60_000, 60_000)
    return bytes(data)


@pytest.mark.parametrize(
    "name", ["a.jxl", "a.psd", "a.tga", "a.bmp", "a.j2k", "a.jp2", "a.ico", "bitmap.ico"]
)
def test_a_claimed_size_is_refused_before_decoding(name):
    with pytest.raises(UnreadableImageError, match="the limit is 250 megapixels"):
        describe(claiming_60000_square(name), name)
