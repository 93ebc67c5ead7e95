"""From a catalogue to a visitor's page, and comparing two bills, in Chromium."""

from playwright.sync_api import expect

from benchmarks.matching.look_alikes import bill
from tests.imagesearch.duplicates.support import photo
from tests.support.browser import log_in, open_page

CATALOGUE = """\
Accession number,Title,Maker,Date,Medium,Dimensions,Credit line,Inscription,Valuation
1923.45,Quay,Ada Testwood; Bo Example,c. 1632,Etching,20 × 30 cm,Bequest,Signed in ink,1200
1923.46,Lane,Bo Example,1914-18,Etching,,,,300
1923.47,Mill,Ada Testwood,17th century,Oil,,,,
"""


def test_staff_publish_a_column_and_a_visitor_follows_a_medium(site, page, browser):
    (folder := site.folder / "prints").mkdir(parents=True)
    for number in range(3):
        (folder / f"1923.{45 + number}_01.jpg").write_bytes(photo(number))
    (folder / "export.csv").write_text(CATALOGUE)
    site.run("add_images", folder)
    site.serve()
    log_in(page, site)

    page.goto(f"{site.url}/admin/imagesearch/source/")
    page.get_by_role("link", name="prints", exact=True).click()
    page.get_by_label("Inscription").select_option(label="Shown under its own heading")
    page.get_by_role("button", name="Save the columns").click()
    expect(page.locator("body")).to_contain_text("Done")

    with open_page(browser) as visitor:
        (found,) = visitor.request.get(f"{site.url}/api/v1/images/search?text=signed").json()[
            "results"
        ]
        visitor.goto(f"{site.url}/images/{found['id']}/")
        facts = visitor.locator(".facts")
        expect(facts).to_contain_text("Signed in ink")
        expect(facts).not_to_contain_text("1200")
        facts.get_by_role("link", name="Etching").click()
        expect(visitor.locator(".hit")).to_have_count(2)
        expect(visitor.locator(".hit").first).to_contain_text("1914-18")


def test_two_bills_are_enlarged_at_their_difference(site, page):
    (folder := site.folder / "bills").mkdir(parents=True)
    for number in ("10432", "10482"):
        bill(number).save(folder / f"{number}.jpg", quality=90)
    site.run("add_images", folder)
    site.run("find_duplicates")
    site.serve()
    log_in(page, site)

    page.goto(f"{site.url}/duplicates/?show=similar")
    page.get_by_role("link", name="Enlarge and compare").click()
    page.get_by_role("button", name="Next difference").click()

    expect(page.get_by_label("Zoom")).to_have_value("4")
    for pane in page.locator(".pane").all():
        expect(pane.locator("rect").first).to_be_in_viewport()
    page.locator(".pane").first.evaluate("pane => pane.scrollTo(40, 900)")
    expect(page.locator(".pane").last).to_have_js_property("scrollTop", 900)
    page.get_by_role("link", name="Back to duplicates").click()
    expect(page.locator(".look-alikes h2")).to_have_text("2 look-alikes")
