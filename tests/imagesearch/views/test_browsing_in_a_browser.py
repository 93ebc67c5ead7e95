"""Browsing and the ways to match, in Chromium against `sparsesearch serve`."""

import re
import shutil

import PIL.Image
import pytest
from PIL import ImageOps
from playwright.sync_api import expect

from tests.imagesearch.matching.stand_ins import (  # noqa: F401
    describer,
    drawn,
    enable_descriptions,
    enable_subjects,
    hub,
    shapes,
)
from tests.imagesearch.pictures import DEMO
from tests.imagesearch.views.support import on_plain_ground
from tests.imagesearch.views.test_in_a_browser import asked, titles
from tests.support.browser import log_in, open_page, swipe_left

PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}
CREDITS = """file,keywords,date
birds/kingfisher.jpg,River; Wildlife,2019-05-04
birds/mirror.jpg,River,2021-06-01
"""
PASTE = """text => {
    const data = new DataTransfer();
    data.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", {clipboardData: data, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def album_site(new_site):
    with new_site() as site:
        root = site.folder / "Album"
        for folder in ("birds", "things", "others"):
            (root / folder).mkdir(parents=True)
        bird = PIL.Image.open(shutil.copy(DEMO / "kingfisher.jpg", root / "birds"))
        ImageOps.mirror(bird).save(root / "birds/mirror.jpg")
        ImageOps.expand(bird, 40, "white").save(root / "birds/framed.jpg")
        for colour, ground in [("red", "white"), ("red", "black"), ("blue", "white")]:
            on_plain_ground(colour, ground).save(root / f"things/{colour} on {ground}.png")
        for file in sorted(DEMO.glob("[a-j]*.jpg"))[:12]:
            shutil.copy(file, root / "others")
        (root / "credits.csv").write_text(CREDITS)
        site.run("add_images", root)
        for way in ("foreground", "copy"):
            site.run("search_images", "--image", 1, "--match", way)  # Waits for its index.
        site.serve()
        yield site


@pytest.fixture
def album(album_site):
    return album_site.url


@pytest.fixture
def page(browser, album):
    with open_page(browser, base_url=album) as page:
        yield page


def search_by(page, words):
    page.goto(f"/search/?text={words}")
    page.locator(".hit .picture").first.click()
    page.wait_for_url("**/search/?image=*")


def switch_to(page, label):
    with page.expect_navigation():
        page.get_by_role("navigation", name="Match by").get_by_text(label, exact=True).click()
    expect(page.locator("#ways [aria-current]")).to_have_text(label)


def test_each_way_to_match_is_one_click_away(page):
    search_by(page, "red white")
    assert titles(page)[0] == "blue on white.png"
    switch_to(page, "Object’s colours")
    assert titles(page)[0] == "red on black.png"
    expect(page.locator("#marks .background")).to_be_visible()

    search_by(page, "kingfisher")
    switch_to(page, "Same picture")
    assert sorted(titles(page)) == ["framed.jpg", "mirror.jpg"]
    expect(page.locator(".hit", has_text="mirror.jpg")).to_contain_text("Mirrored")
    expect(page.locator(".hit", has_text="framed.jpg").locator(".part .edge")).to_be_visible()
    page.get_by_label("Words").fill("others")
    page.keyboard.press("Enter")
    page.get_by_text("Show similar colours").click()
    expect(page.locator(".hit")).to_have_count(12)


def test_the_tree_the_timeline_the_dates_and_the_keywords_narrow_a_listing(page):
    page.goto("/")
    page.get_by_role("link", name="Browse", exact=True).click()
    expect(page.locator("#summary")).to_contain_text("18 pictures, newest first")
    page.locator("#tree").get_by_text("birds").click()
    expect(page.locator(".hit b")).to_have_text(["mirror.jpg", "kingfisher.jpg", "framed.jpg"])
    expect(page.locator("#shared-palette .colours li").first).to_be_visible()
    page.locator("#keywords").get_by_text("River").click()
    expect(page.locator(".hit")).to_have_count(2)
    page.get_by_title("2019: 1 picture").click()
    expect(page.locator(".hit b")).to_have_text(["kingfisher.jpg"])
    page.get_by_label("To", exact=True).fill("2021-06-01")
    page.keyboard.press("Enter")
    expect(page.locator(".hit")).to_have_count(2)
    expect(page.get_by_title("2021: 1 picture")).to_be_visible()
    page.get_by_label("Black and white").select_option("yes")
    expect(page.get_by_text("No picture matches")).to_be_visible()
    page.locator("#chips").get_by_text("Black and white").click()
    expect(page.locator(".hit")).to_have_count(2)


def test_dates_are_typed_key_by_key_in_any_usual_spelling(page):
    page.goto("/search/")
    box = page.get_by_label("From", exact=True)
    for typed, expected in [
        ("2021-06-01", ["mirror.jpg"]),
        ("May 2019", ["mirror.jpg", "kingfisher.jpg"]),
        ("19.10.2020", ["mirror.jpg"]),
        ("2019", ["mirror.jpg", "kingfisher.jpg"]),
    ]:
        box.click(click_count=3)
        page.keyboard.type(typed, delay=20)
        page.keyboard.press("Enter")
        expect(page.locator(".hit b")).to_have_text(expected)
    page.get_by_label("To", exact=True).click()
    page.keyboard.type("4/5/2020", delay=20)
    page.keyboard.press("Tab")
    expect(page.get_by_role("alert")).to_contain_text("4 May 2020 or 5 April 2020")


def test_not_like_this_removes_a_result_until_its_chip_is_clicked(page):
    search_by(page, "red white")
    first = titles(page)[0]
    page.locator(".hit").first.hover()
    with page.expect_navigation():
        page.get_by_role("link", name="Not like this").first.click()
    assert first not in titles(page)
    with page.expect_navigation():
        page.locator("#chips").get_by_text(f"Not like “{first}”").click()
    assert titles(page)[0] == first


def test_more_results_go_on_from_the_names_to_the_described(browser, live_server, describer, add):  # noqa: F811
    pictures = {f"post {n}.png": drawn("beam", (n, 0, 0)) for n in range(62)}
    add(pictures | {"IMG_1.png": drawn("post", "blue")})
    enable_descriptions()
    with open_page(browser, base_url=live_server.url) as page:
        page.goto("/search/?text=cake")
        page.get_by_role("link", name="Show the closest anyway").click()
        expect(page.locator(".hit")).to_have_count(60)
        page.get_by_label("Words").click(click_count=3)
        page.keyboard.type("post\n")
        expect(page.locator("#hits .hit")).to_have_count(60)
        page.get_by_role("link", name="More results").click()
        expect(page.locator("#described b")).to_have_text(["IMG_1.png"])
        expect(page.locator("#hits .hit")).to_have_count(62)
        expect(page.get_by_role("heading", name="Pictures that look like “post”")).to_be_visible()


def test_suggestions_are_chosen_by_keyboard_or_mouse(page):
    page.goto("/")
    page.get_by_label("Words").fill("wil")
    expect(page.get_by_role("option", name="Wildlife")).to_be_visible()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator(".hit b")).to_have_text(["kingfisher.jpg"])
    page.wait_for_load_state()  # The results show before the script that suggests has run.
    page.get_by_label("Words").fill("black thi")
    page.locator(".suggestions").get_by_text("things").click()
    expect(page.locator(".hit b")).to_have_text(["red on black.png"])
    assert (asked(page, "text"), asked(page, "folder")) == ("black", "1/things")


def test_arrow_keys_move_in_the_grid_and_between_details(page):
    page.goto("/search/")
    names, pictures = titles(page), page.locator(".hit .picture")
    page.keyboard.press("ArrowRight")
    expect(pictures.first).to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(pictures.nth(1)).to_be_focused()
    page.keyboard.press("ArrowDown")
    above = pictures.nth(1).bounding_box()
    assert page.locator(":focus").bounding_box()["y"] > above["y"] + above["height"]
    for key in ("Home", "Tab", "Enter"):
        page.keyboard.press(key)
    for key, place in [("ArrowRight", 1), ("ArrowRight", 2), ("ArrowLeft", 1)]:
        page.wait_for_url("**/images/**")
        with page.expect_navigation():
            page.keyboard.press(key)
        expect(page.locator("h1")).to_have_text(names[place])


def test_pasted_hex_codes_fill_the_palette(page):
    page.goto("/palette/?colors=red")
    page.evaluate(PASTE, "--sea: #264653;\n--sand: #E9C46A;")
    assert asked(page, "colors") == "#264653:50,#e9c46a:50"
    page.get_by_label("Add a colour").fill("111111-222222-333333-444444-555555-666666")
    page.keyboard.press("Enter")
    expect(page.locator("#parts li")).to_have_count(5)
    expect(page.get_by_role("alert")).to_contain_text("first 5 of 6")
    page.goto("/")
    with page.expect_navigation():
        page.evaluate(PASTE, "#264653, #e9c46a, #f4a261")
    expect(page.locator("#parts li")).to_have_count(3)


def test_on_a_phone_the_links_of_a_login_make_a_menu(browser, album_site):
    with open_page(browser, base_url=album_site.url, **PHONE) as page:
        log_in(page, album_site)
        page.goto("/search/?image=1")
        expect(page.locator(".hit .picture").first).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        page.get_by_role("button", name="Menu").tap()
        page.get_by_role("button", name="Log out").tap()
        expect(page.get_by_role("link", name="Log in", exact=True)).to_be_visible()


def test_on_a_phone_results_start_on_the_first_screen_and_details_are_swiped(browser, album):
    with open_page(browser, base_url=album, **PHONE) as page:
        for query in ("image=1", "image=1&match=foreground", "colors=red,tan,navy", "folder=1"):
            page.goto(f"/search/?{query}")
            expect(page.locator(".hit .picture").first).to_be_in_viewport(ratio=1)
        expect(page.locator("#palette-strip .strip")).to_be_in_viewport()
        page.get_by_text("Filters", exact=True).tap()
        expect(page.locator("#keywords")).to_contain_text("River")
        assert page.evaluate("document.documentElement.scrollWidth") == 375

        names = titles(page)
        page.locator(".hit .about").first.tap()
        page.wait_for_url(re.compile("/images/"))
        swipe_left(page, page.locator(".stage"))
        expect(page.locator("h1")).to_have_text(names[1])


def test_the_slider_goes_from_subject_to_colour(browser, live_server, shapes):  # noqa: F811
    """The server runs in this process, where a stand-in replaces the network."""
    with open_page(browser, base_url=live_server.url) as page:
        search_by(page, "red post")
        assert titles(page)[0] == "red beam.png"
        expect(page.get_by_role("link", name="Subject", exact=True)).to_have_count(0)
        enable_subjects()
        page.reload()
        switch_to(page, "Subject")
        assert titles(page)[0] == "blue post.png"
        page.get_by_label("Weight of colour").press("End")
        assert (asked(page, "colour_weight"), titles(page)[0]) == ("1", "red beam.png")

        page.get_by_text("In other colours").click()
        page.wait_for_url("**/palette/*")
        page.get_by_role("button", name="#3c45d8").click()
        assert set(titles(page)[:2]) == {"blue post.png", "blue beam.png"}

        page.locator(".hit .about").first.click()
        why = page.locator("section", has_text="Why it matched")
        expect(why.locator('[fill="#3c45d8"]')).to_be_visible()
        expect(why).to_contain_text("Palette alone")
        page.go_back()
        switch_to(page, "Colours")
        assert (asked(page, "colors"), titles(page)[0]) == ("", "red beam.png")


def test_results_appear_by_themselves_once_their_index_is_built(album_site, page):
    def still_building(route):
        response = route.fetch()
        notice = '<p id="index-building">Being built</p>'
        body = re.sub(
            r'<ol id="hits" class="wall">.*?</ol>', notice, response.text(), flags=re.DOTALL
        )
        assert "hit" not in re.findall(r'<li [^>]*class="(\w+)', body)
        route.fulfill(response=response, body=body)

    page.route(re.compile("/search/[?]image"), still_building, times=1)
    page.goto(f"{album_site.url}/search/?image=1&match=foreground")
    expect(page.locator(".hit").first).to_be_visible()
    expect(page.locator("#index-building")).to_have_count(0)
