"""The canvas in Chromium: painting by mouse, touch and keyboard, and without JavaScript."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from imagesearch.palette.painting import MAX_AREAS, SIDE, parse_painting
from tests.imagesearch.matching.scenes import scenes
from tests.support.browser import open_page, type_into

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
BLUE, GREEN, RED = "#2489e8", "#6d961a", "#e02a20"


@pytest.fixture(scope="module")
def served(new_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    for name, picture in scenes().items():
        picture.save(folder / name)
    with new_site() as site:
        site.run("add_images", folder)
        site.serve()
        yield site


@pytest.fixture
def page(browser, served):
    with open_page(browser, base_url=served.url) as page:
        page.goto("/paint/")
        yield page


def layout(page):
    return parse_qs(urlsplit(page.evaluate("location.href")).query).get("layout", [""])[0]


def expect_first(page, name):
    expect(page.locator("#hits b").first).to_contain_text(name)


def at(page, x, y):
    """The point of the page that is this many cells across and down the canvas."""
    box = page.locator("#canvas").bounding_box()
    return box["x"] + box["width"] * x / SIDE, box["y"] + box["height"] * y / SIDE


def drag(page, start, end, *, release=True, **options):
    page.mouse.move(*at(page, *start))
    page.mouse.down(**options)
    page.mouse.move(*at(page, *end))
    if release:
        page.mouse.up(**options)


def swatch(page, colour):
    return page.locator(f"#painter .swatches label:has([value='{colour}'])")


def tool(page, name):
    return page.locator("#painter .tools").get_by_text(name)


def test_painting_by_mouse_with_undo_and_the_url(page):
    drag(page, (1, 1), (9, 1))
    swatch(page, GREEN).click()
    drag(page, (1, 7), (7, 7), release=False)
    expect_first(page, "field")  # Before the button is let go.
    page.mouse.up()
    both = f"{BLUE}@0,0,1,0.25;{GREEN}@0,0.75,1,0.25"
    assert layout(page) == both
    expect(page.locator("#hits .histogram")).to_have_count(len(scenes()))

    page.get_by_role("button", name="Undo").click()
    assert layout(page) == f"{BLUE}@0,0,1,0.25"
    page.keyboard.press("ControlOrMeta+Shift+Z")
    assert layout(page) == both

    page.reload()
    drag(page, (1, 1), (7, 1), button="right")
    assert layout(page) == f"{GREEN}@0,0.75,1,0.25"
    page.go_back()
    expect(page.locator("#canvas")).to_have_attribute("data-layout", both)


def test_fill_keep_empty_erase_and_clear(page):
    tool(page, "Keep empty").click()
    for x in (1, 3):
        drag(page, (x, 1), (x, 7))
    assert layout(page) == "empty@0,0,0.5,1"
    tool(page, "Fill").click()
    swatch(page, RED).click()
    page.mouse.click(*at(page, 1, 1))
    assert layout(page) == f"{RED}@0,0,0.5,1;empty@0,0,0.5,1"
    expect_first(page, "red-room")

    tool(page, "Erase").click()
    drag(page, (3, 1), (3, 7))
    assert layout(page) == f"{RED}@0,0,0.25,1;empty@0,0,0.25,1"
    page.get_by_role("button", name="Clear").click()
    expect(page.get_by_role("heading", name="Where should the colours be?")).to_be_visible()
    page.keyboard.press("ControlOrMeta+z")
    expect_first(page, "red-room")


def test_painting_by_touch_does_not_scroll_the_page(browser, served):
    with open_page(browser, base_url=served.url, **PHONE) as page:
        page.goto("/paint/")
        screen = page.context.new_cdp_session(page)

        def stroke(*points):
            for number, point in enumerate(points):
                finger = dict(zip("xy", at(page, *point), strict=True))
                kind = "touchMove" if number else "touchStart"
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
            screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        stroke((1, 7), (7, 7), (7, 5), (1, 5))
        swatch(page, GREEN).tap()
        stroke((1, 1), (7, 1))
        expect_first(page, "lake")
        assert layout(page) == f"{GREEN}@0,0,1,0.25;{BLUE}@0,0.5,1,0.5"
        assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, 360]


def test_painting_by_keyboard_alone(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.locator("#canvas").focus()
    page.keyboard.down("Shift")
    press(*["ArrowRight"] * 7)
    page.keyboard.up("Shift")
    assert layout(page) == f"{BLUE}@0,0,1,0.25"
    expect(page.locator("#canvas-status")).to_have_text("Row 1, column 7: blue")

    press(*["Tab"] * 6, *["ArrowLeft"] * 3, "ArrowDown", *["Shift+Tab"] * 6)
    press(*["ArrowDown"] * 6, "Space", "ArrowLeft", "ArrowLeft", "Enter")
    assert layout(page) == f"{BLUE}@0,0,1,0.25;{GREEN}@0.5,0.75,0.5,0.25"
    expect_first(page, "field")
    press("Delete", "k", "Space")
    assert layout(page).endswith(f"{GREEN}@0.75,0.75,0.25,0.25;empty@0.5,0.75,0.25,0.25")
    press(*["ControlOrMeta+z"] * 5)
    assert layout(page) == ""


def test_a_starting_point_keeps_the_words_and_can_be_undone(page):
    drag(page, (1, 1), (7, 1))
    type_into(page.get_by_role("combobox", name="Words"), "room")
    page.get_by_role("link", name="Room at the right").click()
    expect(page.locator("#hits b")).to_have_count(3)
    expect_first(page, "room-right")
    page.get_by_role("button", name="Undo").click()
    assert layout(page) == f"{BLUE}@0,0,1,0.25"


def test_paint_from_a_picture_and_see_why_it_matched(page):
    page.goto("/search/?text=poppies")
    page.locator("#hits .picture").click()
    page.get_by_role("link", name="Paint from this").click()
    expect_first(page, "poppies")
    expect(page.locator("#used-colours button")).to_have_count(2)
    page.locator("#hits .about").first.click()
    expect(page.locator(".layouts figcaption")).to_have_text(
        ["The painting", "This picture’s cells"]
    )


def test_whatever_is_painted_fits_in_a_layout_and_is_read_back(page):
    trials = page.evaluate(
        """async () => {
          const { format, parse } = await import(document.querySelector("[src*='paint/canvas']")
            .src.replace(/canvas[^/]*$/, "cells.js"));
          let seed = 1;
          const random = (n) => (seed = (seed * 48271) % 2147483647) % n;
          const chequered = (n) => ({ colour: `#0000${10 + n}`, empty: (n + (n >> 3)) % 2 > 0 });
          const any = () => ({ colour: ["", "#ff0000", "#0000ff"][random(3)], empty: !random(3) });
          return [chequered, ...Array(30).fill(any)]
            .map((cell) => Array.from({ length: 64 }, (_, at) => cell(at)))
            .map((cells) => [cells, format(cells), parse(format(cells))]);
        }"""
    )
    for cells, written, read in trials:
        painting = parse_painting(written)
        assert read == cells
        assert len(painting.areas) <= MAX_AREAS
        assert painting.empty.ravel().tolist() == [cell["empty"] for cell in cells]
        for colour, covered in painting.colours.items():
            assert covered.ravel().tolist() == [cell["colour"] == colour for cell in cells]


def test_without_javascript_the_starting_points_are_links(browser, served):
    with open_page(browser, base_url=served.url, java_script_enabled=False) as page:
        page.goto("/paint/")
        expect(tool(page, "Brush")).to_be_hidden()
        page.get_by_role("link", name="Sky over a field").click()
        expect_first(page, "field")
        page.fill("[name=text]", "lake")
        page.press("[name=text]", "Enter")
        expect(page.locator("#hits b")).to_have_count(1)
        expect(page.locator("#canvas .paint")).to_have_count(2)
