from datetime import timedelta

import pytest
from django.db.models import F

from searchsite.access.models import RateWindow
from searchsite.access.rates import client_address, forget_old_windows
from tests.support.api import error_of, picture

pytestmark = pytest.mark.django_db

SEARCH = "/api/v1/images/search"


@pytest.fixture(autouse=True)
def low_limits(settings, monkeypatch):
    settings.SPARSESEARCH_UPLOAD_RATE = settings.SPARSESEARCH_LOGIN_RATE = 2
    # So that a stalled machine cannot see a window out.
    monkeypatch.setattr("searchsite.access.rates.WINDOW", timedelta(hours=1))


def upload(client, address=SEARCH, **extra):
    return client.post(address, {"image": picture("red")}, **extra)


def log_in(client, address, password):
    return client.post(address, {"username": "admin", "password": password})


def wait(seconds):
    RateWindow.objects.update(ends_at=F("ends_at") - timedelta(seconds=seconds))


def test_the_page_and_the_api_share_one_allowance_of_uploads(client):
    assert [upload(client, address).status_code // 100 for address in (SEARCH, "/upload/")] == [
        2,
        3,
    ]

    api, page = upload(client), upload(client, "/upload/")

    assert "the limit is 2 a minute" in error_of(api, 429)
    assert (page.status_code, page["Content-Type"]) == (429, "text/html; charset=utf-8")
    assert "Retry-After" in page
    assert client.get(SEARCH, {"colors": "red"}).status_code == 200
    assert upload(client, REMOTE_ADDR="127.0.0.2").status_code == 200


def test_waiting_as_told_is_enough(client):
    refused = [upload(client) for _ in range(4)][-1]

    wait(int(refused["Retry-After"]))

    assert [upload(client).status_code for _ in range(3)] == [200, 200, 429]


@pytest.mark.parametrize("address", ["/login/", "/admin/login/"])
def test_after_too_many_wrong_passwords_even_the_right_one_must_wait(client, admin_user, address):
    assert log_in(client, "/login/", "wrong").status_code == 200
    assert log_in(client, "/admin/login/", "wrong").status_code == 200

    refused = log_in(client, address, "password")

    assert refused.status_code == 429
    assert int(refused["Retry-After"]) > 0
    assert "_auth_user_id" not in client.session
    assert client.get(address).status_code == 200


def test_a_good_login_neither_counts_nor_clears_the_count(client, admin_user):
    passwords = ["wrong", "password", "password", "password", "wrong", "wrong"]

    statuses = [log_in(client, "/login/", password).status_code for password in passwords]

    assert statuses == [200, 302, 302, 302, 200, 429]


@pytest.mark.parametrize(
    ("proxies", "forwarded", "expected"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "", "127.0.0.1"),
        (1, "192.0.2.1, 192.0.2.2", "192.0.2.2"),
        (2, "192.0.2.1, 192.0.2.2, 192.0.2.3", "192.0.2.2"),
        (1, "192.0.2.1:5000", "192.0.2.1"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
        (1, "2001:db8::1:2:3:4", "2001:db8::/64"),
        (1, "[2001:db8::5]:5000", "2001:db8::/64"),
        (1, "x" * 500, "unknown"),
    ],
)
def test_only_trusted_proxies_name_the_client(rf, settings, proxies, forwarded, expected):
    settings.SPARSESEARCH_TRUSTED_PROXIES = proxies

    assert client_address(rf.get("/", headers={"X-Forwarded-For": forwarded})) == expected


def test_addresses_are_forgotten_once_their_window_is_over(client):
    upload(client)
    wait(3600)
    upload(client, REMOTE_ADDR="127.0.0.2")

    forget_old_windows()

    assert [window.key for window in RateWindow.objects.all()] == ["uploads 127.0.0.2"]
