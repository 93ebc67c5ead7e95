import io
import tracemalloc

import numpy as np
import pytest
import tifffile
from PIL import Image

from imagesearch.decode import bands, decode
from imagesearch.features import UnreadableImageError, describe
from tests.imagesearch.decode.writers import BRICK, deep, main_colour, pattern, tiff
from tests.imagesearch.pictures import photograph, saved

RGB = pattern()
RGB16 = deep(RGB / 255)
CMYK = np.dstack([255 - RGB, np.zeros((64, 96), np.uint8)])
LAB16 = np.broadcast_to(np.array([32309, 14470, 12067], np.uint16), (64, 96, 3))


def plus(values, *extra):
    return np.dstack([values, *(np.full((64, 96), value, values.dtype) for value in extra)])


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (plus(CMYK, 255), {"photometric": "separated", "extrasamples": [2]}),
        (plus(CMYK, 0, 9, 255), {"photometric": "separated", "extrasamples": [0, 0, 0]}),
        (plus(RGB16, 0, 0), {"photometric": "rgb", "extrasamples": [0, 0]}),
        (plus(RGB16, 0, 65535), {"photometric": "rgb", "extrasamples": [0, 2]}),
        (plus(RGB16 // 2, 32768), {"photometric": "rgb", "extrasamples": [1]}),
        (np.moveaxis(RGB16, 2, 0), {"photometric": "rgb", "planarconfig": "separate"}),
        (LAB16, {"photometric": "cielab"}),
        ((RGB / 255).astype("f2"), {"photometric": "rgb"}),
        ((RGB / 255).astype("f4"), {"photometric": "rgb"}),
        (RGB.astype("f8"), {"photometric": "rgb"}),
        (RGB, {"bigtiff": True, "byteorder": ">"}),
        (RGB16, {"byteorder": ">"}),
    ],
    ids=[
        *("CMYK alpha", "spots", "masks", "mask and alpha", "premultiplied", "planar", "Lab"),
        *("half", "float", "double to 255", "big-endian BigTIFF", "big-endian"),
    ],
)
@pytest.mark.parametrize("storage", [{}, {"compression": "zlib", "tile": (48, 64)}], ids=str)
def test_each_kind_of_samples_gives_the_true_colour(values, options, storage):
    assert main_colour(tiff(values, **options, **storage)) == pytest.approx(BRICK, abs=2)


def test_16_bit_grey_counts_by_its_alpha():
    values = np.zeros((8, 8, 2), np.uint16)
    values[:, :4] = (0xD0D0, 65535)
    data = tiff(values, photometric="minisblack", extrasamples=[2])
    assert describe(data, "x").palette == [("#d0d0d0", 1)]


def test_16_bit_lab_grey_has_no_tint():
    values = np.broadcast_to(np.array([32768, 0, 0], np.uint16), (8, 8, 3))
    assert main_colour(tiff(values, photometric="cielab")) == (119, 119, 119)


def test_the_empty_tiles_of_a_sparse_file_are_black():
    tiles = iter([pattern()[:32, :32], None, pattern()[:32, :32], pattern()[:32, :32]])
    data = tiff(tiles, shape=(64, 64, 3), dtype=np.uint8, tile=(32, 32))
    assert describe(data, "x").palette == [("#d04028", 0.75), ("#000000", 0.25)]


def test_a_palette_is_looked_up():
    image = Image.fromarray(RGB).quantize(2)
    assert main_colour(saved(image, "TIFF", compression="tiff_lzw")) == BRICK


@pytest.mark.parametrize("seed", range(12))
def test_any_strips_tiles_and_planes_give_what_a_png_gives(seed, monkeypatch):
    chance = np.random.default_rng(seed)
    image = photograph().resize(chance.integers(1, 330, 2).tolist())
    values, options = np.asarray(image), {"photometric": "rgb"}
    if seed % 2:
        values, options["planarconfig"] = np.moveaxis(values, 2, 0), "separate"
    if seed % 3:
        options["rowsperstrip"] = int(chance.integers(1, 90))
    else:
        options["tile"] = (16 * chance.integers(1, 5, 2)).tolist()
    monkeypatch.setattr(bands, "_BAND_BYTES", int(chance.integers(1, 40_000)))
    data = tiff(values, compression="zlib" if seed % 4 < 2 else None, **options)
    ours, expected = decode(data, "x", 24), decode(saved(image), "x", 24)
    assert np.abs(np.asarray(ours.pixels, int) - np.asarray(expected.pixels)).max() <= 2
    assert (np.asarray(ours.samples) == np.asarray(expected.samples)).mean() > 0.98


@pytest.mark.parametrize("first", [{"subfiletype": 1}, {"subfiletype": 1, "subifds": 1}, {}])
def test_a_thumbnail_on_the_first_page_is_passed_over(first):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as file:
        file.write(pattern((150, 100), main=(0, 0, 0)), **first)
        file.write(pattern((600, 400)))
    features = describe(buffer.getvalue(), "x")
    assert (features.width, features.height, features.palette[0][0]) == (600, 400, "#d04028")


@pytest.mark.parametrize("storage", [{}, {"compression": "zstd"}], ids=["one strip", "strips"])
def test_a_large_file_is_never_in_memory_whole(storage, tmp_path):
    values = np.broadcast_to(np.array(BRICK, np.uint16) * 257, (4000, 5000, 3))
    tifffile.imwrite(tmp_path / "x.tif", values, **storage)
    describe(tiff(RGB), "x")
    tracemalloc.start()
    features = describe(tmp_path / "x.tif", "x", max_bytes=2 * 10**9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert features.palette == [("#d04028", 1)]
    assert peak < values.nbytes / 2


@pytest.mark.parametrize(("max_bytes", "limit"), [(10**8, "250"), (2 * 10**9, "2,000")])
def test_a_claimed_size_is_refused_before_decoding(max_bytes, limit):
    buffer = io.BytesIO(tiff(RGB, compression="zlib"))
    with tifffile.TiffFile(buffer) as file:
        file.pages[0].tags["ImageWidth"].overwrite(50_000)
        file.pages[0].tags["ImageLength"].overwrite(50_000)
    with pytest.raises(UnreadableImageError, match=f"the limit is {limit} megapixels"):
        describe(buffer, "x", max_bytes=max_bytes)
