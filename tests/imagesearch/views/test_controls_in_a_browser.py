"""The results page's controls in Chromium, with words typed key by key and unhurried clicks."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.imagesearch.views.support import painted
from tests.support.browser import open_page, type_into

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
LONG_NAME = "Still life with a basket of flowers, two lemons and a silver jug on a marble ledge"
# Long enough for an answer to arrive while the button is down.
PRESS_MS = 600


@pytest.fixture(scope="module")
def served(new_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures") / "Trips"
    for number, path in enumerate(
        ["Holland/tulip.png", "Holland/mill.png", "Wales/tulip.png", f"Wales/{LONG_NAME}.png"]
    ):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(painted("#d02020", (number * 60, 90, 160)))
    with new_site() as site:
        site.run("add_images", folder)
        site.serve()
        yield site


@pytest.fixture
def page(browser, served):
    with open_page(browser, base_url=served.url) as page:
        yield page


@pytest.fixture
def phone(browser, served):
    with open_page(browser, base_url=served.url, **PHONE) as page:
        yield page


def asked(page):
    query = parse_qs(urlsplit(page.evaluate("location.href")).query)
    return {name: values[0] for name, values in query.items()}


def type_words(page, text):
    type_into(page.get_by_role("combobox", name="Words"), text)


def type_shares(page, *shares):
    for number, share in enumerate(shares):
        type_into(page.locator("#parts [type=number]").nth(number), str(share))
    page.keyboard.press("Enter")
    return [int(part.split(":")[1]) for part in asked(page)["colors"].split(",")]


@pytest.mark.parametrize("enter", [False, True])
def test_a_typed_word_and_a_clicked_folder_both_count(page, enter):
    page.goto("/search/?folder=1")
    type_words(page, "tulip")
    if enter:
        page.keyboard.press("Enter")
    page.locator("#tree").get_by_role("link", name="Wales").click(delay=PRESS_MS)
    expect(page.locator(".hit")).to_have_count(1)
    assert asked(page) == {"text": "tulip", "folder": "1/Wales"}


def test_a_typed_word_and_a_clicked_way_to_match_both_count(page):
    page.goto("/search/?image=1")
    type_words(page, "mill")
    page.get_by_role("link", name="Object’s colours").click(delay=PRESS_MS)
    page.wait_for_url("**match=foreground*")
    assert asked(page) == {"image": "1", "text": "mill", "match": "foreground"}


def test_a_typed_word_and_a_clicked_swatch_both_count(page):
    page.goto("/palette/")
    type_words(page, "mill")
    page.get_by_role("button", name="#e02a20").click()
    expect(page.locator(".hit")).to_have_count(1)


@pytest.mark.parametrize(
    ("colours", "typed", "searched"),
    [
        ("red,green,blue", [60, 30, 10], [60, 30, 10]),
        ("red,green,blue", [10, 30, 60], [10, 30, 60]),
        ("red,green,blue", [60], [60, 20, 20]),
        ("red,green,blue", [20, 20, 20], [20, 20, 20, 40]),
        ("red:20,green:20,any:60", [50], [50, 20, 30]),
        ("red:20,green:20,any:60", [70, 30], [70, 30]),
        ("red,green", [70, 70], [30, 70]),
    ],
)
def test_typed_shares_are_the_shares_searched_for(page, colours, typed, searched):
    page.goto(f"/palette/?colors={colours}")
    assert type_shares(page, *typed) == searched


def test_the_palette_box_takes_the_names_that_the_word_box_takes(page):
    page.goto("/palette/")
    for name in ("dark red", "Pale Blue", "cream"):
        type_into(page.get_by_label("Add a colour"), name)
        page.keyboard.press("Enter")
    colours = [part.split(":")[0] for part in asked(page)["colors"].split(",")]
    assert colours == ["#8b0000", "#97b7e7", "#f6ecd0"]


def test_a_way_to_match_keeps_an_empty_palette_editor_open(page):
    page.goto("/palette/")
    page.get_by_role("link", name="Object’s colours").click()
    page.wait_for_url("**match=foreground*")
    page.get_by_role("button", name="#e02a20").click()
    assert asked(page) == {"match": "foreground", "colors": "#e02a20:100"}


def test_a_new_picture_keeps_the_way_to_match_the_words_and_the_filters(page):
    page.goto("/search/?image=1&match=foreground&region=0,0,0.5,0.5")
    page.get_by_label("Orientation").select_option("landscape")
    type_words(page, "tulip")
    with page.expect_file_chooser() as chooser:
        page.get_by_text("New picture").click()
    chooser.value.set_files({"name": "a.png", "mimeType": "image/png", "buffer": painted("red")})
    page.wait_for_url("**upload=*")
    kept = {name: value for name, value in asked(page).items() if name != "upload"}
    assert kept == {"match": "foreground", "orientation": "landscape", "text": "tulip"}


def test_logging_in_returns_to_the_search_as_it_stands(page, served):
    page.goto("/palette/")
    page.get_by_role("button", name="#e02a20").click()
    before = asked(page)
    page.get_by_role("link", name="Log in", exact=True).click()
    type_into(page.get_by_label("Username"), "admin")
    type_into(page.get_by_label("Password"), served.admin_password)
    page.keyboard.press("Enter")
    page.wait_for_url("**/palette/?*")
    assert asked(page) == before == {"colors": "#e02a20:100"}

    shown = page.locator(".masthead").get_by_role("link").all_inner_texts()
    assert shown == [
        "sparsesearch",
        "Pictures",
        "Browse",
        "Palette",
        "Paint",
        "Boards",
        "Similar days",
    ]
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Change password").click()
    expect(page.get_by_label("Old password")).to_be_visible()


def test_an_empty_result_offers_a_search_without_the_little_words(page):
    page.goto("/search/")
    type_words(page, "a dog on a beach\n")
    expect(page.locator(".hit")).to_have_count(0)
    expect(page.get_by_role("link", name="Search for")).to_have_count(0)
    type_words(page, "a mill on a beach\n")
    page.get_by_role("link", name="Search for “mill”").click()
    expect(page.locator(".hit")).to_have_count(1)


def test_stepping_through_details_reaches_the_count_when_files_are_identical(browser, new_site):
    with new_site() as site:
        (folder := site.folder / "Twins").mkdir()
        for name, colour in [("a", "red"), ("b", "red"), ("c", "green"), ("d", "blue")]:
            (folder / f"{name}.png").write_bytes(painted(colour))
        site.run("add_images", folder)
        site.serve()
        with open_page(browser, base_url=site.url) as page:
            page.goto("/search/")
            page.locator(".hit .about").first.click()
            for position in ("1 of 3", "2 of 3"):
                expect(page.get_by_text(position)).to_be_visible()
                page.get_by_role("link", name="Next picture").click()
            expect(page.get_by_text("3 of 3")).to_be_visible()
            expect(page.get_by_role("link", name="Next picture")).to_be_disabled()


def test_a_long_heading_is_shown_whole(page):
    page.goto("/search/?text=lemons")
    page.locator(".hit .picture").click()
    heading = page.locator("h1")
    expect(heading).to_contain_text(LONG_NAME)
    assert page.viewport_size["width"] == 1280
    assert heading.evaluate("h => h.scrollWidth <= h.clientWidth")
    assert heading.evaluate("h => h.scrollHeight - h.clientHeight") < 10  # Less than a line.


def test_a_phone_shows_results_while_the_palette_is_edited(phone):
    phone.goto("/palette/")
    for colour in ("#e02a20", "#2489e8", "#f7d117"):
        phone.get_by_role("button", name=colour).tap()
    first = phone.locator(".hit .picture").first
    expect(first).to_be_in_viewport(ratio=1)
    phone.get_by_text("Codes and shares").tap()
    assert type_shares(phone, 60, 30, 10) == [60, 30, 10]
    expect(first).to_be_in_viewport(ratio=0.5)


def test_a_phones_filters_stay_open_until_they_are_closed(phone):
    phone.goto("/search/")
    phone.get_by_text("Filters", exact=True).tap()
    for folder in ("Trips", "Holland"):
        phone.locator("#tree").get_by_role("link", name=folder).tap()
        expect(phone.locator("h1")).to_contain_text(folder)
    expect(phone.locator("#tree")).to_be_visible()
    phone.get_by_text("Filters", exact=True).tap()
    phone.reload()
    expect(phone.locator("#tree")).to_be_hidden()


def test_a_phone_shows_the_hint_about_dragging(phone):
    phone.goto("/search/?image=1")
    expect(phone.get_by_text("Drag on the picture")).to_be_in_viewport()
