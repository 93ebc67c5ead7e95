"""Browse's headings, its large view and the chip of a typed date, in Chromium."""

from datetime import timedelta

from playwright.sync_api import expect

from tests.imagesearch.views.support import add_shades, taken, update_pictures
from tests.support.browser import open_page, type_into

DAYS = ["Wednesday 31 July 2024", "Thursday 1 August 2024", "Friday 2 August 2024"]


def test_browsing_by_day_from_the_headings_to_a_search(browser, live_server):
    add_shades(64)
    first = taken("2024-07-31 12:00")
    update_pictures({f"Shade {n}": {"taken_at": first + timedelta(n // 31, n)} for n in range(64)})
    with open_page(browser, base_url=live_server.url) as page:
        headings, pictures = page.locator(".date-group h2"), page.locator(".hit .picture")
        page.goto("/search/")
        page.get_by_role("link", name="Oldest").click()
        expect(headings).to_have_text(DAYS[:2])
        page.get_by_role("link", name="More results").click()
        expect(headings).to_have_text(DAYS)
        expect(page.locator(".date-group").nth(1).locator(".hit")).to_have_count(31)

        pictures.nth(30).press("ArrowRight")
        expect(pictures.nth(31)).to_be_focused()
        page.keyboard.press("End")
        expect(pictures.nth(63)).to_be_focused()

        type_into(page.get_by_label("Words"), "2 Aug 2024\n")
        expect(headings).to_have_text(DAYS[2:])
        pictures.first.click()
        expect(page.locator("#viewer h1")).to_contain_text("Shade 62")
        page.get_by_role("link", name="Search by this", exact=True).click()
        expect(page.locator(".hit b")).to_have_text(["Shade 63"])
        pictures.first.click()  # In results, a click searches.
        expect(page.locator("#heading")).to_contain_text("Shade 63")

        page.goto("/search/?text=shade+in+August+2024")
        page.get_by_role("link", name="Taken in Aug 2024").click()
        expect(page.get_by_label("Words")).to_have_value('shade "August 2024"')
