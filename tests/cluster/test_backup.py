"""The manual's own commands, run against a site that is serving."""

import shutil

import pytest
import requests

from tests.cluster.support import paint, ranking, run_example
from tests.support.site import DEADLINE


@pytest.mark.parametrize("database", ["SQLite", "PostgreSQL"])
@pytest.mark.slow
def test_a_backup_restores_pictures_uploads_and_keys(database, new_site, request, tmp_path):
    def empty_database():
        return request.getfixturevalue("new_database")() if database == "PostgreSQL" else ""

    library = paint(tmp_path / "library", range(12))
    upload = paint(tmp_path, [50]) / "50.png"
    backup = tmp_path / "backup"
    with new_site(DATABASE_URL=empty_database()) as old:
        old.serve()
        old.run("add_images", library)
        key = {"Authorization": f"Bearer {old.run('api_key', 'create', 'kept').stdout.strip()}"}
        files = {"image": (upload.name, upload.read_bytes())}
        added = requests.post(
            f"{old.url}/api/v1/images", files=files, headers=key, timeout=DEADLINE
        ).json()
        thumbnail = requests.get(old.url + added["thumbnail_url"], timeout=DEADLINE).content
        expected = ranking(old.json("search_images", upload))
        run_example(old, f"With {database}", 0, BACKUP=backup)
    secret = (old.data_dir / "secret-key").read_text()
    shutil.rmtree(old.data_dir)

    with new_site(DATABASE_URL=empty_database()) as new:
        run_example(new, f"With {database}", 1, BACKUP=backup)
        new.serve()
        assert expected[0] == ("50.png", 1.0)
        assert ranking(new.json("search_images", upload)) == expected
        assert requests.get(new.url + added["thumbnail_url"], timeout=DEADLINE).content == thumbnail
        states = requests.get(f"{new.url}/api/v1/collections", headers=key, timeout=DEADLINE)
        assert {state["state"] for state in states.json()["results"]} == {"ok"}
        assert new.admin_password is None
        assert (new.data_dir / "secret-key").read_text() == secret
        assert new.data_dir.stat().st_mode & 0o077 == 0
