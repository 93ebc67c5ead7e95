from playwright.sync_api import expect

from tests.imagesearch.ingest.support import picture
from tests.imagesearch.metadata.support import takeout, xmp
from tests.support.browser import log_in
from tests.support.site import wait_for


def found(page, site, words):
    answer = page.request.get(f"{site.url}/api/v1/images/search", params={"text": words, "k": 100})
    return [result["name"] for result in answer.json()["results"]]


def test_from_the_invitation_to_a_library_that_follows_its_folder(new_site, page, tmp_path):
    roses = tmp_path / "Pictures/roses"
    roses.mkdir(parents=True)
    (roses / "a.png").write_bytes(picture(1))
    with new_site(HOME=tmp_path, SPARSESEARCH_RESCAN_INTERVAL=1) as site:
        site.serve("--processes", 1, demo=True)
        page.goto(site.url)
        page.get_by_role("link", name="Add your pictures").click()
        page.fill("[name=username]", "admin")
        page.fill("[name=password]", site.admin_password)
        page.press("[name=password]", "Enter")
        page.get_by_label("Path of a folder").press_sequentially("roses")
        page.get_by_role("button", name="Add this folder").click()
        expect(page.locator("h1")).to_have_text("Add “roses”?")
        page.get_by_role("button", name="Yes, add it").click()
        expect(page.locator("h1")).to_have_text("Your pictures are ready")
        page.get_by_role("button", name="Remove the demo").click()
        expect(page.locator("h1")).to_have_text("The pictures are removed")

        (roses / "later.png").write_bytes(picture(2))
        wait_for(lambda: sorted(found(page, site, "roses")) == ["a.png", "later.png"])


def test_a_dropped_folder_is_uploaded_in_batches(site, page, tmp_path):
    for number in range(230):
        file = tmp_path / f"trip/day {number % 2}/{number}.png"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(picture(number))
        if number % 10 == 0:
            file.with_suffix(".xmp").write_bytes(xmp(dc_subject=["heron"]))
        if number % 10 == 5:
            about = file.with_name(f"{file.name}.supplemental-me.json")
            about.write_bytes(takeout(description="kite"))
    (tmp_path / "trip/package.json").write_text("{}")
    (tmp_path / "trip/notes.txt").write_text("not a picture")
    (tmp_path / "trip/scan").write_bytes(picture(230))
    (tmp_path / "trip/README").write_text("not a picture")
    rows = (f"{number}.png,Studio" for number in range(0, 230, 5))
    (tmp_path / "trip/credits.csv").write_text("\n".join(["file,author", *rows]))
    site.serve("--processes", 1)
    log_in(page, site)
    page.goto(f"{site.url}/admin/imagesearch/image/add/")
    posts = []
    page.on("request", lambda request: request.method == "POST" and posts.append(request))

    devtools = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(tmp_path / "trip")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 300, "data": data})

    expect(page.locator(".lede")).to_have_text("231 added, 1 skipped.")
    for line in ("trip/README: ", "47 files were sidecars", "2 other files were not uploaded"):
        expect(page.get_by_text(line)).to_be_visible()
    assert len(posts) == 3
    assert len(found(page, site, "trip heron")) == len(found(page, site, "kite")) == 23
    assert len(found(page, site, "studio")) == 46
    page.get_by_role("link", name="Details").click()
    expect(page.locator("#result_list tbody tr")).to_have_count(3)
