"""Resolving duplicates in Chromium, against `sparsesearch serve`."""

from playwright.sync_api import expect

from tests.imagesearch.boards.support import csv_rows
from tests.imagesearch.duplicates.support import enlarged_crop, halved, photo
from tests.support.browser import log_in
from tests.support.site import wait_for


def test_staff_resolve_two_groups(site, page):
    folder = site.folder / "holiday"
    folder.mkdir()
    files = {
        "whole.jpg": photo(0),
        "crop.jpg": photo(0, enlarged_crop),
        "small.jpg": photo(0, halved),
        "first.jpg": photo(1, halved),
        "second.jpg": photo(1, halved),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    site.run("add_images", folder)
    site.serve()
    log_in(page, site)

    def found():
        answer = page.request.get(f"{site.url}/api/v1/images/search?text=holiday").json()
        return {result["name"] for result in answer["results"]}

    page.goto(site.url)
    page.get_by_role("link", name="Duplicates").click()
    groups = page.locator(".group")
    expect(groups).to_have_count(2)  # With no reload, once the job has run.
    expect(groups.first).to_contain_text("3 copies of one picture")
    expect(groups.first).to_contain_text("Cropped")
    expect(page.get_by_label("Keep whole.jpg")).to_be_checked()

    page.get_by_label("Keep small.jpg").check()
    groups.last.get_by_role("button", name="Not duplicates").click()
    expect(groups).to_have_count(1)
    expect(page.get_by_label("Keep small.jpg")).to_be_checked()
    page.get_by_role("button", name="Hide the extra copies").click()
    expect(page.get_by_role("heading", name="Nothing left to review")).to_be_visible()
    wait_for(lambda: found() == {"small.jpg", "first.jpg", "second.jpg"}, "the copies to go")

    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    rows = csv_rows(download.value.path().read_bytes())
    assert [row["name"] for row in rows if row["keep"] == "yes"] == ["small.jpg"]

    page.get_by_role("link", name="Hidden").click()
    page.get_by_role("button", name="Show the copies again").click()
    wait_for(lambda: found() == set(files), "the copies to come back")
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == files
