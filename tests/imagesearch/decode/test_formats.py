import io
import os
import pickle
import random
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image, ImageFile

from imagesearch.decode.formats import MAX_BYTES, UnreadableImageError
from imagesearch.features import describe
from tests.imagesearch.pictures import (
    BLUE,
    RED,
    TURNED_HEIC,
    WRITABLE_FORMATS,
    photograph,
    png,
    quarters,
    saved,
    shows_quarters,
    similarity,
    thumbnail_of,
)


@pytest.mark.parametrize("kind", WRITABLE_FORMATS)
def test_a_format_is_read_by_its_content_whatever_the_suffix(kind, tmp_path):
    file = tmp_path / "picture.txt"
    file.write_bytes(saved(quarters(), kind))
    assert shows_quarters(thumbnail_of(file))


@pytest.mark.parametrize("kind", ["PCX", "EPS", "DDS", "SGI", "QOI"])
def test_no_other_pillow_format_is_opened(kind):
    with pytest.raises(UnreadableImageError, match=r"x\.jpg: .*not a picture in a supported"):
        describe(saved(quarters(), kind), "x.jpg")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (saved(quarters(), "EPS"), "a PostScript or EPS document"),
        (b"\xef\xbb\xbf<!DOCTYPE html><title>Not found</title>", "a web page"),
        (b"BMW,1916\nAudi,1909\nOpel,1862\n", "not a picture"),
        (b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom", "not a picture"),
        (saved(photograph())[:5000], "PNG file is damaged"),
        (saved(Image.new("RGBA", (9, 9), (255, 0, 0, 0))), "fully transparent"),
    ],
    ids=["empty", "eps", "html", "text", "video", "cut png", "transparent"],
)
def test_an_unreadable_file_gets_a_message_with_its_name_and_the_cause(data, cause):
    with pytest.raises(UnreadableImageError, match=rf"^holiday\.jpg: .*{cause}") as raised:
        describe(data, "holiday.jpg")
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_a_missing_file_and_a_folder_get_messages(tmp_path):
    with pytest.raises(UnreadableImageError, match="gone: there is no such file"):
        describe(tmp_path / "gone", "gone")
    with pytest.raises(UnreadableImageError, match="this is a folder"):
        describe(tmp_path, "here")


def test_bytes_files_read_before_and_pipes_give_the_same_result():
    data = saved(quarters())
    used = io.BytesIO(data)
    used.read()
    reading, writing = os.pipe()
    os.write(writing, data)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        thumbnails = {describe(source, "x").thumbnail for source in (data, used, pipe)}
    assert len(thumbnails) == 1
    assert not used.closed


def test_a_file_over_the_size_limit_is_refused_unread():
    class Huge(io.BytesIO):
        def seek(self, offset, whence=os.SEEK_SET):
            return MAX_BYTES + 1 if whence == os.SEEK_END else super().seek(offset)

        def read(self, size=-1):
            assert 0 <= size < 1000
            return super().read(size)

    with pytest.raises(UnreadableImageError, match="the limit is 100 MB"):
        describe(Huge(saved(quarters())), "x")


def jpeg_claiming(width, height):
    data = saved(quarters(), "JPEG")
    at = data.index(b"\xff\xc0") + 5
    return data[:at] + struct.pack(">HH", height, width) + data[at + 4 :]


def gif_with_frame(side):
    data = saved(Image.new("P", (8, 8)), "GIF")
    return data.replace(b",\0\0\0\0\x08\0\x08\0", b",\0\0\0\0" + struct.pack("<HH", side, side))


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
@pytest.mark.parametrize(
    "data",
    [
        png(25_001, 10_000),
        png(2**31 - 1, 2**31 - 1),
        jpeg_claiming(65_000, 65_000),
        gif_with_frame(16_000),
        gif_with_frame(65_000),
    ],
    ids=["just over", "largest png", "jpeg", "gif frame", "largest gif frame"],
)
def test_too_many_pixels_are_refused_before_decoding(data, monkeypatch):
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda self: pytest.fail("decoded"))
    with pytest.raises(UnreadableImageError, match="the limit is 250 megapixels"):
        describe(data, "x")


@pytest.mark.filterwarnings("error")
def test_a_200_megapixel_scan_is_read_without_a_warning():
    scan = Image.new("1", (20_000, 10_000), 1)
    scan.paste(0, (0, 0, 5_000, 10_000))
    features = describe(saved(scan, "TIFF", compression="packbits"), "scan.tif")
    assert (features.width, features.height) == (20_000, 10_000)
    assert features.palette == [("#ffffff", 0.75), ("#000000", 0.25)]


@pytest.mark.parametrize("size", [(1, 1), (30_000, 1), (1, 30_000), (9_001, 3)])
@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_extreme_strips_are_read(size, kind):
    features = describe(saved(Image.new("RGB", size, RED), kind), "x")
    assert (features.width, features.height) == size
    assert features.soft[15] > 0.99


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {}) for kind in ("GIF", "PNG", "WEBP", "AVIF", "TIFF", "MPO")),
        ("PNG", {"default_image": True}),
    ],
)
def test_a_first_frame_that_is_not_blank_stands_for_the_file(kind, options):
    frames = [Image.new("RGB", (32, 32), colour) for colour in (BLUE, RED, BLUE, "white")]
    first, *others = frames if options else frames[1:]
    data = saved(first, kind, save_all=True, append_images=others, **options)
    assert describe(data, "x").hard[15] == 1


JPEG_KINDS = {
    "baseline": {},
    "optimised": {"optimize": True, "subsampling": 0},
    "progressive": {"progressive": True},
    "restarts": {"restart_marker_rows": 1},
}


@pytest.mark.parametrize("kind", JPEG_KINDS)
@pytest.mark.parametrize("size", [(160, 120), (1700, 1300)])
def test_a_jpeg_lacking_only_its_last_bytes_is_read(kind, size):
    data = saved(photograph().resize(size), "JPEG", quality=90, **JPEG_KINDS[kind])
    whole = describe(data, "x")
    for missing in (1, 2, 3, 20, 100, len(data) // 40):
        assert similarity(describe(data[:-missing], "x"), whole) > 0.99


@pytest.mark.parametrize("kind", JPEG_KINDS)
@pytest.mark.parametrize("filling", [b"", bytes(30_000)], ids=["cut", "zeroed"])
@pytest.mark.parametrize("kept", [0.2, 0.5])
def test_half_a_jpeg_is_refused(kind, filling, kept):
    data = saved(photograph(), "JPEG", quality=90, **JPEG_KINDS[kind])
    with pytest.raises(UnreadableImageError, match=r"half\.jpg: .*truncated"):
        describe(data[: int(len(data) * kept)] + filling, "half.jpg")


@pytest.mark.parametrize("kind", ["baseline", "optimised", "restarts"])
def test_half_a_jpeg_closed_by_a_recovery_tool_is_refused(kind):
    data = saved(photograph(), "JPEG", **JPEG_KINDS[kind])
    with pytest.raises(UnreadableImageError, match="truncated"):
        describe(data[: len(data) // 2] + b"\xff\xd9", "x")


def test_the_missing_end_of_a_jpeg_adds_no_grey():
    data = saved(Image.new("RGB", (640, 640), RED), "JPEG")
    assert describe(data[:-200], "x").hard[15] == 1


def test_a_grey_jpeg_is_not_taken_for_a_damaged_one():
    data = saved(Image.new("RGB", (64, 64), (128, 128, 128)), "JPEG")
    assert describe(data[:-2], "x").palette == describe(data, "x").palette == [("#808080", 1)]


def test_bytes_after_the_end_of_a_jpeg_are_ignored():
    data = saved(quarters(), "JPEG")
    assert shows_quarters(thumbnail_of(data + b"\0\0\0\x18ftypmp42 a motion photo's video"))


def test_reading_a_nearly_whole_jpeg_does_not_let_half_a_one_pass_in_another_thread():
    data = saved(photograph(), "JPEG")

    def readable(length):
        try:
            return bool(describe(data[:length], "x"))
        except UnreadableImageError:
            return False

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(readable, [-2, len(data) // 2] * 20)) == [True, False] * 20


@pytest.mark.filterwarnings("ignore::UserWarning:PIL")
@pytest.mark.parametrize("kind", [*WRITABLE_FORMATS, "HEIC"])
def test_a_damaged_file_is_either_read_or_refused_with_a_message(kind):
    data = TURNED_HEIC.read_bytes() if kind == "HEIC" else saved(quarters((24, 16)), kind)
    chance, refused = random.Random(0), 0
    for attempt in range(60):
        damaged = bytearray(data if attempt % 4 else data[: chance.randrange(1, len(data))])
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        try:
            assert np.isclose(describe(bytes(damaged), "x").soft.sum(), 1)
        except UnreadableImageError:
            refused += 1
    assert 0 < refused < 60


def test_every_odd_image_is_read(shared_data):
    files = [file for file in (shared_data / "odd-images").glob("*/*") if file.suffix != ".txt"]
    assert len(files) > 200
    for file in files:
        assert np.isclose(describe(file, file.name).soft.sum(), 1), file.name
