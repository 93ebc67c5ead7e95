"""From the admin's button to the slider, with the real model and `sparsesearch serve`."""

import shutil

from playwright.sync_api import expect

from tests.imagesearch.matching.support import real_model_folder
from tests.imagesearch.pictures import DEMO
from tests.support.browser import log_in

PICTURES = ["blue-groper", "bay-horse", "blue-saloon-car", "blackbird", "apricot", "binoculars"]


def test_turn_subjects_on_then_slide_from_subject_to_colour(new_site, page, tmp_path):
    for name in PICTURES:
        shutil.copy(DEMO / f"{name}.webp", tmp_path)
    with new_site(SPARSESEARCH_SUBJECT_MODEL=real_model_folder()) as site:
        site.run("add_images", tmp_path)
        site.serve()
        log_in(page, site)
        page.goto(site.url)
        with page.expect_file_chooser() as chooser:
            page.get_by_text("Choose a picture").click()
        chooser.value.set_files(DEMO / "axillary-seabream.jpg")
        page.get_by_role("link", name="Subject", exact=True).click()
        expect(page.get_by_text("enable_subjects")).to_be_visible()
        search = page.url

        page.goto(f"{site.url}/admin/imagesearch/image/")
        page.get_by_role("link", name="Match by subject").click()
        page.get_by_role("button", name="Turn on").click()
        expect(page.get_by_text("Done", exact=True)).to_be_visible()

        page.goto(f"{search}&colors=f09030&colour_weight=0")
        best = page.locator(".hit b").first
        expect(best).to_contain_text("blue-groper")
        page.get_by_label("Weight of colour").fill("1")
        expect(best).to_contain_text("apricot")
