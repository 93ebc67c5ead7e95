import colorsys
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from imagesearch.histogram import (
    BIN_COLOURS,
    coarsen,
    hard_histogram,
    pack,
    soft_histogram,
    to_vectors,
    unpack,
    unpack_many,
)
from imagesearch.palette.parse import to_rgb
from sparsesearch.errors import InvalidInputError

colours = st.tuples(*[st.integers(0, 255)] * 3)


def of(histogram, *pixels):
    return histogram(np.array(pixels, np.uint8), np.ones(len(pixels)))


def plain_soft_histogram(colour):
    hue, saturation, value = colorsys.rgb_to_hsv(*((channel >> 2) / 63 for channel in colour))
    shares = []
    for h, s, v in product(range(8), range(4), range(4)):
        gaps = (
            min((hue * 8 - h) % 8, (h - hue * 8) % 8),
            abs(min(max(saturation * 4, 0.5), 3.5) - (s + 0.5)),
            abs(min(max(value * 4, 0.5), 3.5) - (v + 0.5)),
        )
        shares.append(np.prod([max(0, 1 - gap) for gap in gaps]))
    return np.array(shares)


@given(st.lists(colours, min_size=1, max_size=3))
def test_soft_bins_follow_the_definition(pixels):
    expected = np.mean([plain_soft_histogram(pixel) for pixel in pixels], axis=0)
    assert of(soft_histogram, *pixels) == pytest.approx(expected, abs=1e-5)


@given(colours)
def test_the_hard_bin_is_the_one_that_gets_most_of_a_pixel(colour):
    soft, hard = of(soft_histogram, colour), of(hard_histogram, colour)
    assert hard.max() == 1
    assert soft[hard.argmax()] == pytest.approx(soft.max(), abs=1e-5)


@pytest.mark.parametrize(
    ("colour", "bin_"),
    [((0, 0, 0), 0), ((255, 255, 255), 3), ((255, 0, 0), 15), ((0, 255, 255), 79)],
)
def test_the_corners_of_the_colour_cube_fill_one_bin(colour, bin_):
    assert of(soft_histogram, colour)[bin_] == 1


def test_hue_wraps_around_red():
    towards_yellow, towards_blue = (
        of(soft_histogram, (255, 60, 0)),
        of(soft_histogram, (255, 0, 60)),
    )
    assert towards_yellow[[15, 31]] == pytest.approx(towards_blue[[15, 127]], abs=1e-5)
    assert towards_blue[127] > 0.3


def test_each_bins_colour_falls_in_that_bin():
    landed = [of(hard_histogram, to_rgb(colour)).argmax() for colour in BIN_COLOURS]
    # The darkest, palest bins differ by less than the colour table resolves.
    assert [bin_ for bin_ in range(128) if landed[bin_] != bin_ and bin_ % 16] == []
    assert BIN_COLOURS[:4] == ("#202020", "#606060", "#9f9f9f", "#dfdfdf")


def test_coarser_histograms_merge_neighbouring_bins():
    for hue, saturation, value in product(range(8), range(4), range(4)):
        one = np.eye(128)[hue * 16 + saturation * 4 + value]
        assert coarsen(one, 64)[hue * 8 + saturation * 2 + value // 2] == 1
        assert coarsen(one, 32)[hue * 4 + saturation // 2 * 2 + value // 2] == 1


def test_the_default_vector_is_the_root_of_the_soft_shares_and_the_papers_the_hard_shares():
    soft, hard = np.zeros((2, 1, 128))
    soft[0, :2], hard[0, 2:4] = (0.36, 0.64), (3 / 7, 4 / 7)
    assert to_vectors(soft, hard)[0, :4] == pytest.approx([0.6, 0.8, 0, 0])
    assert to_vectors(soft, hard, "paper")[0, :4] == pytest.approx([0, 0, 0.6, 0.8])
    assert to_vectors(soft[0], hard[0], "paper", 32).tolist() == [0, 1] + [0] * 30


@pytest.mark.parametrize(("preset", "bins"), [("other", 128), ("default", 100)])
def test_an_unknown_preset_or_number_of_bins_is_refused(preset, bins):
    with pytest.raises(InvalidInputError):
        to_vectors(np.ones(128), np.ones(128), preset, bins)


def test_the_stored_form_is_little_endian_floats():
    stored = pack(np.eye(128)[0])
    assert stored == b"\0\0\x80\x3f" + bytes(508)
    assert unpack(memoryview(stored))[0] == 1
    assert unpack_many([stored, stored]).shape == (2, 128)
