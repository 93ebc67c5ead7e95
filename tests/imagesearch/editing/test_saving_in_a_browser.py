"""Saves that fail, Undo, and pages that have gone stale, in Chromium."""

import re
from contextlib import contextmanager
from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.imagesearch.editing.test_in_a_browser import PHONE, button, picture
from tests.imagesearch.views.support import painted
from tests.support.browser import log_in, open_page, type_into


@pytest.fixture(scope="module")
def served(new_site, tmp_path_factory):
    root = tmp_path_factory.mktemp("Portraits")
    for number, name in enumerate("abcd"):
        content = painted((60 * number, 90, 200), "white", size=(20, 60))
        (root / f"{name}.png").write_bytes(content)
    with new_site(SPARSESEARCH_DAYS="false") as site:
        site.run("add_images", root)
        site.serve()
        yield site


@pytest.fixture
def page(request, browser, served):
    options = PHONE if getattr(request, "param", "") == "phone" else {}
    with open_page(browser, base_url=served.url, **options) as page:
        log_in(page, served)
        yield page


on_a_phone = pytest.mark.parametrize("page", ["phone"], indirect=True)


@contextmanager
def outage(page, path):
    """Drop the requests whose address ends in `path`."""
    page.route(f"**{path}", lambda route: route.abort())
    yield
    page.unroute(f"**{path}")
    page.problems[:] = [each for each in page.problems if "net::ERR_FAILED" not in each]


def open_new_board(page, name):
    """Returns the ids of its cards."""
    page.goto("/search/")
    page.locator(".tick input").first.check()
    button(page, "Select all").click()
    page.locator("#selection").get_by_text("Add to board").click()
    type_into(page.get_by_label("Name of a new board"), f"{name}\n")
    page.locator("#selection").get_by_role("link", name=name).click()
    page.wait_for_url("**/boards/*/")
    return order(page)


def order(page):
    return page.locator(".hit").evaluate_all("cards => cards.map(card => card.id)")


def overlap(first, second):
    a, b = first.bounding_box(), second.bounding_box()
    sides = (("x", "width"), ("y", "height"))
    return all(a[at] < b[at] + b[size] and b[at] < a[at] + a[size] for at, size in sides)


def test_a_rating_that_fails_is_named_after_moving_on_and_can_be_sent_again(page):
    page.goto("/search/")
    card, viewer = page.locator(".hit").first, page.get_by_role("dialog", name="Large view")
    card.locator(".picture").focus()
    warning = page.locator("#not-saved")
    with outage(page, "/edit/"):
        for key in ("v", "4", "ArrowRight"):
            page.keyboard.press(key)
        expect(viewer.locator(".position")).to_have_text("2 of 4")
        expect(warning).to_contain_text(f"The rating of “{card.locator('b').text_content()}”")
    page.keyboard.press("2")
    expect(button(viewer, "2 stars")).to_have_attribute("aria-pressed", "true")
    button(warning, "Try again").click()
    expect(warning).to_be_hidden()
    page.keyboard.press("ArrowLeft")
    expect(button(viewer, "4 stars")).to_have_attribute("aria-pressed", "true")
    assert picture(page, card)["rating"] == 4


def test_the_details_page_is_not_left_while_its_save_fails(page):
    page.goto("/search/")
    page.locator(".hit .about").nth(2).click()
    page.wait_for_url("**/images/**")
    address, held = page.url, []
    with outage(page, "/edit/"):
        page.route("**/edit/", lambda route: held.append(route))
        with page.expect_request("**/edit/"):
            page.keyboard.press("3")
        page.keyboard.press("ArrowRight")
        held[0].abort()
        expect(page.locator(".editable [role=alert]")).to_contain_text("did not answer")
        assert page.url == address
    page.keyboard.press("3")
    page.keyboard.press("ArrowRight")
    page.wait_for_url(lambda url: url != address)


@pytest.mark.parametrize("view", ["large", "details"])
def test_an_edit_and_a_reset_are_undone_where_they_were_made(page, view):
    page.goto("/search/")
    page.locator(".hit").last.locator(".view" if view == "large" else ".about").click()
    title, status = page.get_by_role("textbox", name="Title"), page.locator(".saving")
    page.wait_for_load_state()
    type_into(title, "Aunt Vi\n")
    button(page, "Reset the title").click()
    expect(title).to_have_value("")
    button(status, "Undo").click()
    expect(title).to_have_value("Aunt Vi")
    button(status, "Undo").click()
    expect(title).to_have_value("")
    expect(status.get_by_role("status")).to_have_text("Undone")
    expect(button(status, "Undo")).to_be_hidden()
    key = page.locator(".editable").get_attribute("data-id")
    assert page.request.get(f"/api/v1/images/{key}").json()["title"] == ""


def test_a_move_that_fails_is_taken_back_and_its_warning_outlasts_a_good_save(page):
    before = open_new_board(page, "Moves")
    warning = page.locator("#not-saved")
    with outage(page, "/move/"):
        page.locator(".handle").first.press("ArrowRight")
        expect(warning).to_contain_text("was not saved")
    assert order(page) == before
    type_into(page.locator(".board-note textarea").last, "Fine\n")
    expect(page.locator("#board-status")).to_have_text("The note is saved.")
    button(warning, "Try again").click()
    expect(page.locator("#board-status")).to_have_text("Moved to place 2 of 4.")
    expect(warning).to_be_hidden()
    page.reload()
    assert order(page) == [before[1], before[0], *before[2:]]


def test_back_to_a_reordered_board_leaves_each_note_under_its_picture(page):
    """Playwright's Chromium keeps no page in memory for Back."""
    first, *others = open_new_board(page, "Back")
    type_into(page.locator(f"#{first} textarea"), "This one\n")
    page.locator(f"#{first} .handle").press("End")
    expect(page.locator("#board-status")).to_have_text("Moved to place 4 of 4.")
    page.get_by_role("link", name="Browse").click()
    page.wait_for_url("**/search/")
    page.go_back()
    assert order(page) == [*others, first]
    notes = page.locator(".board-note textarea").evaluate_all("all => all.map(n => n.value)")
    assert notes == ["", "", "", "This one"]


def test_a_removal_from_a_board_is_undone(page):
    before = open_new_board(page, "Removals")
    note = page.locator(f"#{before[1]} textarea")
    page.locator(f"#{before[1]} .tick input").check()
    type_into(note, "Keep")  # Not yet saved when the button is pressed.
    button(page, "Remove from board").click()
    expect(page.get_by_text("Removed 1 picture from “Removals”.")).to_be_visible()
    button(page, "Undo").click()
    expect(note).to_have_value("Keep")
    assert order(page) == before


def test_the_bulk_dialog_forgets_what_was_cancelled(page):
    page.goto("/search/")
    for cancel in (button(page, "Cancel").click, lambda: page.keyboard.press("Escape")):
        button(page, "Edit all").click()
        page.get_by_label("Rating", exact=True).last.select_option("1 star")
        type_into(page.get_by_label("Author"), "Nobody")
        cancel()
        button(page, "Edit all").click()
        expect(page.get_by_label("Author")).to_have_value("")
        expect(page.locator("#bulk-rating")).to_have_value("")
        button(page, "Cancel").click()


def test_a_stale_share_page_makes_no_new_link(page):
    open_new_board(page, "Stale")
    page.get_by_role("link", name="Share").click()
    button(page, "Make a link").click()
    expect(page.get_by_label("The link")).to_be_visible()
    other = page.context.new_page()
    other.goto(page.url)
    button(other, "Revoke the link").click()
    expect(other.get_by_text("The link is revoked")).to_be_visible()
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("stays revoked")
    other.reload()
    expect(button(other, "Make a link")).to_be_visible()


def test_a_selection_ends_with_logging_out_but_not_with_logging_in(page, served):
    def select_and_log_out():
        page.locator(".tick input").first.check()
        button(page, "Menu").click()
        button(page, "Log out").click()
        expect(page.get_by_role("link", name="Log in", exact=True)).to_be_visible()

    def selected():
        page.goto("/search/")
        expect(page.locator(".tick input")).to_have_count(4)
        return page.locator(".tick :checked").count()

    selected()
    select_and_log_out()
    log_in(page, served)
    assert selected() == 0
    select_and_log_out()
    assert selected() == 0
    page.locator(".tick input").last.check()
    log_in(page, served)
    assert selected() == 1


@on_a_phone
def test_the_buttons_of_a_narrow_card_do_not_cover_each_other(page):
    open_new_board(page, "Narrow")
    for address in (page.url, "/search/"):
        page.goto(address)
        card = page.locator(".hit").last
        expect(card.locator(".view")).to_be_visible()
        parts = card.locator(".tick input, .view, .handle").all()
        assert not any(overlap(*pair) for pair in combinations(parts, 2))
        card.locator(".tick input").tap()
        expect(card.locator(".tick input")).to_be_checked()


@on_a_phone
def test_suggestions_leave_the_buttons_of_a_dialog_free(page):
    page.goto("/search/")
    button(page, "Edit all").tap()
    type_into(page.get_by_label("Add keywords"), ", ".join(f"sea {n}" for n in range(9)) + "\n")
    expect(page.locator("#edit-notice")).to_contain_text("Edited 4 pictures")
    button(page, "Dismiss").tap()
    suggestions = page.get_by_role("dialog").get_by_role("listbox")
    button(page, "Edit all").tap()
    type_into(page.get_by_label("Remove keywords"), "sea")
    assert not overlap(suggestions, button(page, "Apply"))
    page.goto("/keywords/")
    button(page, "Rename sea 1").tap()
    page.keyboard.type("sea")
    assert not overlap(suggestions, button(page, "Rename"))
    expect(suggestions.get_by_role("option").first).to_be_in_viewport()


@on_a_phone
def test_a_board_made_in_the_large_view_is_offered_for_a_selection(page):
    page.goto("/search/")
    viewer = page.get_by_role("dialog", name="Large view")
    page.locator(".view").first.tap()
    viewer.get_by_text("Add to board", exact=True).tap()
    type_into(viewer.get_by_label("Name of a new board"), "Fresh\n")
    expect(viewer.locator(".on-board")).to_have_text("Added 1 picture to Fresh")
    viewer.get_by_text("Back to the results").tap()
    page.locator(".tick input").last.tap()
    page.locator("#selection").get_by_text("Add to board").tap()
    button(page, "Fresh").tap()
    expect(page.locator("#selection")).to_have_text(re.compile("Added 1 picture to Fresh"))
