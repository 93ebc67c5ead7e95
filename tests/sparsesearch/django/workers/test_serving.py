"""`serve` with its local workers, as a user and a browser see it."""

import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from playwright.sync_api import expect

from tests.sparsesearch.django.installation import children, is_running, make_pictures
from tests.support.browser import log_in
from tests.support.site import wait_for


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    return make_pictures(tmp_path_factory.mktemp("pictures"), 40)


@pytest.fixture(scope="module")
def served(new_site, pictures):
    with new_site(SPARSESEARCH_UPLOAD_RATE=1_000_000) as site:
        site.server = site.serve()
        site.run("add_images", pictures)
        yield site


def best_match(site, picture):
    """The name of the first result, or the status of a failure."""
    files = {"image": picture.read_bytes()}
    response = requests.post(f"{site.url}/api/v1/images/search", files=files, timeout=120)
    return response.json()["results"][0]["name"] if response.ok else response.status_code


def test_an_admin_starts_a_reindex_and_sees_it_finish_while_every_search_succeeds(
    served, pictures, page
):
    finished = threading.Event()

    def keep_searching():
        answers = []
        while not finished.wait(0.02):
            answers.append(best_match(served, pictures / "7.png"))
        return [*answers, best_match(served, pictures / "7.png")]

    log_in(page, served)
    page.locator(".cards .card", has_text="Pictures").get_by_role("link", name="Reindex").click()
    page.get_by_label("Bins").select_option("64")
    with ThreadPoolExecutor(2) as threads:
        searchers = [threads.submit(keep_searching) for _ in range(2)]
        try:
            page.get_by_role("button", name="Start the reindex").click()
            expect(page.get_by_role("status")).to_have_text("Done")
        finally:
            finished.set()
    for searcher in searchers:
        assert len(searcher.result()) > 1
        assert set(searcher.result()) == {"7.png"}

    expect(page.locator("#job")).to_contain_text("40 of 40 documents")
    page.locator("#job").get_by_role("link", name="Index status").click()
    expect(page.locator("#images")).to_contain_text("Index and database agree")
    expect(page.locator("#images")).to_contain_text(re.compile(r"Bins\s*64"))


@pytest.mark.slow
def test_a_server_notices_names_and_rebuilds_a_deleted_index(served, pictures):
    shutil.rmtree(served.data_dir / "indexes")
    assert best_match(served, pictures / "3.png") in (503, "3.png")
    served.server.wait_for_output("The images index is damaged: There is no index in")
    wait_for(lambda: best_match(served, pictures / "3.png") == "3.png", "the repair")


@pytest.mark.slow
def test_workers_die_with_a_killed_server(site):
    server = site.serve()
    site.python(
        "from sparsesearch.django.jobs import start_job; start_job('sync', {'collection': 'days'})"
    )
    wait_for(lambda: len(children(server.pid)) >= 2, "a worker beside Python's resource tracker")
    workers = children(server.pid)
    server.kill()
    wait_for(lambda: not any(map(is_running, workers)), "the workers to die", timeout=60)
