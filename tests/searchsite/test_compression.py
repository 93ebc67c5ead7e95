import gzip

import pytest

pytestmark = pytest.mark.django_db

GZIP = {"Accept-Encoding": "gzip, br"}


def is_compressed(response):
    assert response.status_code == 200
    return response.get("Content-Encoding") == "gzip"


@pytest.mark.parametrize("address", ["/api/v1/docs", "/api/v1/images/search?colors=red"])
def test_pages_and_json_are_compressed_for_clients_that_ask(client, pictures, address):
    plain, packed = client.get(address), client.get(address, headers=GZIP)

    assert not is_compressed(plain)
    assert gzip.decompress(packed.content) == plain.content
    assert int(packed["Content-Length"]) == len(packed.content) < len(plain.content)
    assert "Accept-Encoding" in packed["Vary"]


def test_pictures_are_not(client, pictures):
    assert not is_compressed(client.get(f"/{pictures['red'].thumbnail}", headers=GZIP))


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ("same-origin", True),
        ("none", True),
        ("cross-site", False),
        ("same-site", False),
        (None, False),
    ],
)
def test_a_logged_in_page_is_compressed_only_when_this_site_asked(admin_client, origin, expected):
    headers = GZIP | ({"Sec-Fetch-Site": origin} if origin else {})

    assert is_compressed(admin_client.get("/", headers=headers, secure=True)) == expected


def test_a_new_api_key_is_never_compressed(admin_client):
    headers = GZIP | {"Sec-Fetch-Site": "same-origin"}

    page = admin_client.post("/admin/access/apikey/add/", {"name": "shop"}, headers=headers)

    assert not is_compressed(page)
    assert "ss1_" in page.text


def test_the_length_of_a_compressed_page_varies(client):
    assert len({len(client.get("/api/v1/docs", headers=GZIP).content) for _ in range(10)}) > 1
