"""Requests that must be turned away cheaply, and never with a 500."""

import pytest
from django.test import Client

pytestmark = pytest.mark.django_db

UPLOAD_FORM = "/admin/imagesearch/image/add/"


def announce(client, megabytes):
    return client.generic("POST", UPLOAD_FORM, CONTENT_LENGTH=str(megabytes * 10**6))


@pytest.mark.parametrize("visitor", ["anonymous", "made-up session", "not staff"])
def test_only_staff_get_the_large_body_limit(client, django_user_model, visitor):
    if visitor == "made-up session":
        client.cookies["sessionid"] = "a" * 32
    if visitor == "not staff":
        client.force_login(django_user_model.objects.create_user("reader"))

    response = announce(client, 300)

    assert response.status_code == 413
    assert "limit of 100 MB" in response.text


def test_staff_get_it(admin_client):
    assert announce(admin_client, 300).status_code == 200


@pytest.mark.parametrize("address", ["/", "/admin/login/", "/api/v1/images"])
@pytest.mark.parametrize("cookie", ['"abcdefgh\\000ijkl"', "abcdefgh\0ijkl"])
def test_a_nul_in_the_session_cookie_is_no_session(address, cookie):
    assert Client().get(address, HTTP_COOKIE=f"sessionid={cookie}").status_code == 200


@pytest.mark.parametrize(
    "address",
    ["/admin/sparsesearch/job/?state__exact=a%00", "/admin/auth/user/?username=a%00"],
)
def test_a_nul_in_an_admin_filter_is_no_server_error(admin_client, address):
    assert admin_client.get(address).status_code in (200, 400)
