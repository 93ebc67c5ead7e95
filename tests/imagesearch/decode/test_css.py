"""CSS colours that design programs write into SVG files."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imagesearch.decode.readers.css import FUNCTION, rewrite
from tests.imagesearch.decode.writers import BRICK, main_colour, svg

BOX = '<rect width="96" height="64" {}/>'


@pytest.mark.parametrize(
    "content",
    [
        BOX.format('fill="#d04028" style="fill:#d04028;fill:color(display-p3 .754 .295 .203)"'),
        BOX.format('style="fill: light-dark(rgb(208, 64, 40), rgb(1, 2, 3));"'),
        BOX.format('style="fill:#d04028 icc-color(FOGRA39, 0, 0.8, 0.9, 0);stroke:none"'),
        BOX.format('fill="var(--fill-0, #d04028)"'),
        '<g fill="#d04028">' + BOX.format('fill="var(--unknown)"') + "</g>",
        "<style>svg { --a: #d04028; --b: var(--a) } rect { fill: var(--b) }"
        "@media (prefers-color-scheme: dark) { svg { --a: blue } }</style>" + BOX.format(""),
        '<g style="--a:blue"><g style="--a:#d04028">' + BOX.format('fill="var(--a)"') + "</g></g>",
    ],
    ids=["Figma", "draw.io", "Inkscape", "fallback", "unknown", "style sheet", "inherited"],
)
def test_an_svg_is_drawn_in_its_colours_and_not_in_black(content):
    assert main_colour(svg(content)) == pytest.approx(BRICK, abs=1)


# The first five are CSS's `green`.
@pytest.mark.parametrize(
    ("colour", "rgba"),
    [
        ("lab(46.2775% -47.5621 48.5837)", (0, 128, 0, 1)),
        ("lch(46.2775 67.9892 134.3912deg)", (0, 128, 0, 1)),
        ("oklab(51.975% -0.1403 0.10768)", (0, 128, 0, 1)),
        ("oklch(0.51975 0.17686 142.495 / 50%)", (0, 128, 0, 0.5)),
        ("color(display-p3 0.21604 0.49418 0.13151)", (0, 128, 0, 1)),
        ("color(srgb 100% none 0.2 / 0.25)", (255, 0, 51, 0.25)),
        ("color(srgb-linear 0.21586 0 0)", (128, 0, 0, 1)),
    ],
)
def test_colour_functions(colour, rgba):
    numbers = re.fullmatch(r"rgba\((.*)\)", rewrite(colour, {}))[1].split(",")
    assert [float(number) for number in numbers[:3]] == pytest.approx(rgba[:3], abs=1)
    assert float(numbers[3]) == rgba[3]


PIECES = ["var(", "color(", "oklch(", "lab(", "light-dark(", "(", ")", ",", " ", "/", "--a", "srgb"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*PIECES, "1", "nan", "1e99", "%", " 1 1 1"])).map("".join))
def test_any_text_is_rewritten_without_an_error(text):
    rewritten = rewrite(text, {"--a": "var(--a)"})
    assert FUNCTION.search(text) or rewritten == text.strip()
