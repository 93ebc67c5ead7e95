"""Each way to match, then resolving duplicates, in Chromium against `sparsesearch serve`."""

import io

import PIL.Image
from PIL import ImageDraw, ImageOps
from playwright.sync_api import expect

from tests.imagesearch.boards.support import csv_rows
from tests.imagesearch.duplicates.support import enlarged_crop, halved, photo
from tests.imagesearch.matching.support import real_model_folder
from tests.imagesearch.pictures import DEMO
from tests.support.browser import log_in
from tests.support.site import wait_for

OTHER_KINDS = ("blue-groper", "bay-horse", "blue-saloon-car", "blackbird")


def fish(edit=lambda picture: picture):
    content = io.BytesIO()
    edit(PIL.Image.open(DEMO / "axillary-seabream.jpg")).save(content, "JPEG", quality=90)
    return content.getvalue()


def shape(corners, colour, background):
    picture, content = PIL.Image.new("RGB", (160, 120), background), io.BytesIO()
    ImageDraw.Draw(picture).regular_polygon((80, 60, 30), corners, fill=colour)
    picture.save(content, "PNG")
    return content.getvalue()


def write(folder, files):
    folder.mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def test_each_way_to_match_and_resolving_duplicates(new_site, page):
    with new_site(SPARSESEARCH_SUBJECT_MODEL=real_model_folder()) as site:
        match_and_resolve(site, page)


def match_and_resolve(site, page):
    """The cluster tests run this too."""
    files = {
        "whole.jpg": fish(),
        "crop.jpg": fish(enlarged_crop),
        "small.jpg": fish(lambda picture: ImageOps.mirror(halved(picture))),
        "first.jpg": photo(2, halved),
        "second.jpg": photo(2, halved),
    }
    others = {f"{name}.webp": (DEMO / f"{name}.webp").read_bytes() for name in OTHER_KINDS} | {
        "red on white.png": shape(12, "#d02020", "white"),
        "blue on white.png": shape(3, "#2040d0", "white"),
        "red on black.png": shape(4, "#d02020", "black"),
    }
    folder = site.folder / "library" / "holiday"
    write(folder, files)
    write(folder.with_name("others"), others)
    site.run("add_images", folder.parent)
    site.run("enable_subjects")
    site.serve()
    cards = page.locator(".hit")
    names = cards.locator("b")

    def search_by(name):
        page.goto(f"{site.url}/search/")
        # While browsing, a click opens the viewer, and the link itself searches.
        page.goto(cards.filter(has_text=name).locator(".picture").evaluate("link => link.href"))
        expect(page.locator("#ways [aria-current]")).to_have_text("Colours")

    def switch_to(label):
        page.locator("#ways").get_by_role("link", name=label).click()
        expect(page.locator("#ways [aria-current]")).to_have_text(label)

    def found(**query):
        url = f"{site.url}/api/v1/images/search"
        answer = page.request.get(url, params={"text": "holiday", **query}).json()
        return {result["name"] for result in answer["results"]}

    page.goto(f"{site.url}/search/?text=holiday")
    expect(cards).to_have_count(4)
    expect(cards.locator(".identical")).to_have_text("2 identical")
    assert found() == set(files)

    search_by("red on white.png")
    expect(names.first).to_have_text("blue on white.png")
    switch_to("Object’s colours")
    expect(names.first).to_have_text("red on black.png")
    expect(page.locator(".left-out")).to_be_visible()

    search_by("whole.jpg")
    switch_to("Same picture")
    expect(cards).to_have_count(2)
    expect(cards.filter(has_text="small.jpg")).to_contain_text("Mirrored, smaller")
    expect(cards.filter(has_text="crop.jpg")).to_contain_text("Cropped, larger")
    switch_to("Subject")
    expect(names.nth(2)).to_have_text("blue-groper.webp")
    assert set(names.all_text_contents()[:2]) == {"small.jpg", "crop.jpg"}

    log_in(page, site)
    page.goto(f"{site.url}/")
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Duplicates").click()
    groups = page.locator(".group")
    expect(groups).to_have_count(2)  # With no reload, once the job has run.
    expect(groups.first).to_contain_text("3 copies of one picture")
    expect(groups.first).to_contain_text("Cropped")
    expect(page.get_by_label("Keep holiday/whole.jpg")).to_be_checked()

    small = page.get_by_label("Keep holiday/small.jpg")
    small.check()
    kept = small.get_attribute("value")
    groups.last.get_by_role("button", name="Not duplicates").click()
    expect(groups).to_have_count(1)
    expect(small).to_be_checked()
    page.get_by_role("button", name="Hide the extra copies").click()
    expect(page.get_by_role("heading", name="Nothing left to review")).to_be_visible()

    def all_ways_find(expected):
        for way in ("colour", "foreground", "subject"):
            if found(image=kept, match=way) | {"small.jpg"} != expected:
                return False
        copies = found(image=kept, match="copy") - {"small.jpg"}
        return found() == expected and copies == expected & {"whole.jpg", "crop.jpg"}

    wait_for(lambda: all_ways_find({"small.jpg", "first.jpg", "second.jpg"}), "the copies to go")

    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    rows = csv_rows(download.value.path().read_bytes())
    assert [row["name"] for row in rows if row["keep"] == "yes"] == ["small.jpg"]

    page.get_by_role("link", name="Hidden").click()
    page.get_by_role("button", name="Show the copies again").click()
    wait_for(lambda: all_ways_find(set(files)), "the copies to come back")
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == files


def test_a_library_with_a_backup_is_cleaned_with_one_preference_and_one_click(new_site, page):
    with new_site() as site:
        library = site.folder / "library"
        files = {f"{number}.jpg": photo(number, halved) for number in range(5)}
        write(library / "Archive", files)
        write(library / "DCIM", files)
        site.run("add_images", library)
        site.run("find_duplicates")
        site.serve()
        log_in(page, site)
        page.goto(f"{site.url}/duplicates/")
        groups = page.locator(".group")
        expect(page.get_by_text("is a copy of")).to_contain_text("each of its 5 pictures")

        page.get_by_label("Folder to prefer").press_sequentially("DCIM")
        page.keyboard.press("Enter")
        expect(page.locator("[name=keep][aria-label^='Keep DCIM/']:checked")).to_have_count(5)
        page.get_by_role("button", name="Accept all 5 identical groups").click()
        expect(page.get_by_role("heading", name="Nothing left to review")).to_be_visible()
        rows = csv_rows(page.request.get(f"{site.url}/duplicates.csv").body())
        assert {row["path"].split("/")[0]: row["hidden"] for row in rows} == {
            "Archive": "yes",
            "DCIM": "no",
        }
        page.goto(f"{site.url}/images/{rows[1]['id']}/")
        expect(page.get_by_text("This copy is hidden")).to_be_visible()

        page.goto(f"{site.url}/duplicates/")
        page.get_by_role("button", name="Undo").click()
        expect(groups).to_have_count(5)

        # The second click lands on the next group's button, which has taken the first one's place.
        hide = page.get_by_role("button", name="Hide the extra copy").first
        hide.click()
        expect(groups).to_have_count(4)
        expect(hide).to_be_enabled()
        page.mouse.down(click_count=2)
        page.mouse.up(click_count=2)
        page.wait_for_load_state("networkidle")
        page.reload()
        expect(groups).to_have_count(4)
