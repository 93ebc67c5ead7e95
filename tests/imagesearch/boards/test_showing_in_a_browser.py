"""Ordering a board and sharing it from a private site, in Chromium."""

import io

import PIL.Image
import pypdfium2
import pytest
from playwright.sync_api import expect

from tests.imagesearch.boards.support import downloaded, unzipped
from tests.support.browser import log_in, open_page

IDS = "all => all.map(each => each.id.slice(1))"
SCREENS = {
    "wide": {"viewport": {"width": 1280, "height": 900}},
    "phone": {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True},
}


@pytest.fixture(scope="module")
def private_site(new_site):
    with new_site(SPARSESEARCH_PRIVATE="true", SPARSESEARCH_DAYS="false") as site:
        folder = site.folder / "Clients"
        folder.mkdir()
        for number, name in enumerate("abcdef"):
            PIL.Image.new("RGB", (600, 450), (10 * number, 90, 160)).save(folder / f"{name}.png")
        site.run("add_images", folder)
        site.serve()
        yield site


def card(page, name):
    return page.locator(".hit", has=page.locator("b", has_text=f"{name}.png"))


def expect_order(page, names):
    expect(page.locator(".hit b")).to_have_text([f"{name}.png" for name in names])


def drag_before(page, screen, moved, other):
    """With a mouse by the picture, and with a finger by its handle."""
    card(page, other).evaluate("card => card.scrollIntoView({block: 'center'})")
    grip = card(page, moved).locator(".picture" if screen == "wide" else ".handle").bounding_box()
    target = card(page, other).bounding_box()
    start = grip["x"] + grip["width"] / 2, grip["y"] + grip["height"] / 2
    end = target["x"] + 10, target["y"] + 40
    if screen == "wide":
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=5)
        page.mouse.up()
        return
    touch = page.context.new_cdp_session(page)
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    for kind, (x, y) in (("touchStart", start), ("touchMove", middle), ("touchMove", end)):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("screen", SCREENS)
def test_a_board_is_ordered_annotated_shared_and_withdrawn(private_site, browser, screen):
    options = {"base_url": private_site.url, **SCREENS[screen]}
    with open_page(browser, **options) as page, open_page(browser, **options) as client:
        log_in(page, private_site)
        page.goto("/palette/?colors=%23145aa0")
        for name in "cadb":
            card(page, name).get_by_role("checkbox").check()
        page.locator("#selection").get_by_text("Add to board").click()
        page.get_by_label("Keep this search’s palette too").check()
        page.get_by_label("Name of a new board").press_sequentially(f"Hall, {screen}\n")
        page.locator("#selection").get_by_role("link", name="Hall").click()
        expect(page.get_by_role("link", name="Search by the kept palette")).to_be_visible()
        expect_order(page, "cadb")

        drag_before(page, screen, "d", "c")
        expect_order(page, "dcab")
        page.get_by_role("button", name="Move d.png").focus()
        for key, order in (("End", "cabd"), ("ArrowLeft", "cadb"), ("ArrowLeft", "cdab")):
            page.keyboard.press(key)
            expect_order(page, order)
        page.get_by_label("Note on a.png").press_sequentially("Next to box 5, vivid\n")
        expect(page.locator("#board-status")).to_have_text("The note is saved.")
        expect(page.locator("#selection")).to_be_hidden()
        page.locator(".boards-head summary", has_text="Edit").click()
        page.get_by_label("Description").press_sequentially("For the stairs")
        page.get_by_role("button", name="Save").click()
        expect(page.locator(".board-description")).to_have_text("For the stairs")
        expect_order(page, "cdab")

        ids = page.locator(".hit").evaluate_all(IDS)
        page.get_by_role("link", name="Share").click()
        page.get_by_role("button", name="Make a link").click()
        address = page.get_by_label("The link").input_value()
        referrers = []
        client.on("request", lambda request: referrers.append(request.headers.get("referer", "")))
        # As a busy server does, send the first picture's thumbnail in place of its preview.
        client.route(
            f"**/{ids[0]}/preview/",
            lambda route: route.continue_(url=f"{address}{ids[0]}/thumbnail/"),
        )
        client.goto(address)
        shown = client.locator("figure img")
        assert client.locator("figure").evaluate_all(IDS) == ids
        assert ".png" not in client.content()
        for text in ("For the stairs", "Next to box 5, vivid", "#145aa0"):
            expect(client.get_by_text(text).first).to_be_visible()
        expect(shown.first).to_have_js_property("naturalWidth", 600)
        box = shown.first.bounding_box()
        assert box["width"] > 340
        assert box["width"] / box["height"] == pytest.approx(600 / 450, abs=0.01)
        palette = downloaded(client, client.get_by_role("link", name="Chosen colours” as CSS"))[1]
        assert b"#145aa0" in palette
        assert client.evaluate("document.documentElement.scrollWidth <= innerWidth")
        printed = pypdfium2.PdfDocument(client.pdf())
        words = printed[0].get_textpage().get_text_range()
        assert (len(printed), "vivid" in words, "Download" in words) == (1, True, False)
        files = unzipped(downloaded(client, client.get_by_role("link", name="Download"))[1])
        assert list(files) == ["c.jpg", "d.jpg", "a.jpg", "b.jpg", "credits.csv"]
        assert PIL.Image.open(io.BytesIO(files["c.jpg"])).size == (600, 450)
        client.get_by_role("link", name="Picture 2").click()
        expect(client.locator(".stage img")).to_have_js_property("naturalWidth", 600)
        client.wait_for_load_state()
        client.keyboard.press("ArrowRight")
        expect(client.get_by_role("heading")).to_have_text("Picture 3")
        assert not [referrer for referrer in referrers if "/shared/" in referrer]
        assert "/login/" in client.request.get("/search/").url

        page.get_by_role("button", name="Revoke the link").click()
        expect(page.get_by_text("The link is revoked")).to_be_visible()
        client.get_by_role("link", name="Next picture").click()
        expect(client.get_by_role("heading")).to_have_text("This link does not work")
