"""A data folder that release 1.0.0 made, opened by today's code."""

import pytest
import requests

from tests.support.site import DEADLINE, wait_for
from tests.upgrade.make_archive import DEEP_FOLDER
from tests.upgrade.support import assert_same, csrf, unpack


@pytest.fixture
def stored(site, request):
    return unpack(site, "1.0.0", getattr(request, "param", "data"))


@pytest.mark.slow
def test_commands_give_the_answers_that_the_release_gave(stored):
    images = stored.json("search_images", stored.folder / "pictures/sun.png")
    assert_same(images, stored.answers["images"], "id", "name", "similarity")
    days = stored.json("search_days", "2020-03-15", "--series", "Mine", "--allow-overlap")
    assert_same(days, stored.answers["days"], "date", "similarity", "shared_tokens")


@pytest.mark.slow
@pytest.mark.parametrize("stored", ["stuck-data"], indirect=True)
def test_a_site_that_a_long_path_left_stuck_recovers(stored):
    found = stored.json("search_images", stored.folder / "pictures/sun.png")["results"]
    assert {"buried.png", "sun.png"} <= {result["name"] for result in found}
    report = stored.json("add_images", stored.folder / "deep")
    assert (report["images"], report["skipped"], report["warnings"]) == (6, [], [])
    found = stored.json("search_images", "--source", "deep", "--folder", DEEP_FOLDER)["results"]
    assert [result["name"] for result in found] == ["buried.png"]


@pytest.mark.slow
def test_the_site_opens_whole_and_upgrades_itself(stored):
    server = stored.serve(whole_dow=True)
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

    def found(match):
        query = {"image": ids["tomatoes.jpg"], "match": match}
        answer = session.get(f"{stored.url}/api/v1/images/search", params=query, timeout=DEADLINE)
        return answer.json()["results"] if answer.ok else None

    # The new ways to match are filled from the release's thumbnails.
    wait_for(lambda: len(found("foreground") or []) == 4 and found("copy") is not None, "backfill")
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


@pytest.mark.slow
def test_a_stored_picture_is_known_by_its_pixels(stored):
    leaf = stored.folder / "pictures/garden/leaf.jpg"
    (stored.folder / "pictures/moved.jpg").write_bytes(leaf.read_bytes() + b"other bytes")
    leaf.unlink()
    stored.run("add_images", stored.folder / "pictures")
    found = stored.json("search_images", "--text", "fern")["results"]
    assert [result["name"] for result in found] == ["moved.jpg"]
