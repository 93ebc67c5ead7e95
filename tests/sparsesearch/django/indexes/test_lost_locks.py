"""The lock is lost in the middle of a rebuild, while everything else keeps working.

On PostgreSQL its session is ended. On SQLite its file is deleted.
"""

from functools import partial

import filelock
import pytest
from django.db import connection

from sparsesearch.django import indexes
from sparsesearch.django.indexes import generations, rebuild, sync
from sparsesearch.django.models import Generation
from tests.sparsesearch.django.things import NAME, add, assert_all_indexed_once, names

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


@pytest.fixture(autouse=True)
def finite_waits(monkeypatch):
    """The rival runs in this thread, which filelock allows only if the wait has a limit."""
    monkeypatch.setattr(filelock, "FileLock", partial(filelock.FileLock, timeout=60))


def drop_locks(data_dir):
    if connection.vendor != "postgresql":
        for path in (data_dir / "locks").iterdir():
            path.unlink()
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_locks WHERE locktype = 'advisory'"
            " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        )


@pytest.mark.parametrize("moment", [0, 50, 120])
@pytest.mark.parametrize("rival", [indexes.tidy, rebuild], ids=["tidy", "rebuild"])
def test_a_rebuild_that_loses_its_lock_starts_again(data_dir, monkeypatch, rival, moment):
    monkeypatch.setattr(generations, "batch_size", lambda count: 50)
    add(*names(120))
    sync(NAME)
    interrupted = []

    def interrupt(activity, done, total):
        if total and done == moment and not interrupted:
            interrupted.append(True)
            drop_locks(data_dir)
            rival(NAME)
            add("meanwhile")
            indexes.apply_changes(NAME)

    built = rebuild(NAME, progress=interrupt)

    assert interrupted
    assert Generation.live(NAME) == built
    assert_all_indexed_once(121)
    assert indexes.inspect(NAME, thorough=True) == ""
    folders = {path.name for path in (data_dir / "indexes").iterdir()}
    assert folders == set(Generation.objects.values_list("name", flat=True))


def test_a_writer_that_loses_its_lock_cannot_leave_a_stale_document(things, data_dir, monkeypatch):
    sync(NAME)
    [row] = add("stale")
    documents = things.documents

    def overtaken(parameters, ids=None):
        parts = list(documents(parameters, ids))
        monkeypatch.setattr(things, "documents", documents)
        drop_locks(data_dir)
        row.name = "fresh"
        row.save()
        indexes.mark_changed(NAME, [row.pk])
        indexes.apply_changes(NAME)
        return parts

    monkeypatch.setattr(things, "documents", overtaken)
    sync(NAME)

    assert indexes.live_index(NAME).index.find("fresh") == [str(row.pk)]
