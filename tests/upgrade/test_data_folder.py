"""A data folder that release 1.0.0 made, opened by today's code."""

import json
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
import requests

from tests.support.site import DEADLINE, wait_for
from tests.upgrade.make_archive import DEEP_FOLDER, ROOT

ARCHIVE = Path(__file__).with_name("site-1.0.0.tar.xz")
# Fills an empty database with the release's tables and with the rows of its SQLite file.
COPY_ROWS = """
import django
django.setup()
from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
connections.settings["stored"] = connection.settings_dict | {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": settings.SPARSESEARCH_DATA_DIR / "db.sqlite3",
    "OPTIONS": {},
}
release = MigrationExecutor(connections["stored"]).loader.applied_migrations
executor = MigrationExecutor(connection)
plan = [step for step in executor.migration_plan(executor.loader.graph.leaf_nodes())
        if (step[0].app_label, step[0].name) in release]
models = executor.migrate(list(release), plan).apps.get_models(include_auto_created=True)
with transaction.atomic(), connection.cursor() as cursor:
    for model in models:
        model._base_manager.bulk_create(model._base_manager.using("stored"))
    for statement in connection.ops.sequence_reset_sql(no_style(), models):
        cursor.execute(statement)
"""


@pytest.fixture
def stored(site, request):
    """With --postgres, the rows are first moved to PostgreSQL as the release would hold them."""
    with tarfile.open(ARCHIVE) as tar:
        tar.extractall(site.folder, filter="data")
    data = site.folder / getattr(request, "param", "data")
    with closing(sqlite3.connect(data / "db.sqlite3")) as database, database:
        moved = (str(ROOT), str(site.folder.resolve()))
        database.execute("UPDATE imagesearch_source SET root = replace(root, ?, ?)", moved)
    site.env["SPARSESEARCH_DATA_DIR"] = data
    site.answers = json.loads((site.folder / "answers.json").read_text())
    if "DATABASE_URL" in site.env:
        # Not through the command line, which would first apply today's migrations.
        environment = {name: str(value) for name, value in site.env.items()}
        environment["DJANGO_SETTINGS_MODULE"] = "searchsite.settings"
        subprocess.run([sys.executable, "-c", COPY_ROWS], env=environment, check=True)
    return site


def assert_same(now, then, *keys):
    assert len(now["results"]) == len(then["results"]) > 0
    for new, old in zip(now["results"], then["results"], strict=True):
        assert [new[key] for key in keys] == pytest.approx([old[key] for key in keys], abs=1e-4)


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


def csrf(site):
    cookies = requests.get(site.url, timeout=DEADLINE).cookies
    return {"cookies": cookies, "headers": {"X-CSRFToken": cookies.get("csrftoken", "")}}
