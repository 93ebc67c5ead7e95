import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from imagesearch.decode.versions import DECODER_VERSION, may_differ
from imagesearch.models import Image as Stored
from tests.imagesearch.decode.test_coded_colours import camera_file, coded
from tests.imagesearch.decode.test_every_format import Failing
from tests.imagesearch.decode.writers import deep, example, pattern, tiff
from tests.imagesearch.pictures import RED_MEANS_BLUE, photograph, saved


def animation(kind):
    frames = [Image.fromarray(pattern())]
    return saved(Image.new("RGB", (96, 64)), kind, save_all=True, append_images=frames)


@pytest.mark.parametrize(
    "name", ["a.jpg", "a.png", "a.webp", "a.gif", "a.bmp", "a.tif", "a.avif", "a.heic"]
)
def test_an_ordinary_file_is_not_decoded_again(name):
    assert not may_differ(io.BytesIO(example(name)), 1)


def test_nor_is_a_photograph_with_a_profile():
    for kind in ("JPEG", "PNG"):
        data = saved(photograph().resize((500, 400)), kind, icc_profile=RED_MEANS_BLUE)
        assert not may_differ(io.BytesIO(data), 1)


def lines(side, kind="PNG", **options):
    return saved(Image.fromarray(np.indices((side, side))[1] % 2 == 0), kind, **options)


CHANGED = {
    "Adobe RGB": lambda: camera_file("JPEG", 65535, "R03"),
    "gamma": lambda: example("linear.png"),
    "16-bit": lambda: tiff(deep(pattern() / 255)),
    "thumbnail first": lambda: example("preview.dng"),
    "fine lines": lambda: lines(500),
    "small fine lines": lambda: lines(200),
    "fine lines in WebP": lambda: lines(500, "WEBP", lossless=True),
    "fine lines in TIFF": lambda: lines(500, "TIFF", compression="tiff_lzw"),
    "new format": lambda: example("a.psd"),
    "damaged": lambda: b"\xff\xd8\xff",
    **{f"{k} P3": lambda k=k: coded(k, pattern() / 255, 12, 13) for k in ("PNG", "HEIC", "AVIF")},
    **{f"moving {k}": lambda k=k: animation(k) for k in ("GIF", "PNG", "WEBP", "AVIF")},
}


@pytest.mark.parametrize("kind", CHANGED)
def test_a_file_whose_result_can_differ_is_decoded_once_more(kind):
    file = io.BytesIO(CHANGED[kind]())
    assert may_differ(file, 1)
    assert not may_differ(file, DECODER_VERSION)


@pytest.mark.parametrize("name", ["a.jpg", "a.jxl", "a.psd", "a.tga", "preview.dng"])
def test_a_still_picture_is_as_version_2_left_it(name):
    assert not may_differ(io.BytesIO(example(name)), 2)


def test_a_jpeg_xl_animation_from_version_2_is_decoded_again_by_a_rescan(library):
    frames = np.stack([pattern() * 0, pattern()])
    library.put("moving.jxl", bytes(imagecodecs.jpegxl_encode(frames)))
    library.put("moving.gif", animation("GIF"))
    library.scan()
    ids = library.ids()
    Stored.objects.update(decoder_version=2)

    library.scan()

    assert (library.decoded, library.ids()) == (["moving.jxl"], ids)
    assert (library.scan()["unchanged"], library.decoded) == (2, [])


def test_an_outage_gives_no_answer():
    with pytest.raises(TimeoutError):
        may_differ(Failing(example("a.tif"), 1, TimeoutError()), 1)
