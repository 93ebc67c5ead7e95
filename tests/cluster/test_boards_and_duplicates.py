"""The ways to match, duplicates and boards on OpenSearch and PostgreSQL, under a sub-path."""

from playwright.sync_api import expect

from tests.imagesearch.boards.support import downloaded, unzipped
from tests.imagesearch.duplicates.test_in_a_browser import match_and_resolve
from tests.imagesearch.matching.support import real_model_folder
from tests.support.site import wait_for


def test_matching_duplicates_and_boards(new_site, new_database, new_settings, page):
    with new_site(
        **new_settings(),
        DATABASE_URL=new_database(),
        SPARSESEARCH_SUBJECT_MODEL=real_model_folder(),
        SPARSESEARCH_URL_PREFIX="/pictures/",
    ) as site:
        site.shorten_the_dow()
        match_and_resolve(site, page)

        cards = page.locator(".hit")
        page.goto(f"{site.url}/search/?text=white")
        cards.first.locator(".picture").press("Control+a")
        page.get_by_text("Add to board").click()
        page.get_by_label("Name of a new board").fill("Shapes")
        page.keyboard.press("Enter")
        page.locator("#selection").get_by_role("link", name="Shapes").click()
        page.wait_for_url(f"{site.url}/boards/*/")
        page.locator("summary", has_text="Download").click()
        _, content = downloaded(page, page.get_by_role("link", name="ZIP of the originals"))
        original = site.folder / "library/others/red on white.png"
        assert unzipped(content)[original.name] == original.read_bytes()

        search = f"{site.url}/search/?text=red&board={page.url.split('/')[-2]}"
        page.get_by_role("link", name="More like these").click()
        expect(page.locator("h1")).to_have_text("Colours like “Shapes”")
        expect(cards.first).to_be_visible()
        expect(cards.filter(has_text="on white")).to_have_count(0)
        wait_for(lambda: original.name in page.request.get(search).text(), "the board's tags")
        page.goto(search)
        expect(cards.locator("b")).to_have_text([original.name])
