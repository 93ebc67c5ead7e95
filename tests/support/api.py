"""Helpers for tests of the API."""

import io

from PIL import Image

from searchsite.access.models import ApiKey


def picture(left, right=None, *, size=(60, 40), name="picture.png"):
    """A PNG file whose halves have these colours."""
    image = Image.new("RGB", size, left)
    image.paste(right or left, (size[0] // 2, 0, *size))
    file = io.BytesIO()
    image.save(file, "PNG")
    file.seek(0)
    file.name = name
    return file


def new_key(name="tests", **fields):
    key = ApiKey(name=name, **fields)
    key.issue()
    return key


def bearer(key):
    return {"Authorization": f"Bearer {key.secret}"}


def error_of(response, status):
    """The message of an API error, after checking that it has the one shape."""
    assert response.status_code == status, response.content
    assert response["Content-Type"] == "application/json"
    (error,) = response.json().values()
    assert response.json() == {"error": {"code": error["code"], "message": error["message"]}}
    return error["message"]
