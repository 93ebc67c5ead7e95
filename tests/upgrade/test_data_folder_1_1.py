"""A data folder that release 1.1.0 made, opened by today's code."""

import json

import pytest
import requests

from tests.support.site import DEADLINE, logged_in, wait_for
from tests.upgrade.support import assert_same, csrf, unpack

pytestmark = pytest.mark.slow

THE_WORK = """
import json
from imagesearch.models import Image, LeftOutFile
from imagesearch.models.boards import Board
from imagesearch.models.duplicates import DismissedPicture, HiddenCopy
print(json.dumps({
    "edits": {image.name: image.layers["edit"] for image in Image.objects.filter(edited=True)},
    "board": sorted(item.image.name for item in Board.objects.get(name="Moodboard").items.all()),
    "hidden": list(HiddenCopy.objects.values_list("image__name", "keeper__name")),
    "apart": sorted(DismissedPicture.objects.values_list("image__name", flat=True)),
    "deleted": [file.path for file in LeftOutFile.objects.filter(reason="deleted")],
}))
"""


def work(heron="heron.jpg"):
    return {
        "edits": {
            heron: {"title": "Grey heron", "keywords": ["wader"], "rating": 5},
            "leaf.jpg": {"title": ""},
        },
        "board": [heron, "plum.png"],
        "hidden": [["extra.jpg", "keeper.jpg"]],
        "apart": ["twin-a.jpg", "twin-b.jpg"],
        "deleted": ["deleted.jpg"],
    }


@pytest.fixture
def stored(site):
    return unpack(site, "1.1.0")


def test_the_site_opens_whole_and_gives_the_answers_that_the_release_gave(stored):
    server = stored.serve(whole_dow=True)
    picture = (stored.folder / "pictures/heron.jpg").read_bytes()
    page = requests.post(
        f"{stored.url}/upload/", files={"image": picture}, timeout=DEADLINE, **csrf(stored)
    )
    assert page.status_code == 200
    assert "Grey heron" in page.text
    assert "Uploaded plum" in page.text

    def get(path, **query):
        key = {"Authorization": f"Bearer {stored.answers['key']}"}
        answer = requests.get(stored.url + path, params=query, headers=key, timeout=DEADLINE)
        assert answer.status_code == 200, answer.text
        return answer

    upgrading = "from imagesearch.models import Image\n"
    upgrading += "print(Image.objects.filter(needs_upgrade=True).count())"
    wait_for(lambda: stored.python(upgrading) == "0", "the upgrade")
    for match in ("colour", "foreground", "subject"):
        now = get("/api/v1/images/search", image=stored.answers["heron"], match=match).json()
        assert_same(now, stored.answers[match], "id", "name", "title", "similarity")
    get("/api/v1/images/search", image=stored.answers["heron"], match="copy")
    days = get("/api/v1/days/search", date="2020-03-15", series="Mine", allow_overlap=1).json()
    assert_same(days, stored.answers["days"], "date", "similarity")

    images = {image["name"]: image for image in get("/api/v1/images").json()["results"]}
    assert len(images) == 7
    assert all(get(image["thumbnail_url"]).content for image in images.values())
    assert get(f"/api/v1/images/{images['heron.jpg']['id']}/original").content == picture
    assert get(f"/api/v1/images/{images['plum.png']['id']}/original").content[1:4] == b"PNG"

    stored.admin_password = "stored-password"
    board = logged_in(stored, "owner").get(f"{stored.url}/boards/1/", timeout=DEADLINE).text
    assert "Grey heron" in board
    assert "Uploaded plum" in board
    assert server.stop() == 0
    assert "Traceback" not in server.output
    # The twins, which are not duplicates, make no second group.
    assert len(stored.json("find_duplicates")["groups"]) == 1
    assert json.loads(stored.python(THE_WORK)) == work()


def test_its_work_outlasts_a_file_that_goes_and_comes_back_with_other_bytes(stored):
    folder = stored.folder / "pictures"
    content = (folder / "heron.jpg").read_bytes()
    (folder / "heron.jpg").unlink()
    assert stored.json("add_images", folder)["removed"] == 1

    (folder / "back.jpg").write_bytes(content + b"other bytes")
    # The archive has no subject model to describe it with.
    assert "“Subject” is not ready" in stored.run("add_images", folder).stderr

    found = stored.json("search_images", "--text", "wader")["results"]
    assert [(each["id"], each["name"]) for each in found] == [(stored.answers["heron"], "back.jpg")]
    assert json.loads(stored.python(THE_WORK)) == work("back.jpg")
