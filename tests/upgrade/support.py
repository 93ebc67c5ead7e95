"""Unpacking a release's data folder into a test site."""

import json
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
import requests

from tests.support.site import DEADLINE
from tests.upgrade.make_archive import ROOT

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
models = [model for model in models if not model._meta.proxy]
with transaction.atomic(), connection.cursor() as cursor:
    for model in models:
        model._base_manager.bulk_create(model._base_manager.using("stored"))
    for statement in connection.ops.sequence_reset_sql(no_style(), models):
        cursor.execute(statement)
"""


def unpack(site, release, folder="data"):
    """With --postgres, the rows are first moved to PostgreSQL as the release would hold them."""
    with tarfile.open(Path(__file__).with_name(f"site-{release}.tar.xz")) as tar:
        tar.extractall(site.folder, filter="data")
    data = site.folder / folder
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


def csrf(site):
    cookies = requests.get(site.url, timeout=DEADLINE).cookies
    return {"cookies": cookies, "headers": {"X-CSRFToken": cookies.get("csrftoken", "")}}
