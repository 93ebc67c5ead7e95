"""A search stays whole while it is refined, in Chromium. Stand-ins replace the models."""

import io
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from django.utils import timezone
from PIL import Image as Pillow
from playwright.sync_api import expect

from imagesearch.models import Image, UploadedQuery
from tests.imagesearch.matching.stand_ins import (  # noqa: F401
    describer,
    enable_subjects,
    hub,
    shapes,
)
from tests.imagesearch.views.support import add_pictures, add_shades, painted
from tests.imagesearch.views.test_describing import BEAM, BLUE_POST, keys, library  # noqa: F401
from tests.imagesearch.views.test_in_a_browser import SEND_FILE
from tests.support.browser import open_page, type_into

# ruff: noqa: F811


@pytest.fixture
def page(browser, live_server):
    with open_page(browser, base_url=live_server.url) as page:
        yield page


def asked(page):
    query = parse_qs(urlsplit(page.evaluate("location.href")).query)
    return {name: values[0] for name, values in query.items()}


def type_words(page, text):
    type_into(page.get_by_role("combobox", name="Words"), text)


def drop(page, content):
    page.wait_for_load_state()
    page.evaluate(SEND_FILE, ["drop", list(content)])


def test_adding_and_removing_colours_leaves_typed_shares_alone(page):
    def shares():
        return [int(part.split(":")[1]) for part in asked(page)["colors"].split(",")]

    page.goto("/palette/")
    for colour, share in (("#e02a20", "60"), ("#2fae47", "30")):
        page.get_by_role("button", name=colour).first.click()
        type_into(page.get_by_label(f"Per cent of {colour}"), share)
    page.keyboard.press("Enter")
    assert asked(page)["colors"] == "#e02a20:60,#2fae47:30,any:10"
    page.reload()
    page.get_by_role("button", name="#2489e8").first.click()
    assert shares() == [60, 30, 5, 5]
    page.get_by_label("Remove #2fae47").click()
    assert shares() == [60, 20, 20]
    type_into(page.get_by_label("Per cent of #2489e8"), "40\n")
    page.get_by_label("Remove #e02a20").click()
    assert asked(page)["colors"] == "#2489e8:40,any:60"
    type_into(page.get_by_label("Per cent of #2489e8"), "100\n")
    page.get_by_role("button", name="#e02a20").first.click()
    assert shares() == [50, 50]
    expect(page.locator("#colour-problem")).to_contain_text("left no room")


def test_more_like_these_keeps_the_way_the_words_and_the_filters(page, shapes):
    enable_subjects()
    page.goto(f"/search/?image={first_key()}&match=subject")
    page.get_by_label("Orientation").select_option("square")
    expect(page.locator("#chips")).to_contain_text("Square")
    ticked = page.locator(".hit").first
    key = ticked.get_attribute("id")[1:]
    ticked.hover()
    ticked.locator(".tick").click()
    type_words(page, "png")
    with page.expect_navigation():
        page.get_by_role("link", name="More like this", exact=True).click()
    assert asked(page) == {"like": key, "match": "subject", "orientation": "square", "text": "png"}
    expect(page.locator("#ways [aria-current]")).to_have_text("Subject")


def first_key():
    return Image.objects.earliest("pk").pk


def test_not_like_this_keeps_the_position_and_the_typed_words(page):
    add_shades(70)
    page.goto(f"/search/?image={first_key()}&page=2")
    unwanted = page.locator(".hit").nth(64)
    anchor = unwanted.get_attribute("id")
    unwanted.hover()
    scrolled = page.evaluate("scrollY")
    unwanted.get_by_text("Not like this").click()
    expect(page.locator(f"#{anchor}")).to_have_count(0)
    expect(page.locator(".hit")).to_have_count(68)
    assert page.evaluate("scrollY") == pytest.approx(scrolled, abs=250)
    assert scrolled > 1000

    type_words(page, "shade")
    second = page.locator(".hit").first
    expected = f"{anchor[1:]},{second.get_attribute('id')[1:]}"
    second.hover()
    second.get_by_text("Not like this").click()
    expect(page.locator("#chips")).to_contain_text("these 2 pictures")
    assert (asked(page)["text"], asked(page)["unlike"]) == ("shade", expected)


def test_a_picture_can_be_dropped_on_any_picture_page(page):
    add_pictures({"Red door": painted("red"), "Blue door": painted("blue")})
    for path in (
        "/search/",
        "/palette/?colors=red",
        f"/search/?like={first_key()}",
        "/paint/",
        f"/images/{first_key()}/",
    ):
        page.goto(path)
        drop(page, painted("blue"))
        page.wait_for_url("**/search/?upload=*")
        expect(page.locator(".hit b").first).to_have_text("Blue door")


def test_a_bad_file_or_an_expired_upload_keeps_the_search(page):
    add_pictures({"Red door": painted("red"), "Blue door": painted("blue"), "Sea": painted("navy")})
    page.goto("/search/?text=door")
    drop(page, b"not a picture")
    expect(page.locator("#drop-problem")).to_contain_text("Try another file")
    drop(page, painted("blue"))
    page.wait_for_url("**/search/?upload=*")
    searched = page.url

    bad = {"name": "notes.png", "mimeType": "image/png", "buffer": b"not a picture"}
    page.wait_for_load_state()
    page.locator("#upload-file").set_input_files(bad)
    expect(page.locator("#upload-problem")).to_contain_text("notes.png")
    expect(page.locator(".hit b")).to_have_text(["Blue door", "Red door"])
    assert page.url == searched

    UploadedQuery.objects.update(expires_at=timezone.now() - timedelta(1))
    page.reload()
    expect(page.locator("h1")).to_have_text("This upload has expired")
    drop(page, painted("red"))
    expect(page.locator(".hit b")).to_have_text(["Red door", "Blue door"])


def test_why_it_matched_shows_the_part_that_was_searched_by(page):
    flag = add_pictures({"Flag": painted("red", "blue"), "Sea": painted("blue")})["Flag"]
    page.goto(f"/search/?image={flag.pk}&region=0.5,0,0.5,1")
    page.locator(".hit .about").first.click()
    part = page.get_by_role("img", name="The query: part of “Flag”")
    page.wait_for_load_state()
    shown = Pillow.open(io.BytesIO(part.screenshot())).convert("RGB")
    for x in (10, 46):
        assert shown.getpixel((x, 28)) == pytest.approx((0, 0, 255), abs=12)


def test_a_sentence_says_what_a_palette_dates_and_a_minimum_do_to_it(page, keys):
    page.goto("/search/?text=post&order=newest")
    page.get_by_role("link", name="Add colours").click()
    type_into(page.get_by_label("Add a colour"), "#2040d0\n")
    expect(page.locator("#summary")).to_contain_text("by name or by their look, closest first")
    expect(page.locator(".hit b").first).to_have_text(BLUE_POST)
    page.get_by_role("link", name="Oldest").click()
    expect(page.get_by_text("The palette only counts when")).to_be_visible()

    page.goto("/palette/?colors=yellow&text=a+post")
    page.get_by_label("Minimum similarity").select_option("0.95")
    page.get_by_role("link", name="Show them").click()
    expect(page.locator(".hit")).to_have_count(3)

    page.goto(f"/search/?image={keys[BEAM]}")
    type_words(page, "a tall post\n")
    page.get_by_role("link", name="Find pictures that show “a tall post”").click()
    expect(page.locator("#described .hit")).to_have_count(3)
    expect(page.locator("#ways")).to_be_hidden()


def test_the_switch_gives_the_papers_order(page):
    add_shades(12)
    page.goto("/palette/")
    page.get_by_role("button", name="#e02a20").first.click()
    page.get_by_role("link", name="Shared tokens").click()
    expect(page.locator("#summary")).to_contain_text("most shared tokens first")
    page.get_by_role("button", name="#2489e8").first.click()
    assert asked(page)["rank"] == "tokens"
    page.get_by_role("link", name="Similarity", exact=True).click()
    expect(page.locator("#summary")).to_contain_text("closest first")
