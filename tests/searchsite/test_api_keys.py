import json
import re
from io import StringIO

import pytest
from django.core import serializers
from django.core.management import CommandError, call_command

from searchsite.access.models import ApiKey
from tests.support.api import bearer, error_of, new_key

pytestmark = pytest.mark.django_db

GUARDED = "/api/v1/collections"
LOGIN_PATHS = ("/original", "/duplicates")  # These reads take a login in place of a key.
OPEN_OPERATIONS = {
    "get_image",
    "get_palette",
    "list_images",
    "list_series",
    "list_sources",
    "search_by_upload",
    "search_days",
    "search_images",
}


def api_key(*arguments):
    printed = StringIO()
    call_command("api_key", *arguments, stdout=printed, stderr=StringIO())
    return printed.getvalue().strip()


def status_with(client, secret):
    return client.get(GUARDED, headers={"Authorization": f"Bearer {secret}"}).status_code


def guarded_operations(client):
    for path, operations in client.get("/api/v1/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            if operation["operationId"] not in OPEN_OPERATIONS:
                yield method.upper(), path.format(id=1, name="images")


def test_a_key_works_until_it_is_revoked(client):
    secret = api_key("create", "shop")
    assert status_with(client, secret) == 200

    api_key("revoke", "shop")

    assert status_with(client, secret) == 401
    assert status_with(client, api_key("create", "shop")) == 200


def test_a_key_is_neither_stored_nor_listed(client):
    secret = json.loads(api_key("create", "shop", "--json"))["key"]
    assert "never used" in api_key("list")
    status_with(client, secret)

    stored = serializers.serialize("json", ApiKey.objects.all())

    assert "last used" in api_key("list")
    for text in (stored, api_key("list"), api_key("list", "--json")):
        assert "shop" in text
        assert secret[10:] not in text
    assert status_with(client, ApiKey.objects.get().digest) == 401


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["create"], "Name the key"),
        (["create", "shop"], "exists"),
        (["create", "x" * 101], "at most 100"),
        (["create", "caf\udce9"], "printable"),
        (["revoke", "shpo"], "No live key"),
    ],
)
def test_the_command_names_a_mistake(arguments, cause):
    new_key("shop")

    with pytest.raises(CommandError, match=cause):
        api_key(*arguments)
    assert ApiKey.objects.get().revoked_at is None


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", "Basic YTpi", "Bearer \xff"])
def test_nothing_but_a_key_opens_the_guarded_operations(client, admin_client, header):
    operations = list(guarded_operations(admin_client))

    assert len([path for _, path in operations if not path.endswith(LOGIN_PATHS)]) == 9
    for method, path in operations:
        sender = client if method == "GET" and path.endswith(LOGIN_PATHS) else admin_client
        response = sender.generic(method, path, headers={"Authorization": header})
        error_of(response, 401)
        assert response["WWW-Authenticate"] == "Bearer"


def test_a_read_only_key_changes_nothing(client):
    headers = bearer(new_key(read_only=True))

    assert client.get(GUARDED, headers=headers).status_code == 200
    for method, path in guarded_operations(client):
        if method != "GET":
            assert "read-only" in error_of(client.generic(method, path, headers=headers), 403)


def test_the_admin_shows_a_new_key_once_and_revokes_it(admin_client, client):
    keys = "/admin/access/apikey/"
    issued = admin_client.post(f"{keys}add/", {"name": "shop"})
    secret = re.search(r'value="(ss1_[\w-]+)"', issued.text)[1]
    key = ApiKey.objects.get()

    assert "no-store" in issued["Cache-Control"]
    assert status_with(client, secret) == 200
    assert secret not in admin_client.get(keys).text
    assert secret not in admin_client.get(f"{keys}{key.pk}/change/").text

    admin_client.post(keys, {"action": "revoke_keys", "_selected_action": key.pk})
    assert status_with(client, secret) == 401
