"""A data folder that release 1.0.0 made, opened by today's code."""

import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
import requests

from tests.support.site import DEADLINE, Site, wait_for
from tests.upgrade.make_archive import ROOT

ARCHIVE = Path(__file__).with_name("site-1.0.0.tar.xz")


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(ARCHIVE) as tar:
        tar.extractall(tmp_path, filter="data")
    with closing(sqlite3.connect(tmp_path / "data/db.sqlite3")) as database, database:
        moved = (str(ROOT), str(tmp_path.resolve()))
        database.execute("UPDATE imagesearch_source SET root = replace(root, ?, ?)", moved)
    with Site(tmp_path) as site:
        site.answers = json.loads((tmp_path / "answers.json").read_text())
        yield site


def assert_same(now, then, *keys):
    assert len(now["results"]) == len(then["results"]) > 0
    for new, old in zip(now["results"], then["results"], strict=True):
        assert [new[key] for key in keys] == pytest.approx([old[key] for key in keys], abs=1e-4)


def test_commands_give_the_answers_that_the_release_gave(stored):
    images = stored.json("search_images", stored.folder / "pictures/sun.png")
    assert_same(images, stored.answers["images"], "id", "name", "similarity")
    days = stored.json("search_days", "2020-03-15", "--series", "Mine", "--allow-overlap")
    assert_same(days, stored.answers["days"], "date", "similarity", "shared_tokens")


@pytest.mark.slow
def test_the_site_opens_whole_and_upgrades_itself(stored):
    server = stored.serve()
    assert stored.admin_password is None
    session = requests.Session()
    session.headers["Authorization"] = f"Bearer {stored.answers['key']}"

    def get(path, **query):
        answer = session.get(stored.url + path, params=query, timeout=DEADLINE)
        assert answer.status_code == 200, answer.text
        return answer

    def titles(**query):
        found = get("/api/v1/images/search", **query).json()["results"]
        return {result["name"]: result["title"] for result in found}

    picture = (stored.folder / "pictures/tomatoes.jpg").read_bytes()
    page = requests.post(
        f"{stored.url}/upload/", files={"image": picture}, timeout=DEADLINE, **csrf(stored)
    )
    assert page.status_code == 200
    assert "Uploaded plum" in page.text

    # Embedded keywords, folder names and the new word rules arrive with no command.
    wait_for(lambda: len(titles(text="harvest")) == 3 and titles(text="tomato"), "the upgrade")
    assert titles(text="garden") == {"leaf.jpg": "Edited fern", "water.jpg": "Still pond"}
    assert titles(text="tomato") == {"tomatoes.jpg": "Embedded"}

    images = {image["name"]: image for image in get("/api/v1/images").json()["results"]}
    ids = {result["name"]: result["id"] for result in stored.answers["images"]["results"]}
    assert ids.items() <= {name: image["id"] for name, image in images.items()}.items()
    assert len(images) == 5
    for image in images.values():
        assert get(image["thumbnail_url"]).content.startswith(b"\xff\xd8")
    assert get(f"/api/v1/images/{ids['tomatoes.jpg']}/original").content == picture
    assert get(f"/api/v1/images/{images['plum.png']['id']}/original").content[1:4] == b"PNG"
    assert get(
        "/api/v1/days/search", date="2020-03-15", series="Mine", mode="move", allow_overlap=1
    ).json()["results"]
    assert server.stop() == 0
    assert "Traceback" not in server.output

    login = "from django.contrib.auth import authenticate as a; "
    assert (
        stored.python(login + "print(a(username='owner', password='stored-password'))") == "owner"
    )


def csrf(site):
    cookies = requests.get(site.url, timeout=DEADLINE).cookies
    return {"cookies": cookies, "headers": {"X-CSRFToken": cookies.get("csrftoken", "")}}
