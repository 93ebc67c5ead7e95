import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

from searchsite.access.keys import live_keys, revoke
from tests.support.api import bearer, error_of, new_key, picture

pytestmark = pytest.mark.django_db

OPEN = {"/login/", "/admin/login/", "/healthz", "/favicon.ico", "/logo"}
METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


@pytest.fixture(autouse=True)
def private(settings):
    settings.SPARSESEARCH_PRIVATE = True


def expressions(resolver, prefix=""):
    for entry in resolver.url_patterns:
        expression = prefix + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from expressions(entry, expression)
        else:
            yield expression


def every_address(image):
    """An address for each route, filled in with a real picture wherever one fits."""
    for expression in expressions(get_resolver()):
        ((template, names),) = normalize(expression)
        candidates = (
            template % {name: {"digest": image.digest}.get(name, value) for name in names}
            for value in (image.pk, image.thumbnail, "imagesearch", "css")
        )
        yield "/" + next(path for path in candidates if re.match(expression, path))


def test_no_route_gives_a_stranger_anything(client, pictures):
    addresses = set(every_address(pictures["red"]))
    assert {f"/{pictures['red'].thumbnail}", "/api/v1/docs", "/api/v1/openapi.json"} < addresses

    for address in addresses - OPEN:
        resolve(address)
        for method in METHODS:
            response = client.generic(method, address)
            if address.startswith("/shared/"):  # No link has this token.
                assert response.status_code in (404, 405)
            elif response.status_code == 401:
                assert method == "HEAD" or "private" in error_of(response, 401)
            else:
                assert (response.status_code, response.content) == (302, b""), (method, address)
                assert response["Location"].startswith("/login/?next=")


def test_the_open_addresses_tell_nothing_of_the_collection(client, pictures):
    assert client.get("/healthz").json() == {"status": "ok"}
    for address in ("/login/", "/admin/login/"):
        page = client.get(address)
        assert page.status_code == 200
        assert "thumbnails/" not in page.text
        assert not any(image.title in page.text for image in pictures.values())
    assert client.get("/static/site.css").status_code == 200


def test_a_missing_picture_looks_like_a_present_one(client, pictures):
    present, missing = (client.get(f"/api/v1/images/{id_}") for id_ in (pictures["red"].pk, 10**9))

    assert error_of(present, 401) == error_of(missing, 401)


def test_logging_in_leads_back_to_the_page_that_was_asked_for(client, django_user_model, pictures):
    django_user_model.objects.create_user("reader", password="correct horse")
    wanted = f"/search/?image={pictures['red'].pk}"

    login = client.get(wanted)["Location"]
    page = client.post(login, {"username": "reader", "password": "correct horse"}, follow=True)

    assert page.redirect_chain == [(wanted, 302)]
    assert "Flag" in page.text


def test_a_key_opens_searches_and_their_thumbnails_until_revoked(pictures):
    client = Client(enforce_csrf_checks=True, headers=bearer(new_key(read_only=True)))
    found = client.post("/api/v1/images/search", {"image": picture("red")}).json()
    thumbnail = found["results"][0]["thumbnail_url"]

    caching = client.get(thumbnail)["Cache-Control"]
    assert "private" in caching
    assert "public" not in caching
    assert client.get("/admin/")["Location"].startswith("/admin/login/")

    revoke(live_keys())
    assert client.get(thumbnail).status_code == 302


def test_a_login_opens_the_api_but_a_post_needs_the_csrf_token(admin_user, pictures):
    client = Client(enforce_csrf_checks=True)
    client.force_login(admin_user)
    token = re.search(r'data-csrf-token="(\w+)"', client.get("/api/v1/docs").text)[1]

    def upload(**headers):
        return client.post("/api/v1/images/search", {"image": picture("red")}, headers=headers)

    assert client.get("/api/v1/images").status_code == 200
    assert "X-CSRFToken" in error_of(upload(), 403)
    assert upload(x_csrftoken=token).status_code == 200


@pytest.mark.parametrize("is_private", [True, False])
def test_a_cookie_alone_writes_nowhere(settings, admin_user, pictures, is_private):
    settings.SPARSESEARCH_PRIVATE = is_private
    client = Client(enforce_csrf_checks=True)
    client.force_login(admin_user)

    for address in every_address(pictures["red"]):
        for method in ("POST", "DELETE"):
            if is_private or (method, address) != ("POST", "/api/v1/images/search"):
                assert client.generic(method, address).status_code in (401, 403, 405), address
