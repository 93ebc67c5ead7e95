"""The whole site under /pictures/, behind a proxy that knows nothing outside that path."""

import re
import zipfile
from html import unescape
from urllib.parse import parse_qs, unquote, urljoin, urlsplit

import pytest
import requests
from django.urls import resolve
from playwright.sync_api import expect

from tests.cluster.support import paint
from tests.imagesearch.metadata.support import exif, jpeg, xmp
from tests.support.browser import log_in
from tests.support.reverse_proxy import ReverseProxy
from tests.support.site import DEADLINE, logged_in

pytestmark = pytest.mark.slow

PREFIX = "/pictures"
HERON = jpeg(exif({272: "D70"}, taken="2008:03:15 23:52:01"), xmp(dc_subject=["heron"]))
ATTRIBUTE = re.compile(r'\b([\w-]+)="([^"]*)"')
IN_SCRIPT_OR_STYLE = re.compile(r"""(?:url\(|\bfrom |\bimport )["']?([./\w-]+\.\w+)""")


@pytest.fixture(scope="module")
def installation(new_site, tmp_path_factory):
    root = tmp_path_factory.mktemp("root")
    paint(root / "old/2008", range(3))
    for name in ("heron.jpg", "2008/heron copy.jpg"):
        (root / "old" / name).write_bytes(HERON)
    paint(root / "new", [7])
    settings = {
        "SPARSESEARCH_URL_PREFIX": f"{PREFIX}/",
        "SPARSESEARCH_TRUSTED_PROXIES": 1,
        "SPARSESEARCH_LIBRARY_ROOTS": root,
    }
    with new_site(**settings) as site:
        site.root = root
        site.run("add_images", root / "old")
        site.run("find_duplicates")
        site.key = site.run("api_key", "create", "tests").stdout.strip()
        site.server = site.serve()
        yield site
        assert "Traceback" not in site.server.output


@pytest.fixture
def strips():
    return False


@pytest.fixture
def proxied(installation, strips):
    with ReverseProxy(installation.server.url, PREFIX, strips=strips) as proxy:
        installation.url = proxy.url
        yield installation
    assert proxy.strays == []


def get(site, path, **options):
    return requests.get(site.url + path, timeout=DEADLINE, allow_redirects=False, **options)


def addresses_in(response):
    """(address, whether a browser would GET it) for all that a response refers to."""
    kind = response.headers.get("Content-Type", "")
    if response.is_redirect:
        yield response.headers["Location"], True
    elif "html" in kind:
        for name, value in ATTRIBUTE.findall(response.text):
            if name in ("href", "src") or value.startswith("/"):
                yield unescape(value), name in ("href", "src", "data-suggestions", "data-schema")
    elif "json" in kind:
        for value in re.findall(r'"((?:/|http://127)[^"]*)"', response.text):
            yield value, "openapi" not in response.url
    elif ("css" in kind or "javascript" in kind) and not re.search("/(admin|ninja)/", response.url):
        for value in IN_SCRIPT_OR_STYLE.findall(response.text):
            yield value, True


def crawl(site, session, paths):
    """Follow one address for each route and set of parameters. Returns the routes' names."""
    waiting, seen = [site.url + path for path in paths], set()
    while waiting:
        parts = urlsplit(url := waiting.pop())
        path = parts.path.removeprefix(PREFIX)
        route = path if path.startswith("/static/") else resolve(path).view_name
        if (key := (route, *sorted(parse_qs(parts.query))[:2])) in seen:
            continue
        seen.add(key)
        response = session.get(url, timeout=DEADLINE, allow_redirects=False)
        assert response.status_code < 400, url
        for address, is_fetched in addresses_in(response):
            target = urljoin(url, address)
            is_ours = urlsplit(target).hostname == "127.0.0.1"
            if is_ours and not unquote(address).startswith(str(site.root)):
                assert target.startswith(f"{site.url}/"), f"{address} in {url}"
                waiting += [target] * is_fetched
    return {route for route, *_ in seen}


def test_no_page_script_style_or_answer_refers_outside_the_prefix(proxied):
    with logged_in(proxied) as session:
        form = {"csrfmiddlewaretoken": session.cookies["csrftoken"], "name": "Birds", "ids": "1,2"}
        assert session.post(f"{proxied.url}/boards/add/", form, timeout=DEADLINE).ok
        session.headers["Authorization"] = f"Bearer {proxied.key}"
        api = ["images", "images/1", "images/search?colors=red", "duplicates", "sources"]
        starts = ["/", "/days/?date=2008-10-28", "/search/?text=nothing", "/favicon.ico"]

        visited = crawl(proxied, session, [*starts, *(f"/api/v1/{path}" for path in api)])

    pages = ["search", "palette", "facets", "detail", "thumbnail", "original", "add_folder"]
    pages += ["boards", "board", "board-zip", "export-palette", "duplicates", "duplicates-csv"]
    assert {f"imagesearch:{name}" for name in pages} <= visited
    assert {"dowsearch:index", "how-it-works", "api:openapi-json", "/static/site.css"} <= visited
    assert {"admin:imagesearch_image_change", "admin:sparsesearch_job_change"} <= visited


@pytest.mark.parametrize("strips", [False, True], ids=["passed on", "removed"])
def test_redirects_errors_and_cookies_keep_the_prefix(proxied):
    assert get(proxied, "/healthz").json() == {"status": "ok"}
    assert get(proxied, "/static/site.css").ok
    assert get(proxied, "/search?text=a").headers["Location"] == "/pictures/search/?text=a"
    assert get(proxied, "/boards/").headers["Location"] == "/pictures/login/?next=/pictures/boards/"
    assert 'href="/pictures/"' in get(proxied, "/nowhere").text
    assert "/pictures/api/v1/docs" in get(proxied, "/api/v1/nowhere").json()["error"]["message"]
    with logged_in(proxied) as session:
        assert {cookie.path for cookie in session.cookies} == {PREFIX}
        session.cookies.set("sessionid", "of-another-site-on-this-host", path="/")
        assert session.get(f"{proxied.url}/admin/", timeout=DEADLINE, allow_redirects=False).text


@pytest.mark.parametrize("strips", [True])
def test_a_browser_adds_searches_and_downloads(proxied, page):
    log_in(page, proxied)
    page.goto(f"{proxied.url}/add/")
    page.get_by_role("link", name="new", exact=True).click()
    page.get_by_role("button", name="Add this folder").click()
    page.get_by_role("button", name="Yes, add it").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Your pictures are ready")

    page.goto(f"{proxied.url}/add/")
    page.set_input_files("[name=pictures]", paint(proxied.folder / "dropped", [8]) / "8.png")
    expect(page.get_by_role("heading", level=1)).to_have_text("Your pictures are ready")

    page.goto(f"{proxied.url}/")
    page.set_input_files("#upload-file", proxied.root / "new/7.png")
    expect(page.locator(".hit b").first).to_contain_text("7")
    assert page.locator(".hit img").first.evaluate("i => i.decode().then(() => i.naturalWidth)")

    page.goto(f"{proxied.url}/search/")
    page.get_by_role("combobox", name="Words").fill("her")
    page.locator(".suggestions").get_by_role("option", name="heron").first.click()
    expect(page.locator(".hit")).to_have_count(1)  # Identical files are listed once.
    page.locator(".hit").first.hover()
    page.locator(".hit .tick").first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download ZIP").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        assert HERON in map(archive.read, archive.namelist())

    page.goto(f"{proxied.url}/api/v1/docs")
    operation = page.locator(".opblock[id$=list_images]")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text("/pictures/thumbnails/")
