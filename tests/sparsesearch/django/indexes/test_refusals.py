"""One document that an index refuses never stops the others."""

import numpy as np
import pytest
from django.contrib.auth.models import Group
from django.urls import reverse

from sparsesearch.django import indexes, status
from sparsesearch.django.indexes import live_index, mark_changed, rebuild, sync
from sparsesearch.django.models import Change, Generation
from sparsesearch.django.workers.pool import run_job
from sparsesearch.errors import InvalidInputError
from tests.sparsesearch.django.test_export_tokens import export
from tests.sparsesearch.django.things import NAME, Things, add, names, nearest

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]

CAUSES = {"long tag": "512 bytes", "nan": "NaN", "zeros": "all zeros"}


@pytest.fixture(autouse=True)
def faulty(monkeypatch):
    """The things named in CAUSES make documents that no index takes."""
    documents = Things.documents

    def spoilt(self, parameters, ids=None):
        for part in documents(self, parameters, ids):
            part.tags = [["x" * 600 if text == "long tag" else "x"] for text in part.texts]
            part.vectors[[text == "nan" for text in part.texts]] = np.nan
            part.vectors[[text == "zeros" for text in part.texts]] = 0
            yield part

    monkeypatch.setattr(Things, "documents", spoilt)


def rename(row, name):
    Group.objects.filter(pk=row.pk).update(name=name)
    mark_changed(NAME, [row.pk])
    sync(NAME)


@pytest.mark.parametrize("has_index", [False, True])
def test_a_job_skips_and_names_each_refused_document(has_index):
    if has_index:
        add("first")
        sync(NAME)

    job = run_job("add_things", {"names": ["a", *CAUSES, "b"]})

    skipped = {note.subject: note.message for note in job.skipped}
    assert job.state == "done"
    assert skipped.keys() == CAUSES.keys()
    assert all(cause in skipped[name] for name, cause in CAUSES.items())
    assert [nearest("a"), nearest("b")] == ["a", "b"]
    assert not run_job("add_things", {"names": ["later"]}).skipped


def test_a_reindex_skips_and_names_them_too(things):
    add(*names(60), *CAUSES)

    job = run_job(
        "reindex", {"collection": NAME, "parameters": things.presets["default"].as_json()}
    )

    assert {note.subject for note in job.skipped} == CAUSES.keys()
    assert job.counts == {"indexed": 60}
    assert np.isfinite(live_index(NAME).index.centre).all()


def test_a_stuck_queue_drains_and_the_status_page_names_the_cause(things, admin_client):
    sync(NAME)
    add("long tag", *names(5))

    indexes.ensure_index(NAME)

    page = admin_client.get(reverse("admin:sparsesearch_generation_changelist")).text
    assert not Change.objects.exists()
    assert "<td>long tag</td>" in page
    assert "512 bytes" in page
    assert indexes.inspect(NAME, thorough=True) == ""
    assert status.collection_status(things).as_json()["refused"] == 1


def test_a_refusal_follows_its_document_through_edits_and_deletion(things):
    [row] = add("fine")
    sync(NAME)

    def counts():
        found = status.collection_status(things)
        return found.indexed, found.refused

    rename(row, "nan")
    assert counts() == (0, 1)
    rename(row, "mended")
    assert counts() == (1, 0)
    rename(row, "zeros")
    mark_changed(NAME, [row.pk])
    row.delete()
    sync(NAME)
    assert counts() == (0, 0)


def test_a_fault_of_the_whole_collection_fails_the_rebuild_and_keeps_the_old_index(monkeypatch):
    add(*names(3))
    sync(NAME)
    old = Generation.live(NAME)
    documents = Things.documents

    def without_texts(self, parameters, ids=None):
        for part in documents(self, parameters, ids):
            part.texts = part.texts[1:]
            yield part

    monkeypatch.setattr(Things, "documents", without_texts)
    with pytest.raises(InvalidInputError, match="3 ids but 2 texts"):
        rebuild(NAME)
    assert Generation.live(NAME) == old


def test_an_export_leaves_refused_documents_out():
    add("a", *CAUSES, "b")

    _, *documents = export()

    assert [document["text"] for document in documents] == ["a", "b"]
