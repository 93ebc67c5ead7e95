"""A private site behind real nginx, set up as the manual says."""

import io
import re
import zipfile
from urllib.parse import quote, urlsplit

import numpy as np
import PIL.Image
import pytest
import requests

from tests.support import nginx
from tests.support.site import DEADLINE

pytestmark = pytest.mark.slow


class Visitor(requests.Session):
    def __init__(self, proxy):
        super().__init__()
        self.origin, self.verify, self.trust_env = proxy.url, proxy.certificate, False

    def request(self, method, url, **options):
        url = self.origin + url if url.startswith("/") else url
        return super().request(method, url, timeout=DEADLINE, **options)

    def submit(self, url, **fields):
        fields["csrfmiddlewaretoken"] = self.cookies["csrftoken"]
        response = self.post(url, fields, headers={"Origin": self.origin})
        assert response.status_code == 200
        return response

    def log_in(self, site, address="/login/"):
        form = self.get(address)
        assert (form.status_code, urlsplit(form.url).path) == (200, "/login/")
        return self.submit(form.url, username="admin", password=site.admin_password)


@pytest.fixture(scope="module")
def installation(new_site):
    nginx.find()
    settings = {
        "SPARSESEARCH_HTTPS": "true",
        "SPARSESEARCH_TRUSTED_PROXIES": 1,
        "SPARSESEARCH_PRIVATE": "true",
    }
    with new_site(**settings) as site:
        site.server = site.serve()
        yield site
        assert "Traceback" not in site.server.output


@pytest.fixture(scope="module")
def proxy(installation, tmp_path_factory):
    with nginx.in_front_of(installation.url, tmp_path_factory.mktemp("nginx")) as proxy:
        yield proxy


@pytest.fixture
def visitor(proxy):
    with Visitor(proxy) as visitor:
        yield visitor


def test_plain_http_leads_to_https(proxy, visitor):
    response = visitor.get(f"{proxy.plain_url}/search/?text=a", allow_redirects=False)
    assert response.headers["Location"] == "https://127.0.0.1/search/?text=a"


def test_a_long_address_leads_to_the_login_and_then_opens(installation, visitor):
    address = "/search/?colors=red&from_mail=" + quote("写" * 1000)
    assert len(address) > 9000
    visitor.log_in(installation, address)
    assert visitor.get(address + "x" * 55_000).status_code == 200


def test_a_large_upload_is_shared_by_a_link_that_the_log_does_not_hold(
    installation, proxy, visitor
):
    noise = np.random.default_rng(0).integers(0, 256, (1000, 1000, 3), np.uint8)
    PIL.Image.fromarray(noise).save(picture := io.BytesIO(), "PNG")
    content = picture.getvalue()
    key = installation.run("api_key", "create", "tests").stdout.strip()
    added = visitor.post(
        "/api/v1/images",
        files={"image": ("noise.png", content)},
        headers={"Authorization": f"Bearer {key}"},
    )
    assert added.status_code == 201

    visitor.log_in(installation)
    visitor.submit("/boards/add/", name="Noise", ids=added.json()["id"])
    sharing = visitor.submit("/boards/1/share/", allows_originals="on").text
    link = re.search(rf"{proxy.url}/shared/[\w-]+/", sharing)[0]

    with Visitor(proxy) as stranger:
        original = re.search(r"/shared/[\w-]+/\d+/", stranger.get(link).text)[0] + "original/"
        part = stranger.get(original, headers={"Range": "bytes=1000-"})
        assert (part.status_code, part.content) == (206, content[1000:])
        archive = stranger.get(f"{link}originals/")
        assert zipfile.ZipFile(io.BytesIO(archive.content)).read("noise.png") == content
        assert stranger.get("/healthz").status_code == 200
    log = proxy.log.read_text()
    assert "/boards/1/share/" in log
    assert link.split("/")[-2] not in log
