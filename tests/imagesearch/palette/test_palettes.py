import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from imagesearch.features import describe, palette_from_thumbnail
from imagesearch.histogram import soft_histogram
from imagesearch.matching.query import ColourQuery
from imagesearch.palette.extract import extract_palette
from imagesearch.palette.match import MainColours, similarities
from imagesearch.palette.oklab import to_oklab
from imagesearch.palette.parse import colour_name, parse_colour, parse_palette, to_rgb
from tests.imagesearch.pictures import DEMO, photograph, saved, stripes

colours = st.binary(min_size=3, max_size=3)


def palette_of(image):
    return describe(saved(image), "x").palette


def palette_similarities(chosen, palettes):
    return similarities(chosen, MainColours.of_palettes(palettes))


def scores(query, *pictures):
    stored = [parse_palette(picture) for picture in pictures]
    return palette_similarities(parse_palette(query), stored).tolist()


def test_oklab_gives_its_published_values():
    expected = np.array([[1, 0, 0], [0.628, 0.2249, 0.1258]])
    assert to_oklab([(255, 255, 255), (255, 0, 0)]) == pytest.approx(expected, abs=1e-3)


def test_flat_colours_come_back_exactly_with_their_shares_largest_first():
    image = stripes(("#1d3557", 30), ("#f1faee", 50), ("#e63946", 15), ("#ffb703", 5))
    expected = [("#f1faee", 0.5), ("#1d3557", 0.3), ("#e63946", 0.15), ("#ffb703", 0.05)]
    assert palette_of(image) == expected


def test_shades_that_look_alike_are_one_colour():
    grain = np.random.default_rng(0).normal((60, 120, 180), 3, (60, 100, 3))
    assert palette_of(Image.fromarray(grain.round().astype(np.uint8))) == [("#3c78b4", 1)]


def test_a_small_vivid_accent_outlives_the_shades_of_a_large_area():
    greys = [((level,) * 3, 12) for level in range(20, 250, 30)]
    assert ("#ff0000", 0.04) in palette_of(stripes(*greys, ("red", 4)))


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
@pytest.mark.parametrize("width", [1, 4, 10])
@pytest.mark.parametrize("slope", [(1, 0), (0, 1), (1, 1)])
def test_fine_stripes_give_their_own_colours_and_no_blend(kind, width, slope):
    rows, columns = np.ogrid[:1024, :1024]
    red = (rows * slope[0] + columns * slope[1]) // width % 2
    pixels = np.array([[255, 255, 255], [208, 32, 32]], np.uint8)[red]
    palette = describe(saved(Image.fromarray(pixels), kind, compress_level=1), "x").palette
    assert dict(palette) == pytest.approx({"#d02020": 0.5, "#ffffff": 0.5}, abs=0.03)


@pytest.mark.parametrize("kind", ["JPEG", "JPEG2000"])
def test_stripes_survive_formats_that_are_decoded_at_reduced_scale(kind):
    red = np.broadcast_to(np.arange(1700) // 5 % 2, (40, 1700))
    pixels = np.array([[255, 255, 255], [208, 32, 32]], np.uint8)[red]
    data = saved(Image.fromarray(pixels), kind, quality=95, subsampling=0)
    seen = sorted(to_rgb(colour) for colour, _ in describe(data, "x").palette)
    assert np.array(seen) == pytest.approx(np.array([[208, 32, 32], [255] * 3]), abs=4)


@pytest.mark.parametrize("width", [1, 2])
def test_stripes_that_a_reduced_jpeg_blends_to_one_colour_survive(width):
    red = np.broadcast_to(np.arange(1600) // width % 2, (400, 1600))
    pixels = np.array([[255, 255, 255], [208, 32, 32]], np.uint8)[red]
    data = saved(Image.fromarray(pixels), "JPEG", quality=95, subsampling=0)
    seen = sorted(to_rgb(colour) for colour, _ in describe(data, "x").palette)
    assert np.array(seen) == pytest.approx(np.array([[208, 32, 32], [255] * 3]), abs=8)


@pytest.mark.parametrize("seed", range(20))
def test_more_flat_colours_than_a_palette_holds_are_never_mixed(seed):
    flat = np.random.default_rng(seed).choice(np.arange(0, 256, 51), (10, 3)).tolist()
    for colour, _ in palette_of(stripes(*((tuple(rgb), 10) for rgb in flat))):
        assert list(to_rgb(colour)) in flat


def test_small_golden_flowers_survive_among_many_greens():
    chance = np.random.default_rng(0)
    leaves = [(30, 45, 20), (70, 95, 35), (120, 130, 50), (165, 165, 75), (90, 70, 40)]
    rest = [(150, 175, 200), (225, 230, 235), (235, 190, 20)]
    pixels = chance.choice([*leaves, *rest], 9000, p=[0.2, 0.2, 0.2, 0.12, 0.1, 0.1, 0.06, 0.02])
    rgb = chance.normal(pixels, 8).clip(0, 255).astype(np.uint8)
    palette = extract_palette(rgb, np.ones(len(rgb)))
    assert any(to_rgb(colour) == pytest.approx(rest[2], abs=15) for colour, _ in palette)


@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_a_stored_thumbnail_gives_the_palette_again(mode):
    features = describe(saved(photograph().convert(mode)), "x")
    palette, monochrome = palette_from_thumbnail(features.thumbnail)
    assert monochrome == features.monochrome == (mode == "L")
    assert palette_similarities(features.palette, [palette])[0] > 0.8


@pytest.mark.parametrize(("accent", "monochrome"), [("#807c78", True), ("red", False)])
def test_a_faint_cast_is_still_black_and_white_but_a_spot_of_colour_is_not(accent, monochrome):
    image = stripes(("black", 49), (accent, 2), ("white", 49))
    assert describe(saved(image), "x").monochrome == monochrome


def test_a_kingfisher_has_blue_and_orange():
    names = " ".join(colour_name(c) for c, _ in describe(DEMO / "kingfisher.jpg", "x").palette)
    assert "blue" in names
    assert "orange" in names


@given(st.lists(st.tuples(colours, st.integers(1, 255)), min_size=1, max_size=40))
def test_any_pixels_give_up_to_five_colours_whose_shares_make_a_whole(pixels):
    rgb = np.array([list(colour) for colour, _ in pixels], np.uint8)
    palette = extract_palette(rgb, np.array([weight for _, weight in pixels], np.float32))
    assert 1 <= len(palette) <= 5
    assert all(parse_colour(colour) == colour and share >= 0.01 for colour, share in palette)
    assert sum(share for _, share in palette) == pytest.approx(1, abs=1e-3)


@given(colours)
def test_a_colour_is_spread_around_its_own_bins(colour):
    spread = ColourQuery.of_palette([(colour.hex(), 1)]).soft
    flat = soft_histogram(np.array([list(colour)], np.uint8), np.ones(1))
    assert spread.sum() == pytest.approx(1)
    assert np.sqrt(spread * flat).sum() > 0.3


def test_pure_red_reaches_darker_paler_and_neighbouring_reds_and_nothing_else():
    spread = ColourQuery.of_palette([("red", 1)]).soft.reshape(8, 4, 4)
    assert min(spread[0, 3, 2], spread[0, 2, 3], spread[1, 3, 3], spread[7, 3, 3]) > 0.02
    assert spread[[7, 0, 1], 2:, 2:].sum() > 0.99


def test_grey_is_spread_over_every_hue_but_stays_unsaturated():
    spread = ColourQuery.of_palette([("grey", 1)]).soft.reshape(8, 4, 4)
    assert spread.sum(axis=(1, 2)).min() > 0.04
    assert spread[:, 0].sum() > 0.99


def test_a_palettes_histogram_mixes_its_colours_by_share():
    hues = ColourQuery.of_palette(parse_palette("red:75,cyan:25")).soft.reshape(8, 16).sum(axis=1)
    assert hues[3:6].sum() == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("query", "best_first"),
    [
        ("red", ["red", "#c02828", "#f07020", "grey"]),
        ("pink", ["pink", "#f0a0b8", "white"]),
        ("yellow", ["yellow", "gold", "yellowgreen", "blue"]),
        ("grey", ["grey", "#777c80", "#a06060", "white"]),
        ("red,blue", ["red,blue", "red:80,blue", "red:20,blue:20,white", "red"]),
        ("red:30", ["red:30,teal", "red:60,teal", "red", "teal"]),
        ("orange:10", ["orange:10,navy", "tan"]),
    ],
)
def test_pictures_are_ordered_as_the_eye_would(query, best_first):
    found = scores(query, *best_first)
    assert found[0] == pytest.approx(1, abs=0.02)
    assert np.diff(found).max() < -0.01


@pytest.mark.parametrize("dull", ["#d9a07a", "#a0693a", "#c49a62"], ids=["skin", "wood", "tan"])
def test_a_dull_colour_does_not_stand_in_for_a_vivid_one(dull):
    really, stand_in = "#1a7f86:20,#f08a24:12,navy", f"teal,{dull},cream"
    assert scores("#f58220", dull)[0] < 0.25
    assert np.diff(scores("teal,#f58220", really, stand_in))[0] < 0


def test_a_muted_colour_still_matches_a_duller_shade_of_itself():
    assert scores("#b5654a", "#9c6f5c")[0] > 0.6


def test_anything_else_may_be_anything():
    found = scores("red:30", "red:30,navy", "red:30,white", "red:30,green,black,cyan")
    assert found == pytest.approx([1, 1, 1], abs=0.02)


@given(st.lists(colours, min_size=1, max_size=5), st.lists(colours, min_size=1, max_size=5))
def test_a_similarity_is_from_0_to_1_whatever_else_is_ranked(chosen, shown):
    query, picture = (",".join(colour.hex() for colour in group) for group in (chosen, shown))
    [alone] = scores(query, picture)
    assert 0 <= alone <= 1 + 1e-9
    assert scores(query, "red", picture)[1] == pytest.approx(alone)


def test_an_empty_stored_palette_matches_nothing_and_shifts_no_other():
    red, blue = [["#ff0000", 1.0]], [["#0000ff", 0.99999], ["#000000", 1e-05]]
    found = palette_similarities(parse_palette("red"), [[], red, [], blue])
    assert found.tolist() == pytest.approx([0, 1, 0, 0], abs=0.01)
