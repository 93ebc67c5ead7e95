import errno
import shutil

import pytest
from django.db import OperationalError, connection
from django.test import Client

from tests.support.api import error_of

pytestmark = pytest.mark.django_db

SEARCH = "/api/v1/images/search"
REINDEX = "/api/v1/collections/images/reindex"
MULTIPART = "multipart/form-data; boundary=b"


def part(disposition):
    return b"--b\r\nContent-Disposition: form-data; " + disposition + b"\r\n\r\nx\r\n--b--\r\n"


def failing_with(error):
    def fail(*query):
        raise error

    return connection.execute_wrapper(fail)


@pytest.mark.parametrize("address", ["/api/", "/api/v1/", "/api/v2/images", "/api/v1/images/x"])
def test_an_unknown_address_points_to_the_documentation(client, address):
    assert "/api/v1/docs" in error_of(client.get(address), 404)


def test_a_wrong_method_names_the_right_ones(client):
    response = client.put("/api/v1/days/search")

    assert "only GET" in error_of(response, 405)
    assert response["Allow"] == "GET"


@pytest.mark.parametrize(
    ("address", "content_type", "body"),
    [
        (REINDEX, "application/json", b"{"),
        (REINDEX, "application/json", b"[1]"),
        (REINDEX, "application/json", b"\xff\xfe\xfd"),
        (REINDEX, "application/json", b"[" * 100_000),
        (REINDEX, "application/json", b'{"m": ' + b"9" * 5000 + b"}"),
        (REINDEX, "application/json", b'{"r": NaN}'),
        (REINDEX, "application/json", b'{"r": 1e999}'),
        (REINDEX, "application/json", rb'{"preset": "\ud800"}'),
        (REINDEX, "application/json", rb'{"preset": "\u0000"}'),
        (REINDEX, "application/json", rb'{"\ud800": 1}'),
        (REINDEX, "application/json", rb'{"options": {"\ud800": "\udfff"}}'),
        (SEARCH, "application/json", b'{"image": "photo.jpg"}'),
        (SEARCH, "multipart/form-data", b"no boundary"),
        (SEARCH, MULTIPART, b"not parts at all"),
        (SEARCH, MULTIPART, part(b'name="image"')),
        (SEARCH, MULTIPART, part(b'name="image"; filename="\xff\x00.png"')),
        (SEARCH, MULTIPART, part(b"name=image; filename*=nonsense''%41")),
        (SEARCH, MULTIPART + "; charset=hex", part(b'name="image"; filename="a"')),
        (SEARCH, "application/x-www-form-urlencoded; charset=latin-1", b"image=a"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_a_malformed_body_is_the_clients_mistake(keyed, address, content_type, body):
    error_of(keyed.generic("POST", address, body, CONTENT_TYPE=content_type), 400)


def test_a_form_with_too_much_text_is_too_large(client):
    error_of(client.post(SEARCH, {"text": "x" * 3_000_000}), 413)


@pytest.mark.parametrize(
    ("address", "limit"),
    [("/upload/", "100 MB"), ("/admin/login/", "100 MB"), ("/admin/imagesearch/", "1,000 MB")],
)
def test_an_oversize_request_is_refused_by_its_headers(admin_client, address, limit):
    page = admin_client.generic("POST", address, CONTENT_LENGTH=str(2 * 10**9))

    assert page.status_code == 413
    assert f"limit of {limit}" in page.text


def test_an_unknown_host_name_says_which_setting_allows_it(client):
    response = client.get("/api/v1/images", headers={"Host": "pictures.example"})

    assert "SPARSESEARCH_ALLOWED_HOSTS" in error_of(response, 400)


def test_a_lost_index_is_an_outage_for_pages_api_and_healthz(client, pictures, data_dir):
    assert client.get("/healthz").json() == {"status": "ok"}
    shutil.rmtree(data_dir / "indexes")

    api, page = client.get(SEARCH, {"colors": "red"}), client.get("/palette/?colors=red")
    health = client.get("/healthz")

    message = error_of(api, 503)
    assert "index" in message
    assert str(data_dir) not in message + page.text
    assert page.status_code == health.status_code == 503
    assert api["Retry-After"] == page["Retry-After"] == "10"
    assert health.json() == {"status": "unavailable", "failing": ["images index"]}


@pytest.mark.parametrize("is_private", [False, True])
def test_a_lost_database_is_an_outage_too(settings, admin_user, is_private):
    settings.SPARSESEARCH_PRIVATE = is_private
    client = Client(raise_request_exception=False)
    client.force_login(admin_user)

    with failing_with(OperationalError("connection to db.internal refused")):
        api, page, health = map(client.get, ["/api/v1/images", "/", "/healthz"])

    assert error_of(api, 503) == "The database is unavailable. Try again shortly."
    assert page.status_code == health.status_code == 503
    assert health.json()["failing"] == ["database"]


def test_a_full_disk_is_named():
    with failing_with(OSError(errno.ENOSPC, "No space left on device")):
        response = Client(raise_request_exception=False).get("/api/v1/images")

    assert "disk is full" in error_of(response, 503)


def test_a_bug_is_logged_and_gives_nothing_away(caplog):
    client = Client(raise_request_exception=False)

    with failing_with(RuntimeError("a secret")):
        api, page = client.get("/api/v1/images"), client.get("/")

    assert "secret" not in error_of(api, 500) + page.text
    assert page.status_code == 500
    assert "a secret" in caplog.text


@pytest.mark.parametrize("address", ["/", "/admin/login/", "/api/v1/docs", "/api/v1/", "/nowhere"])
def test_every_response_forbids_inline_and_foreign_code(client, address):
    policy = client.get(address)["Content-Security-Policy"].split("; ")

    assert {"default-src 'none'", "script-src 'self'", "style-src 'self'"} < set(policy)
