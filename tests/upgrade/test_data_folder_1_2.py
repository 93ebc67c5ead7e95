"""A data folder that release 1.2.0 made, opened by today's code."""

import json
import re

import pytest
import requests

from tests.support.site import DEADLINE, logged_in, wait_for
from tests.upgrade.support import assert_same, csrf, unpack

pytestmark = pytest.mark.slow

# The log must replay to the values that are stored.
THE_WORK = """
import json
from imagesearch.models import Image, LeftOutFile
from imagesearch.models.boards import Board
from imagesearch.models.duplicates import HiddenCopy
from imagesearch.library import edit_log
assert not edit_log.refresh(list(Image.with_missing.values_list("pk", flat=True)))
edited = Image.with_missing.filter(edited=True)
print(json.dumps({
    "edits": {image.name: image.layers["edit"] for image in edited},
    "board": list(Board.objects.get().items_in_order().values_list("image__name", "note")),
    "hidden": sorted(HiddenCopy.objects.values_list("image__name", "keeper__name")),
    "missing": sorted(Image.with_missing.missing().values_list("name", flat=True)),
    "deleted": [file.path for file in LeftOutFile.objects.filter(reason="deleted")],
}))
"""
CAPTION = "Typed after the bulk edit"
EDITS = {
    "heron.jpg": {
        "title": "Grey heron",
        "keywords": ["wader", "pond"],
        "rating": 2,
        "caption": CAPTION,
    },
    "leaf.jpg": {"title": "", "rating": 2, "keywords": ["harvest", "pond"]},
    "heir.jpg": {"title": "The gone one"},
} | {
    f"{name}.jpg": {"title": f"The {name} one"} for name in ("gone", "overwritten", "lost", "extra")
}
WORK = {
    "edits": EDITS,
    "board": [
        ["heron.jpg", "Note on heron"],
        ["heir.jpg", "Note on gone"],
        ["overwritten.jpg", "Note on overwritten"],
        ["lost.jpg", "Note on lost"],
    ],
    "hidden": [["extra.jpg", "keeper.jpg"], ["spare.jpg", "keeper.jpg"]],
    "missing": ["gone.jpg", "lost.jpg"],
    "deleted": ["deleted.jpg"],
}


@pytest.fixture
def stored(site):
    return unpack(site, "1.2.0")


def work(stored):
    return json.loads(stored.python(THE_WORK))


def test_the_site_opens_whole_and_its_edits_can_be_finished_and_undone(stored):
    assert work(stored) == WORK
    server = stored.serve(whole_dow=True)
    picture = (stored.folder / "pictures/heron.jpg").read_bytes()
    page = requests.post(
        f"{stored.url}/upload/", files={"image": picture}, timeout=DEADLINE, **csrf(stored)
    )
    assert "Grey heron" in page.text

    def get(path, **query):
        key = {"Authorization": f"Bearer {stored.answers['key']}"}
        answer = requests.get(stored.url + path, params=query, headers=key, timeout=DEADLINE)
        assert answer.status_code == 200, answer.text
        return answer

    heron = stored.answers["heron"]
    for match in ("colour", "foreground"):
        now = get("/api/v1/images/search", image=heron, match=match).json()
        assert_same(now, stored.answers[match], "id", "name", "title", "similarity")
    days = get("/api/v1/days/search", date="2020-03-15", series="Mine", allow_overlap=1).json()
    assert_same(days, stored.answers["days"], "date", "similarity")

    stored.admin_password = "stored-password"
    owner = logged_in(stored, "owner")
    shared = owner.get(f"{stored.url}/boards/1/share/", timeout=DEADLINE).text
    link = re.search(r"/[\w/]+/stored-link/", shared.replace(stored.url, ""))[0]
    sheet = requests.get(stored.url + link, timeout=DEADLINE).text
    assert re.findall(r"Note on \w+", sheet) == [note for _, note in WORK["board"]]

    def recent():
        return owner.get(f"{stored.url}/edits/", timeout=DEADLINE).text

    wait_for(lambda: "Edited 2 pictures: set the licence" in recent(), "the queued edit")
    assert "Undid the edit of 1 picture: set the author" in recent()
    token = {"X-CSRFToken": owner.cookies["csrftoken"]}
    assert owner.post(f"{stored.url}/edits/1/undo/", headers=token, timeout=DEADLINE).ok
    assert server.stop() == 0
    assert "Traceback" not in server.output
    assert work(stored)["edits"] == EDITS | {
        "heron.jpg": {
            "title": "Grey heron",
            "keywords": ["wader"],
            "rating": 5,
            "caption": CAPTION,
        },
        "leaf.jpg": {"title": "", "licence": "CC0"},
        "keeper.jpg": {"licence": "CC0"},
    }


def test_missing_and_overwritten_pictures_come_back_to_their_work(stored):
    for file in (stored.folder / "away").iterdir():
        file.rename(stored.folder / "pictures" / f"back-{file.name}")
    stored.run("add_images", stored.folder / "pictures")

    now = work(stored)
    for name in ("gone", "lost", "overwritten"):
        assert now["edits"][f"back-{name}.jpg"] == {"title": f"The {name} one"}
    assert [name for name, _ in now["board"][3:]] == ["back-lost.jpg", "back-overwritten.jpg"]
    assert (now["missing"], now["hidden"], now["deleted"]) == ([], WORK["hidden"], WORK["deleted"])
