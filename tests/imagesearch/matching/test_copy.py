from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image as Pillow
from PIL import ImageDraw, ImageEnhance, ImageFont, ImageOps

from benchmarks.matching.edits import EDITS, edited, heavy_vignette, straighten
from imagesearch import matching
from imagesearch.features import describe
from imagesearch.matching.copy import CopyWay, copies_of, vectors, verify
from imagesearch.matching.copy.descriptor import Descriptor
from imagesearch.matching.copy.search import _needs_turns
from imagesearch.models import Image
from imagesearch.tags import orientation_tag
from sparsesearch.django.indexes import live_index
from tests.imagesearch.matching.support import demo, demo_files, find, on_ground, query_of
from tests.imagesearch.pictures import photograph, saved, stripes

PHOTO = photograph()
WIDTH, HEIGHT = PHOTO.size
MIDDLE = PHOTO.crop((0.1 * WIDTH, 0.3 * HEIGHT, 0.8 * WIDTH, 0.95 * HEIGHT))


def keys():
    return dict(Image.objects.values_list("name", "pk"))


def test_each_edit_finds_its_original_and_nothing_else(add):
    files = demo_files("[b-z]*.jpg", 24)
    add(files | {"photo.png": PHOTO})
    random = Random(0)
    for edit in EDITS:
        assert list(find("copy", edited(edit, PHOTO, random))) == ["photo.png"], edit
    assert find("copy", demo("basketball.webp")) == {}


def test_a_margin_of_shading_is_found_and_searched_without():
    ground = Pillow.radial_gradient("L").resize((2 * WIDTH, 2 * HEIGHT)).convert("RGB")
    ground.paste(PHOTO, (WIDTH // 2, HEIGHT // 4))
    shaded, bare = (
        Descriptor.unpack(CopyWay().query_descriptor(query_of(each))) for each in (ground, PHOTO)
    )
    assert np.divide(list(shaded.core), 255) == pytest.approx([0.25, 0.125, 0.75, 0.625], abs=0.04)
    assert (vectors.queries(shaded, thorough=True)[0] @ vectors.indexed([bare])[0]).max() > 0.9


def test_a_vignette_is_taken_out_of_one_query_vector():
    dark = heavy_vignette(PHOTO, Random(0))
    copy, original = (
        Descriptor.unpack(CopyWay().query_descriptor(query_of(each))) for each in (dark, PHOTO)
    )
    cosines = vectors.queries(copy, thorough=True)[0] @ vectors.indexed([original])[0]
    assert cosines.max() > cosines[0] + 0.03


def test_results_say_how_they_differ_and_which_part_matches(add):
    half = (WIDTH // 2, HEIGHT // 2)
    marked = PHOTO.copy()
    ImageDraw.Draw(marked).text((5, 5), "SOLD", "white", ImageFont.load_default(HEIGHT // 4))
    copies = {
        (): PHOTO,
        ("smaller",): PHOTO.resize(half),
        ("stretched",): PHOTO.resize((WIDTH, HEIGHT // 2)),
        ("mirrored", "cropped", "smaller"): ImageOps.mirror(MIDDLE).reduce(2),
        ("turned", "cropped"): MIDDLE.rotate(90, expand=True),
        ("framed",): on_ground(PHOTO, "navy", 1.25),
        ("greyscale",): PHOTO.convert("L"),
        ("recoloured",): Pillow.merge("RGB", PHOTO.split()[::-1]),
        ("darker",): PHOTO.point(lambda level: level - 18),
        ("marked or retouched",): marked,
    }
    add({f"{n}.png": picture for n, picture in enumerate(copies.values())})
    found = find("copy", PHOTO)
    assert [found[f"{n}.png"].differences for n in range(len(copies))] == list(copies)
    assert (found["0.png"].box, found["0.png"].query_box) == (None, None)
    for crop in (found["3.png"], found["4.png"]):
        assert crop.box is None
        assert crop.query_box == pytest.approx((0.1, 0.3, 0.7, 0.65), abs=0.02)
    assert found["5.png"].box == pytest.approx((0.1, 0.1, 0.8, 0.8), abs=0.02)
    assert find("copy", copies["framed",])["0.png"].differences == ("without margins",)
    assert find("copy", copies["greyscale",])["0.png"].differences == ("in colour",)


@pytest.mark.parametrize("turn", Pillow.Transpose)
def test_a_turned_crop_is_outlined_in_the_original(add, turn):
    add({"photo.png": PHOTO})
    found = find("copy", MIDDLE.transpose(turn))["photo.png"]
    assert found.box == pytest.approx((0.1, 0.3, 0.7, 0.65), abs=0.02)
    assert found.differences[-1] == "shows more"
    assert ("mirrored" in found.differences) == ("ROTATE" not in turn.name)


def test_a_large_library_finds_turned_copies_by_colour_unless_colours_tie(add, monkeypatch):
    monkeypatch.setattr("imagesearch.matching.copy.search._LARGE_LIBRARY", 1)
    add(demo_files("[b-z]*.jpg", 14) | {"photo.png": PHOTO})
    turned = PHOTO.rotate(90, expand=True)
    assert list(find("copy", turned)) == ["photo.png"]

    live = live_index(CopyWay().collection)
    assert _needs_turns(len(live.index), [matching.Found(1, 0.995, 0)])
    assert not _needs_turns(
        len(live.index), [matching.Found(1, 0.995, 0), matching.Found(2, 0.9, 0)]
    )


def test_words_filters_and_regions_apply(add):
    add({"palace.png": PHOTO, "upright.png": PHOTO.rotate(90, expand=True)})
    upright = Image.objects.get(name="upright.png")
    assert list(find("copy", PHOTO, "palace")) == ["palace.png"]
    assert list(find("copy", PHOTO, tags=[orientation_tag(upright.orientation)])) == ["upright.png"]
    assert list(find("copy", upright, exclude=[str(upright.pk)])) == ["palace.png"]

    collage = Pillow.new("RGB", (2 * WIDTH, HEIGHT))
    collage.paste(demo("adwaita-dark.jpg").resize(collage.size))
    collage.paste(ImageEnhance.Sharpness(PHOTO).enhance(2), (WIDTH, 0))
    assert find("copy", collage, region=(0.5, 0, 0.5, 1))["palace.png"].differences == ()
    assert find("copy", collage, region=(0, 0, 0.5, 1)) == {}


def test_many_copies_are_all_found(add):
    add({f"{n}.png": PHOTO.resize((100 + n, (100 + n) * HEIGHT // WIDTH)) for n in range(45)})
    assert len(find("copy", PHOTO)) == 45


def test_plain_pictures_are_copies_only_in_the_same_colours(add):
    flag = stripes(("red", 50), ("blue", 50))
    add(
        {
            "white.png": stripes(("white", 100)),
            "cream.png": stripes(("#fff8dc", 100)),
            "flag.png": flag,
            "other flag.png": stripes(("yellow", 50), ("green", 50)),
            "shade.png": Pillow.linear_gradient("L"),
        }
    )
    assert list(find("copy", Pillow.new("RGB", (200, 120), "white"))) == ["white.png"]
    assert list(find("copy", saved(flag, "JPEG", quality=90))) == ["flag.png"]
    assert find("copy", ImageOps.colorize(Pillow.linear_gradient("L"), "navy", "pink")) == {}


def test_pages_of_different_text_are_not_copies(add):
    def page(seed):
        random, sheet = Random(seed), Pillow.new("L", (420, 594), "white")
        for line in range(30):
            words = (
                "".join(random.choices("etaoinshrdl", k=random.randint(2, 8))) for _ in "x" * 14
            )
            ImageDraw.Draw(sheet).text((40, 40 + 17 * line), " ".join(words)[:66], font_size=11)
        return sheet

    add({f"{seed}.png": page(seed) for seed in range(5)})
    assert list(find("copy", saved(page(3).resize((300, 424)), "JPEG"))) == ["3.png"]


def test_a_cut_out_is_a_copy_of_itself_on_white(add):
    add({"camel.png": demo("camel.webp"), "bison.png": demo("bison.webp")})
    assert list(find("copy", on_ground(demo("camel.webp"), "white"))) == ["camel.png"]


@pytest.mark.parametrize("degrees", [-10, -2, 5])
def test_a_tilted_copy_is_found_with_filled_corners(add, degrees):
    add(demo_files("[b-z]*.jpg", 8) | {"photo.png": PHOTO})
    for expand, fill in ((False, "black"), (True, "white")):
        tilted = PHOTO.rotate(degrees, Pillow.Resampling.BICUBIC, expand, fillcolor=fill)
        found = find("copy", tilted)
        assert list(found) == ["photo.png"]
        assert found["photo.png"].differences[:2] == ("tilted", "without margins")
        assert "marked or retouched" not in found["photo.png"].differences


def test_a_tilted_copy_is_found_in_every_orientation(add):
    add(demo_files("[b-z]*.jpg", 8) | {"photo.png": PHOTO})
    turns = Pillow.Transpose
    for turn, words in {
        turns.FLIP_LEFT_RIGHT: ("mirrored",),
        turns.FLIP_TOP_BOTTOM: ("mirrored",),
        turns.ROTATE_90: ("turned",),
        turns.ROTATE_180: ("turned",),
        turns.ROTATE_270: ("turned",),
        turns.TRANSPOSE: ("mirrored", "turned"),
        turns.TRANSVERSE: ("mirrored", "turned"),
    }.items():
        found = find("copy", straighten(PHOTO.transpose(turn), Random(turn.value)))
        assert list(found) == ["photo.png"]
        assert found["photo.png"].differences == (*words, "tilted", "shows more")


def test_a_straightened_copy_and_a_grey_crop_are_found(add):
    add(demo_files("[b-z]*.jpg", 24) | {"photo.png": PHOTO})
    straightened = find("copy", straighten(PHOTO, Random(0)))
    assert straightened["photo.png"].differences == ("tilted", "shows more")
    assert find("copy", MIDDLE.convert("L"))["photo.png"].differences == ("shows more", "in colour")


def test_a_cut_out_and_its_copy_on_black_find_each_other(add):
    camel = demo("camel.webp")
    flattened = on_ground(demo("bison.webp"), "black", 1)
    add({"camel.png": camel, "flat bison.png": flattened})
    assert find("copy", on_ground(camel, "black", 1))["camel.png"].differences == ("transparent",)
    assert find("copy", demo("bison.webp"))["flat bison.png"].differences == ("flattened",)


def test_stored_pictures_list_one_of_each_edited_file(add):
    small, other = PHOTO.reduce(2), demo("camel.webp")
    add({"a.png": PHOTO, "twin.png": PHOTO, "b.png": small, "c.png": MIDDLE, "other.png": other})
    find("copy", PHOTO)
    key = keys()
    copies = copies_of([*key.values(), 10**6])
    names = {id_: name for name, id_ in key.items()}
    assert {names[each.id] for each in copies[key["a.png"]]} == {"b.png", "c.png"}
    assert {names[each.id] for each in copies[key["c.png"]]} == {"a.png", "b.png"}
    assert copies[key["other.png"]] == copies[10**6] == []
    assert verify(key["a.png"], key["c.png"]).differences == ("cropped",)
    assert verify(key["a.png"], key["other.png"]) is None


@settings(max_examples=30)
@given(
    size=st.tuples(*[st.sampled_from([1, 2, 3, 5, 40, 900])] * 2),
    mode=st.sampled_from(["RGB", "RGBA"]),
    levels=st.sampled_from([1, 2, 256]),
    margin=st.sampled_from([0, 1, 50]),
)
def test_any_picture_gets_usable_vectors(size, mode, levels, margin):
    pixels = 255 - np.random.default_rng(0).integers(levels, size=(*size, len(mode)))
    picture = ImageOps.expand(Pillow.fromarray(pixels.astype(np.uint8)), margin)
    thumbnail = matching.Thumbnail(describe(saved(picture, compress_level=0), "any"))
    for way in map(matching.get_way, ["copy", "foreground"]):
        vectors = way.vectors([way.describe(thumbnail)])
        assert vectors.shape == (way.vectors_per_picture, way.dimension)
        assert (np.linalg.norm(vectors, axis=1) > 0.01).all()
