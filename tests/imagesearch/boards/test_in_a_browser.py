"""From a fresh `sparsesearch serve` to a ZIP, in Chromium."""

import io
import re
import shutil

import PIL.Image
import pytest
from playwright.sync_api import expect

from tests.imagesearch.boards.support import csv_rows, downloaded, unzipped
from tests.imagesearch.duplicates.support import photos
from tests.imagesearch.metadata.support import exif, xmp
from tests.support.browser import log_in, open_page
from tests.support.site import wait_for

# Each search in the test leaves out one more of these.
PICTURES = {
    "roses/IMG_1.jpg": ("Garden", "2019:06:01 12:00:00"),
    "sunflowers/IMG_1.jpg": ("Field", "2019:08:02 12:00:00"),
    "sunflowers/IMG_2.jpg": ("Garden", "2021:08:03 12:00:00"),
    "sunflowers/IMG_3.jpg": ("Garden", "2019:08:04 23:30:00"),
}


def save_photo(file, number, keyword, taken):
    content = io.BytesIO()
    metadata = {"exif": exif({}, taken), "xmp": xmp(dc_subject=[keyword])}
    PIL.Image.open(photos()[number]).rotate(7).save(content, "JPEG", **metadata)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content.getvalue())


def test_a_new_owner_adds_a_folder_finds_a_picture_and_takes_it_away(
    new_site, browser, page, tmp_path
):
    home = tmp_path / "home"
    folder = home / "Flowers"
    for number, (path, facts) in enumerate(PICTURES.items()):
        save_photo(folder / path, number, *facts)
    wanted = (folder / "sunflowers/IMG_3.jpg").read_bytes()
    cards = page.locator(".hit")

    with new_site(HOME=home, SPARSESEARCH_RESCAN_INTERVAL=1) as site:
        site.serve(demo=True)
        page.goto(site.url)
        page.get_by_role("link", name="Log in").click()
        page.fill("[name=username]", "admin")
        page.fill("[name=password]", site.admin_password)
        page.press("[name=password]", "Enter")

        page.get_by_role("link", name="Add your pictures").click()
        page.locator(".sub-folders").get_by_role("link", name="Flowers").click()
        expect(page.get_by_role("heading", name="Flowers")).to_be_visible()
        page.get_by_role("button", name="Add this folder").click()
        page.get_by_role("button", name="Yes, add it").click()
        expect(page.get_by_role("heading", name="Your pictures are ready")).to_be_visible()
        page.get_by_role("link", name="See your pictures").click()
        expect(cards).to_have_count(4)

        words = page.locator("#search [name=text]")
        for text, count in (("sunflowers", 3), ("sunflowers garden", 2)):
            words.fill(text)
            words.press("Enter")
            expect(cards).to_have_count(count)
        page.fill("[name=taken_to]", "2019-08-04")
        page.press("[name=taken_to]", "Enter")
        expect(cards.locator("b")).to_have_text(["IMG_3.jpg"])
        key = cards.get_attribute("id").removeprefix("r")

        cards.get_by_role("checkbox").check()
        page.get_by_text("Add to board").click()
        page.get_by_label("Name of a new board").fill("Été")
        page.keyboard.press("Enter")
        page.locator("#selection").get_by_role("link", name="Été").click()
        page.wait_for_url(re.compile("/boards/"))
        board_url = page.url
        page.locator("summary", has_text="Download").click()
        name, content = downloaded(page, page.get_by_role("link", name="ZIP of the originals"))
        files = unzipped(content)
        assert (name, files["IMG_3.jpg"]) == ("Été.zip", wanted)
        (credit,) = csv_rows(files["credits.csv"])
        assert (credit["keywords"], credit["date"]) == ("Garden", "2019-08-04 23:30:00")

        cards.locator(".about").click()
        assert downloaded(page, page.get_by_role("link", name="Download")) == ("IMG_3.jpg", wanted)
        expect(page.locator(".file-path code")).to_have_text(str(folder / "sunflowers/IMG_3.jpg"))

        save_photo(tmp_path / "late.jpg", 9, "Latecomer", "2022:01:01 12:00:00")
        shutil.copy(tmp_path / "late.jpg", folder / "roses")
        search = f"{site.url}/search/?text=latecomer"
        wait_for(lambda: "<b>late.jpg</b>" in page.request.get(search).text(), "a timed rescan")

        with open_page(browser, base_url=site.url) as visitor:
            visitor.goto(f"/images/{key}/")
            expect(visitor.get_by_role("link", name="Log in to download")).to_be_visible()
            assert str(home) not in visitor.content()
            closed = [f"/images/{key}/original/", f"/selection/zip/?ids={key}", f"{board_url}zip/"]
            for url in closed:
                assert "/login/" in visitor.request.get(url).url
            assert visitor.request.get(f"/api/v1/images/{key}/original").status == 401


@pytest.fixture
def shades(site, page):
    """A logged-in page that lists six pictures."""
    folder = site.folder / "shades"
    folder.mkdir()
    for number in range(6):
        PIL.Image.new("RGB", (40, 30), (40 * number, 90, 160)).save(folder / f"{number}.png")
    site.run("add_images", folder)
    site.serve()
    log_in(page, site)
    page.goto(f"{site.url}/search/")
    return page


def test_selecting_by_mouse_and_keyboard(site, shades):
    page, pictures = shades, shades.locator(".hit .picture")
    names = page.locator(".hit b").all_text_contents()
    bar = page.locator("#selection")

    def expect_selected(*places):
        expect(page.locator(".hit:has(:checked) b")).to_have_text([names[n] for n in places])

    page.locator(".hit").nth(1).get_by_role("checkbox").check()
    pictures.nth(3).click(modifiers=["Shift"])
    expect_selected(1, 2, 3)
    page.keyboard.press("Escape")
    expect(bar).to_be_hidden()

    pictures.first.press("Space")
    page.keyboard.press("Shift+ArrowRight")
    expect_selected(0, 1)
    for key in ("ArrowRight", "ArrowRight", "x"):
        page.keyboard.press(key)
    page.reload()
    expect_selected(0, 1, 3)
    _, content = downloaded(page, bar.get_by_role("button", name="Download ZIP"))
    assert list(unzipped(content)) == [names[0], names[1], names[3], "credits.csv"]

    bar.get_by_role("link", name="More like these").click()
    expect(page.locator("h1")).to_have_text("Colours like these 3 pictures")
    assert sorted(page.locator(".hit b").all_text_contents()) == sorted(names[n] for n in (2, 4, 5))

    pictures.first.press("Control+a")
    bar.get_by_text("Add to board").click()
    page.get_by_label("Name of a new board").fill("Blues")
    page.keyboard.press("Enter")
    bar.get_by_role("link", name="Blues").click()
    expect(page).to_have_url(re.compile("/boards/"))
    page.locator(".hit").first.get_by_role("checkbox").check()
    bar.get_by_role("button", name="Remove from board").click()
    expect(page.locator(".hit")).to_have_count(2)
    expect(bar).to_be_hidden()
