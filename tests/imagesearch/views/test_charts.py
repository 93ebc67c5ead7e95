import re

import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import integers

from imagesearch.features import describe
from imagesearch.histogram import BIN_COLOURS, BINS
from imagesearch.views import charts
from tests.imagesearch.views.support import painted


def bar_heights(outline):
    heights = np.zeros(BINS)
    for place, level in re.findall(r"H(\d+)V(\d+)", outline):
        heights[int(place) :] = charts.HEIGHT - int(level)
    return heights


def bar_colours():
    return re.findall(r'stop-color="(.+?)"', charts.bin_colours())[::2]


@given(arrays(np.float32, (3, BINS), elements=integers(0, 1000)))
def test_each_bar_is_as_high_as_the_root_of_its_share(counts):
    counts[:, 5] += 1
    for row, outline in zip(counts, charts.outlines(counts), strict=True):
        expected = charts.HEIGHT * np.sqrt(row / row.max())
        assert np.abs(bar_heights(outline) - expected[charts.DRAWN_ORDER]).max() < 0.501


def test_every_bin_is_drawn_once():
    assert sorted(bar_colours()) == sorted(BIN_COLOURS)


def test_the_one_bar_of_a_red_picture_is_red():
    [outline] = charts.outlines(describe(painted("red"), "red.png").soft[None])
    [place] = bar_heights(outline).nonzero()[0]
    assert bar_colours()[place] == "#df1c1c"
