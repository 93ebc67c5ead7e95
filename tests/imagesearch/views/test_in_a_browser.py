"""The pages as people use them: Chromium against `sparsesearch serve` with the demo."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from django.conf import settings
from playwright.sync_api import expect

from imagesearch.palette.parse import to_rgb
from tests.imagesearch.views.support import painted
from tests.support.browser import open_page

KINGFISHER = settings.SPARSESEARCH_FIXTURES_DIR / "demo" / "kingfisher.jpg"
FLAG = {"name": "flag.png", "mimeType": "image/png", "buffer": painted("#d02020", "#2060d0")}
PHONE = {"viewport": {"width": 320, "height": 700}, "has_touch": True, "is_mobile": True}
SEND_FILE = """([kind, bytes]) => {
    const data = new DataTransfer();
    data.items.add(new File([new Uint8Array(bytes)], "picture.jpg"));
    document.body.dispatchEvent(kind === "drop"
        ? new DragEvent(kind, {dataTransfer: data, bubbles: true})
        : new ClipboardEvent(kind, {clipboardData: data, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def demo(new_site):
    with new_site() as site:
        site.serve(demo=True)
        yield site.url


@pytest.fixture
def page(browser, demo):
    with open_page(browser, base_url=demo) as page:
        yield page


def asked(page, name):
    return parse_qs(urlsplit(page.evaluate("location.href")).query).get(name, [""])[0]


def titles(page):
    expect(page.locator("#results[aria-busy]")).to_have_count(0)
    return page.locator(".hit b").all_text_contents()


def main_colour_of_best_result(page):
    titles(page)
    details = page.request.get(page.locator(".hit .about").first.get_attribute("href")).text()
    rgb = to_rgb(re.search(r'data-copy="(.+?)"', details)[1])
    return ("red", "green", "blue")[rgb.index(max(rgb))]


def upload(page, file):
    page.goto("/")
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Choose a picture").click()
    chooser.value.set_files(file)
    page.wait_for_url("**/search/?upload=*")


def at(locator, x, y):
    box = locator.bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def type_colour(page, text):
    page.get_by_label("Add a colour").fill(text)
    page.get_by_label("Add a colour").press("Enter")


def test_an_upload_gives_ranked_thumbnails_with_histograms(page):
    upload(page, KINGFISHER)
    assert titles(page)[0] == "Kingfisher"
    scores = [int(text.split("%")[0]) for text in page.locator(".hit small").all_text_contents()]
    assert scores == sorted(scores, reverse=True)
    assert scores[0] == 100 > scores[-1]
    expect(page.locator(".hit .histogram")).to_have_count(60)
    assert page.locator(".hit img").first.evaluate("img => img.decode().then(() => img.width)") > 0

    second = titles(page)[1]
    page.locator(".hit .picture").nth(1).click()
    expect(page.locator("h1")).to_contain_text(second)
    page.locator(".hit .about").first.click()
    expect(page.get_by_text("Why it matched")).to_be_visible()


@pytest.mark.parametrize("gesture", ["drop", "paste"])
def test_a_picture_can_be_dropped_or_pasted(page, gesture):
    page.goto("/")
    page.evaluate(SEND_FILE, [gesture, list(KINGFISHER.read_bytes())])
    expect(page.locator(".hit b").first).to_have_text("Kingfisher")


def test_loaded_results_survive_reload_and_back(page):
    page.goto("/palette/?colors=green")
    page.get_by_text("More results").click()
    expect(page.locator(".hit")).to_have_count(120)
    loaded = titles(page)
    page.reload()
    assert titles(page) == loaded
    page.locator(".hit .about").nth(100).click()
    page.wait_for_url("**/images/**")
    page.go_back()
    expect(page.locator(".hit").nth(100)).to_be_in_viewport()
    assert titles(page) == loaded


def test_a_palette_is_mixed_and_the_results_follow(page):
    page.goto("/palette/")
    page.get_by_role("button", name="#e02a20").click()
    assert main_colour_of_best_result(page) == "red"
    type_colour(page, "rgb(36 137 232)")
    assert asked(page, "colors") == "#e02a20:50,#2489e8:50"

    bar = page.locator("#bar")
    drag(page, at(bar, 0.5, 0.5), at(bar, 0.1, 0.5))
    assert asked(page, "colors") == "#e02a20:10,#2489e8:90"
    assert main_colour_of_best_result(page) == "blue"
    page.get_by_role("slider").press("ArrowRight")
    assert asked(page, "colors") == "#e02a20:15,#2489e8:85"

    live = titles(page)
    page.reload()
    assert titles(page) == live
    page.go_back()
    expect(page.get_by_label("Per cent of #e02a20")).to_have_value("10")


def test_a_share_can_be_left_to_anything_else(page):
    page.goto("/palette/")
    page.get_by_label("Pick any colour").fill("#f58220")
    page.get_by_label("Per cent of #f58220").fill("30")
    page.keyboard.press("Enter")
    assert asked(page, "colors") == "#f58220:30,any:70"
    page.get_by_label("Remove Anything else").click()
    assert asked(page, "colors") == "#f58220:100"


def test_the_editor_refuses_a_sixth_colour_and_one_that_is_none(page):
    page.goto("/palette/?colors=red,green,blue,gold,pink")
    type_colour(page, "navy")
    expect(page.get_by_role("alert")).to_contain_text("up to 5 colours")
    type_colour(page, "reddish")
    expect(page.get_by_role("alert")).to_contain_text("not a colour")
    expect(page.locator("#parts li")).to_have_count(5)


def test_a_slow_answer_never_replaces_a_newer_one(page):
    held = []
    page.goto("/palette/")
    page.route(re.compile("colors=%23ff0000:100"), lambda route: held.append(route))
    with page.expect_request(re.compile("ff0000")):
        type_colour(page, "red")
    with page.expect_event("requestfailed", lambda request: "ff0000" in request.url):
        page.get_by_label("Colour code").fill("#2060d0")
        page.keyboard.press("Enter")
    assert main_colour_of_best_result(page) == "blue"
    expect(page.get_by_role("alert")).to_have_count(0)


def test_words_and_filters_combine_with_colour(page):
    page.goto("/palette/?colors=%23d02020")
    page.get_by_label("Words").fill("KÍNGFISHER")
    page.keyboard.press("Enter")
    assert "Kingfisher" in titles(page)
    assert len(titles(page)) < 5
    page.get_by_label("Words").fill("flower")
    page.keyboard.press("Enter")
    assert main_colour_of_best_result(page) == "red"
    flowers = titles(page)
    page.get_by_label("Orientation").select_option("portrait")
    assert set() < set(titles(page)) != set(flowers)
    assert page.url.endswith("?colors=%23d02020:100&text=flower&orientation=portrait")
    expect(page.get_by_label("Orientation")).to_have_value("portrait")
    expect(page.get_by_label("Minimum similarity")).to_have_value("")


def test_a_dragged_rectangle_searches_by_that_part(page):
    upload(page, FLAG)
    frame = page.locator("#frame")
    drag(page, at(frame, 0.1, 0.2), at(frame, 0.4, 0.8))
    assert asked(page, "region") == "0.1,0.2,0.3,0.6"
    assert main_colour_of_best_result(page) == "red"
    drag(page, at(frame, 0.2, 0.5), at(frame, 0.7, 0.5))
    assert main_colour_of_best_result(page) == "blue"
    page.reload()
    expect(page.locator("#frame .edge")).to_have_attribute("d", "M60 20h30v60h-30z")
    page.get_by_text("Use the whole picture").click()
    assert asked(page, "region") == ""


def test_the_keyboard_chooses_a_part_of_a_stored_picture(page):
    page.goto("/search/?text=kingfisher")
    page.locator(".hit .picture").first.press("Enter")
    page.wait_for_url("**/search/?image=*")
    whole = titles(page)
    for key in ["ArrowLeft", "ArrowLeft", "Shift+ArrowLeft", "Shift+ArrowUp"]:
        page.locator("#frame").press(key)
    assert asked(page, "region") == "0.2,0.25,0.45,0.45"
    assert titles(page) != whole
    page.keyboard.press("Escape")
    assert titles(page) == whole


def test_a_finger_chooses_a_part(browser, demo):
    with open_page(browser, base_url=demo, **PHONE) as page:
        upload(page, FLAG)
        screen = page.context.new_cdp_session(page)
        for kind, share in [("touchStart", 0.6), ("touchMove", 0.8), ("touchMove", 0.9)]:
            x, y = at(page.locator("#frame"), share, share)
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        expect(page).to_have_url(re.compile("region="))
        assert main_colour_of_best_result(page) == "blue"


@pytest.mark.parametrize("secure", [True, False], ids=["https", "plain http"])
def test_a_hex_code_is_copied(page, secure):
    if not secure:
        page.add_init_script("delete Navigator.prototype.clipboard")
    page.goto("/images/1/" if secure else "/images/2/")  # The clipboard outlives a test.
    button = page.locator("[data-copy]").first
    code = button.get_attribute("data-copy")
    button.click()
    page.goto("/")
    page.get_by_label("Words").press("ControlOrMeta+V")
    expect(page.get_by_label("Words")).to_have_value(code)


def test_everything_works_without_javascript(browser, demo):
    with open_page(browser, base_url=demo, java_script_enabled=False) as page:
        page.goto("/")
        page.locator("[type=file]").set_input_files(FLAG)
        page.get_by_text("Search with this picture").click()
        page.locator("summary").click()
        page.get_by_label("Left %").fill("60")
        page.get_by_role("button", name="Search by this part").click()
        page.wait_for_url("**region=0.6,0,0.4,1")
        assert main_colour_of_best_result(page) == "blue"
        page.get_by_text("More results").click()
        expect(page.locator(".hit")).to_have_count(120)

        page.goto("/palette/")
        type_colour(page, "green")
        page.wait_for_url("**colors=%23008000:100")
        page.get_by_role("button", name="#e02a20").click()
        page.wait_for_url("**%23e02a20:50")
        page.get_by_label("Remove #008000").click()
        page.wait_for_url("**colors=%23e02a20:100")
        page.get_by_label("Orientation").select_option("landscape")
        page.get_by_role("button", name="Search", exact=True).click()
        page.wait_for_url("**colors=%23e02a20:100&orientation=landscape")
        assert main_colour_of_best_result(page) == "red"


@pytest.mark.parametrize("scripts", [True, False], ids=["scripts", "no scripts"])
def test_no_page_scrolls_sideways_on_a_phone(browser, demo, scripts):
    urls = [
        *("/", "/login/", "/nowhere/", "/search/?upload=old", "/images/2/?image=1", "/palette/"),
        *("/search/?image=1&region=0,0,0.5,0.5", f"/search/?text={'a' * 200}&colors={'x' * 90}"),
        "/palette/?colors=red,green,blue,gold,pink,any",
    ]
    with open_page(browser, base_url=demo, java_script_enabled=scripts, **PHONE) as page:
        for url in urls:
            page.goto(url)
            assert page.evaluate("document.documentElement.scrollWidth") == 320, url
