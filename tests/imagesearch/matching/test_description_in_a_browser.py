"""From an empty result to the button to a sentence, with the real model and a real server."""

import shutil

from playwright.sync_api import expect

from imagesearch.matching.description.model import MODEL
from tests.imagesearch.matching.support import real_model_folder
from tests.imagesearch.pictures import DEMO
from tests.support.browser import log_in

PICTURES = ["blue-groper", "bay-horse", "blue-saloon-car", "blackbird", "apricot", "binoculars"]


def test_one_button_lets_a_sentence_find_pictures_with_camera_names(new_site, page, tmp_path):
    def search(words):
        page.goto(site.url)
        page.locator("[name=text]").first.press_sequentially(words)
        page.keyboard.press("Enter")

    for number, name in enumerate(PICTURES):
        shutil.copy(DEMO / f"{name}.webp", tmp_path / f"IMG_{number}.webp")
    with new_site(SPARSESEARCH_DESCRIPTION_MODEL=real_model_folder(MODEL)) as site:
        site.run("add_images", tmp_path)
        site.serve()
        log_in(page, site)
        search("a horse")
        page.locator('#results a[href$="/descriptions/"]').click()
        page.get_by_role("button", name="Turn on").click()
        expect(page.get_by_text("Done", exact=True)).to_be_visible()

        hits = page.locator("#results .hit b")
        for words, name in [("a horse", "IMG_1.webp"), ("ein blaues Auto", "IMG_2.webp")]:
            search(words)
            expect(hits).to_have_text([name])
        search("a wedding cake")
        closest = page.get_by_role("link", name="Show the closest anyway")
        expect(closest).to_be_visible()
        expect(hits).to_have_count(0)
        closest.click()
        expect(hits).to_have_count(len(PICTURES))
        shutil.rmtree(site.data_dir / "media" / "models")  # pytest would keep it, and it is large.
