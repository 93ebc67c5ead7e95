"""A site with a name, logo and link of its own, and without Similar days."""

import re

import pytest
import requests

from searchsite import checks, environment
from tests.imagesearch.views.support import add_pictures, painted
from tests.support.site import logged_in, wait_for

NAME = "Tyne & Wear <Archives>"
SHOWN_NAME = "Tyne &amp; Wear &lt;Archives&gt;"
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>'
# A command, a setting, or the admin.
ADVICE = re.compile(r"sparsesearch(\s|&nbsp;)[a-z_]{4,}|pip install|SPARSESEARCH_|\badmin\b")


@pytest.fixture
def museum(settings, tmp_path, db):
    settings.SPARSESEARCH_SITE_NAME = NAME
    settings.SPARSESEARCH_SITE_LINK = "https://www.example.org/visit"
    settings.SPARSESEARCH_SITE_LOGO = tmp_path / "logo.svg"
    settings.SPARSESEARCH_SITE_LOGO.write_bytes(SVG)


@pytest.fixture
def barn(db):
    return add_pictures({'The "red" barn': painted("#d02020")})['The "red" barn']


@pytest.mark.parametrize("path", ["/", "/login/", "/nowhere/"])
def test_every_kind_of_page_carries_the_name_logo_and_link(client, museum, path):
    page = client.get(path).text
    assert f"· {SHOWN_NAME}</title>" in page
    assert 'src="/logo"' in page
    assert 'href="https://www.example.org/visit">example.org</a>' in page


def test_the_login_page_of_a_private_site_can_show_the_logo(client, museum, settings):
    settings.SPARSESEARCH_PRIVATE = True
    answer = client.get("/logo")
    assert (answer.content, answer["Content-Type"]) == (SVG, "image/svg+xml")
    assert "sandbox" in answer["Content-Security-Policy"]


def test_a_logo_that_is_gone_is_named_at_start(client, museum, settings):
    assert checks.check_logo() == []
    settings.SPARSESEARCH_SITE_LOGO.unlink()
    assert "logo.svg is not a file" in checks.check_logo()[0].msg
    assert client.get("/logo").status_code == 404


@pytest.mark.parametrize(
    ("parse", "value"),
    [
        (environment.logo_file, "https://example.org/logo.png"),
        (environment.logo_file, "secret-key"),
        (environment.web_address, "example.org"),
        (environment.web_address, "javascript:alert(1)"),
    ],
)
def test_an_unusable_value_is_refused(parse, value):
    with pytest.raises(ValueError, match="must be"):
        parse(value)


def test_a_public_picture_has_link_preview_tags(client, museum, barn):
    page = client.get(f"/images/{barn.pk}/?text=barn").text
    tags = dict(re.findall(r'<meta property="og:([\w:]+)" content="(.*?)">', page))
    assert (tags["title"], tags["site_name"]) == ("The &quot;red&quot; barn", SHOWN_NAME)
    assert tags["url"] == f"http://testserver/images/{barn.pk}/"
    assert client.get(tags["image"], follow=True)["Content-Type"] == "image/jpeg"


def test_a_private_site_has_no_link_preview_tags(admin_client, barn, settings):
    settings.SPARSESEARCH_PRIVATE = True
    assert "og:image" not in admin_client.get(f"/images/{barn.pk}/").text


@pytest.mark.parametrize("path", ["/", "/search/", "/how-it-works/", "/api/v1/docs", "/login/"])
def test_an_empty_site_gives_visitors_no_advice(client, db, path):
    assert not ADVICE.search(client.get(path).text)


def test_only_staff_see_a_way_that_is_off_and_how_to_turn_it_on(client, admin_client, barn):
    results = f"/search/?image={barn.pk}"
    details = f"/images/{barn.pk}/?image={barn.pk}&match=subject"
    for path in (results, f"{results}&match=subject", details, "/search/?describe=dog"):
        assert not ADVICE.search(client.get(path).text), path
    assert "match=subject" not in client.get(results).text
    assert "match=subject" in admin_client.get(results).text
    assert "enable_subjects" in admin_client.get(f"{results}&match=subject").text


def test_the_public_is_not_offered_what_needs_a_login(client, museum, barn):
    for path in (f"/images/{barn.pk}/", "/search/"):
        assert not re.search("Log in to|>Boards<", client.get(path).text)


@pytest.mark.slow
def test_similar_days_is_turned_off_with_its_indexes_and_on_again(new_site):
    def day_indexes():
        names = [folder.name for folder in (site.data_dir / "indexes").iterdir()]
        return [name for name in names if name.startswith(("days", "lead-up", "move"))]

    def get(path):
        return requests.get(site.url + path, timeout=90)

    with new_site() as site:
        site.serve().stop()
        assert day_indexes()
        server = site.serve(env={"SPARSESEARCH_DAYS": "false"})
        assert not day_indexes()
        assert get("/days/").status_code == 404
        assert get("/healthz").ok
        for path in ("/", "/how-it-works/", "/api/v1/openapi.json"):
            assert (get(path).status_code, "days/" in get(path).text) == (200, False), path
        admin = logged_in(site).get(f"{site.url}/admin/", timeout=90)
        assert (admin.status_code, "/admin/dowsearch/" in admin.text) == (200, False)
        server.stop()
        assert "Traceback" not in server.output
        site.serve()
        wait_for(lambda: get("/days/?date=2008-10-10").ok)
        assert day_indexes()
