"""The large view and editing in Chromium, against `sparsesearch serve`, wide and on a phone."""

import re

import pytest
import requests
from playwright.sync_api import expect

from tests.imagesearch.views.support import painted
from tests.support.browser import log_in, open_page, swipe_left, type_into
from tests.support.site import wait_for

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
FOLDERS = {"Coast": 100, "Hills": 210, "Studio": 6, "Table": 1}


@pytest.fixture(scope="module")
def served(new_site, tmp_path_factory):
    root = tmp_path_factory.mktemp("pictures") / "Library"
    for shade, (folder, count) in enumerate(FOLDERS.items()):
        (root / folder).mkdir(parents=True)
        for number in range(count):
            content = painted((number, 60 * shade, 200), "white", size=(24, 16))
            (root / folder / f"{folder.lower()}-{number}.png").write_bytes(content)
    with new_site() as site:
        site.run("add_images", root)
        site.serve()
        yield site


@pytest.fixture
def page(request, browser, served):
    options = PHONE if getattr(request, "param", "") == "phone" else {}
    with open_page(browser, base_url=served.url, **options) as page:
        log_in(page, served)
        page.press_on = lambda locator: locator.tap() if options else locator.click()
        yield page


wide_and_on_a_phone = pytest.mark.parametrize("page", ["wide", "phone"], indirect=True)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def count(site, **query):
    return requests.get(f"{site.url}/api/v1/images/search", query, timeout=90).json()["count"]


def picture(page, card):
    return page.request.get(f"/api/v1/images/{card.get_attribute('id')[1:]}").json()


@wide_and_on_a_phone
def test_a_hundred_results_are_tagged_and_rated_and_that_is_undone(page, served):
    page.goto("/search/")
    type_into(page.get_by_role("combobox", name="Words"), "coast\n")
    expect(page.locator("#summary")).to_contain_text("100 pictures")
    page.press_on(button(page, "Edit all"))
    dialog = page.get_by_role("dialog", name="Edit 100 pictures")
    type_into(dialog.get_by_label("Add keywords"), "sea, summer 2019")
    dialog.get_by_label("Rating").select_option("4 stars")
    expect(button(dialog, "Apply")).to_be_in_viewport()
    page.press_on(button(dialog, "Apply"))
    notice = page.locator("#edit-notice")
    expect(notice).to_contain_text("Edited 100 pictures")
    assert count(served, keyword="summer 2019", min_rating=4, text="coast") == 100
    assert count(served, min_rating=4, text="hills") == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]

    page.press_on(button(notice, "Undo"))
    expect(notice).to_contain_text("Undid the edit of 100 pictures")
    assert count(served, keyword="sea") == count(served, min_rating=1, text="coast") == 0


def test_a_large_edit_shows_progress_and_can_be_undone_later(page, served):
    page.goto("/search/?text=hills")
    button(page, "Edit all").click()
    expect(page.get_by_role("dialog", name="Edit 210 pictures")).to_be_visible()
    page.keyboard.type("heather\n")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#edit-notice")).to_contain_text("Edited 210 pictures")
    expect(page.locator("#keywords")).to_contain_text("heather")

    button(page, "Menu").click()
    page.get_by_role("link", name="Recent edits").click()
    latest = page.locator(".recent-edits li").first
    button(latest, "Undo").click()
    expect(latest).to_contain_text("Undid the edit of 210 pictures")
    assert count(served, keyword="heather") == 0


@wide_and_on_a_phone
def test_a_selection_is_tagged_and_its_keyword_merged_into_another(page, served):
    page.goto("/search/?text=studio")
    right, wrong = (f"{word} {page.viewport_size['width']}" for word in ("portrait", "protrait"))
    for number, keyword in enumerate([right, wrong]):
        page.press_on(page.locator(".tick input").nth(number))
        page.press_on(button(page, "Edit"))
        page.get_by_label("Add keywords").fill("x" * 101)
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("100 characters")
        type_into(page.get_by_label("Add keywords"), f"{keyword}\n")
        expect(page.locator("#edit-notice")).to_contain_text(keyword)
        page.press_on(button(page, "Clear the selection"))

    page.goto("/keywords/")
    page.press_on(button(page, f"Rename {wrong}"))
    page.keyboard.type("port")
    page.press_on(page.get_by_role("option", name=right))
    page.press_on(button(page, "Rename"))
    expect(button(page, f"Rename {wrong}")).to_have_count(0)
    assert count(served, keyword=right) == 2


def test_the_large_view_steps_past_the_loaded_results_and_returns_to_the_same_place(page):
    page.goto("/search/?text=coast")
    cards, viewer = page.locator(".hit"), page.get_by_role("dialog", name="Large view")
    cards.nth(58).hover()
    place = page.evaluate("scrollY")
    assert place > 500
    page.keyboard.press("v")
    expect(viewer.locator(".position")).to_have_text("59 of 60+")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(viewer.locator(".position")).to_have_text("61 of 100")
    expect(viewer.locator("h1")).to_have_text(cards.nth(60).locator("b").text_content())
    expect(viewer.locator(".viewer-stage img")).to_have_attribute("src", re.compile("/preview/"))
    expect(viewer.locator(".colours li")).to_have_count(2)

    page.go_back()
    expect(viewer).to_be_hidden()
    assert (page.evaluate("scrollY"), cards.count()) == (place, 100)
    assert "page=2" in page.evaluate("location.search")

    cards.nth(58).locator(".view").click()
    page.keyboard.press("Escape")
    expect(viewer).to_be_hidden()
    page.wait_for_function("() => !history.state")
    assert page.evaluate("scrollY") == place

    cards.nth(58).locator(".view").click()
    key = cards.nth(58).get_attribute("id")[1:]
    viewer.get_by_role("link", name="Search by this", exact=True).click()
    page.wait_for_url(f"**/search/?image={key}")
    page.go_back()
    expect(viewer.locator(".position")).to_have_text("59 of 100")


def test_stars_typed_quickly_go_to_the_pictures_they_were_meant_for(page):
    page.goto("/search/?text=studio")
    cards = page.locator(".hit")
    cards.nth(2).locator(".picture").focus()
    for key in ("v", "5", "ArrowRight", "2", "ArrowRight", "3", "0"):
        page.keyboard.press(key)
    for number, stars in ((2, 5), (3, 2), (4, 0)):
        wait_for(lambda n=number, s=stars: picture(page, cards.nth(n))["rating"] == s)


@wide_and_on_a_phone
def test_a_picture_is_edited_and_kept_in_the_large_view(page):
    page.goto("/search/?text=hills")
    card, viewer = page.locator(".hit").first, page.get_by_role("dialog", name="Large view")
    name = f"Moor {page.viewport_size['width']}"
    page.press_on(card.locator(".view"))
    page.press_on(viewer.get_by_text("Add to board", exact=True))
    type_into(viewer.get_by_label("Name of a new board"), f"{name}\n")
    expect(viewer.locator(".on-board")).to_have_text(f"Added 1 picture to {name}")

    # Leaving the picture saves what was typed, with no Enter.
    type_into(viewer.get_by_role("textbox", name="Title"), name)
    if page.viewport_size == PHONE["viewport"]:
        viewer.locator(".viewer-stage").scroll_into_view_if_needed()
        swipe_left(page, viewer.locator(".viewer-stage"))
    else:
        button(viewer, "Next picture").click()
    expect(viewer.locator(".position")).to_have_text("2 of 60+")
    page.press_on(viewer.get_by_text("Back to the results"))
    expect(card.locator("b")).to_have_text(name)
    assert picture(page, card)["title"] == name


def test_every_field_is_edited_and_reset_on_the_details_page(page):
    page.goto("/search/?text=table")
    address = f"/api/v1/images/{page.locator('.hit').last.get_attribute('id')[1:]}"
    page.locator(".hit .about").last.click()
    page.wait_for_url("**/images/**")
    date = page.get_by_role("textbox", name="Date taken")
    type_into(page.get_by_role("textbox", name="Title"), "Vase 3")
    type_into(page.get_by_role("textbox", name="Caption"), "By a window")
    type_into(date, "4/5/2019\n")
    expect(page.locator(".editable [role=alert]")).to_contain_text("4 May 2019")
    type_into(date, "2019-05-04 9:30\n")
    expect(date).to_have_value("4 May 2019, 09:30")
    type_into(page.get_by_label("Add keywords"), "glass, blue\n")
    button(page, "Remove blue").click()
    expect(button(page, "Remove blue")).to_have_count(0)
    page.keyboard.press("4")
    expect(button(page, "4 stars")).to_have_attribute("aria-pressed", "true")
    fields = ("title", "caption", "taken_at", "keywords", "rating")
    stored = page.request.get(address).json()
    expected = ["Vase 3", "By a window", "2019-05-04T09:30:00", ["glass"], 4]
    assert [stored[name] for name in fields] == expected

    type_into(page.get_by_role("textbox", name="Title"), "A slip")
    page.keyboard.press("Escape")
    expect(page.get_by_role("textbox", name="Title")).to_have_value("Vase 3")
    for label in ("title", "caption", "date", "rating", "keywords"):
        button(page, f"Reset the {label}").click()
        expect(button(page, f"Reset the {label}")).to_have_count(0)
    expect(date).to_have_value("")
    stored = page.request.get(address).json()
    assert [stored[name] for name in fields] == ["", "", None, [], None]


def test_text_that_could_not_be_saved_stays_in_its_field(page):
    page.goto("/images/1/")
    page.context.clear_cookies(name="sessionid")
    caption = page.get_by_role("textbox", name="Caption")
    type_into(caption, "Not to be lost\n")
    expect(page.locator(".editable [role=alert]")).to_contain_text("Log in")
    expect(caption).to_have_value("Not to be lost")
