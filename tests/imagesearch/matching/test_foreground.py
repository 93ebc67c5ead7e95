import re

import numpy as np
import pytest
from PIL import Image as Pillow
from PIL import ImageDraw

from imagesearch import matching
from imagesearch.models import Image
from tests.imagesearch.matching.support import demo, demo_files, find, on_ground, query_of
from tests.imagesearch.pictures import DEMO, photograph, saved, stripes

WAY = matching.get_way("foreground")


def shoe(colour, ground="white"):
    picture = Pillow.new("RGB", (300, 200), ground)
    ImageDraw.Draw(picture).ellipse((60, 120, 120, 150), colour)
    return saved(picture, "JPEG")


@pytest.mark.parametrize("count", [8, pytest.param(None, marks=pytest.mark.slow, id="all")])
def test_cut_outs_on_plain_grounds_find_themselves(add, count):
    everything = {file.name: file.read_bytes() for file in DEMO.glob("*.[jw][pe]*")}
    files = demo_files("*.webp", count) if count else everything
    add(files)
    cut_outs = [name for name in files if name.endswith(".webp")]
    assert len(cut_outs) >= (count or 200)
    for ground in ("white", "#808080", "black"):
        pasted = {
            name: saved(on_ground(demo(name), ground), "JPEG", quality=90) for name in cut_outs
        }
        right = [list(find("foreground", pasted[name], depth=1)) == [name] for name in cut_outs]
        assert np.mean(right) >= 0.95, ground


def test_red_finds_a_small_red_shoe_on_white(add):
    wall = stripes(("#d02020", 50), ("#806040", 25), ("#203080", 25))
    add({"red shoe.jpg": shoe("#d02020"), "blue shoe.jpg": shoe("#2040d0"), "wall.png": wall})
    red = [("#d02020", 1.0)]
    assert next(iter(find("colour", red))) == "wall.png"
    assert list(find("foreground", red)) == ["red shoe.jpg", "wall.png", "blue shoe.jpg"]
    assert list(find("foreground", red, "shoe", least=0.8)) == ["red shoe.jpg"]
    assert list(find("foreground", shoe("#2040d0", "black"), depth=1)) == ["blue shoe.jpg"]
    part = (0.1, 0.5, 0.4, 0.4)
    assert list(find("foreground", shoe("#d02020", "tan"), region=part, depth=1)) == [
        "red shoe.jpg"
    ]


def test_the_query_says_what_was_left_out():
    picture = Pillow.new("RGB", (384, 192), "#f0f0f0")
    picture.paste("#2040d0", (96, 48, 192, 144))
    picture.paste("#f0f0f0", (120, 72, 144, 96))  # A hole is background too.
    left_out = WAY.left_out(query_of(picture))
    assert left_out.colour == "#f0f0f0"
    assert left_out.share == pytest.approx(1 - (32 * 32 - 8 * 8) / (128 * 64), abs=0.03)
    assert left_out.palette[0][1] > 0.95

    covered = np.zeros((64, 128), bool)
    for box in re.findall(r"M(\S+) (\S+?)H(\S+?)V(\S+?)H", left_out.path):
        left, top, right, bottom = np.rint(np.array(box, float) * [128, 64, 128, 64]).astype(int)
        covered[top:bottom, left:right] = True
    assert covered.mean() == left_out.share
    assert (covered[2, 2], covered[28, 44], covered[40, 56]) == (True, True, False)


def test_a_shaded_background_is_left_out():
    picture = Pillow.linear_gradient("L").point(lambda level: 240 - level // 4).convert("RGB")
    picture.paste("#d02020", (100, 100, 164, 164))
    left_out = WAY.left_out(query_of(picture))
    assert left_out.share == pytest.approx(15 / 16, abs=0.02)


@pytest.mark.parametrize("picture", [photograph(), demo("camel.webp"), stripes(("red", 100))])
def test_a_picture_with_no_plain_background_uses_all_of_itself(add, picture):
    add({"picture.png": picture, "other.jpg": demo("hawa-mahal.jpg").convert("L")})
    stored = Image.objects.get(name="picture.png")
    assert WAY.left_out(query_of(stored)) is None
    by_colour, by_object = (find(way, stored)["other.jpg"] for way in ("colour", "foreground"))
    assert by_object.similarity == pytest.approx(by_colour.similarity, abs=0.002)
