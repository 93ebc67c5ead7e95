import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from django.contrib.auth.models import Group
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sparsesearch import Index
from sparsesearch.django import indexes
from sparsesearch.django.collections import get_collection
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.django.indexes import generations, live_index, mark_changed, rebuild, sync
from sparsesearch.django.models import Change, Generation
from tests.sparsesearch.corpus import needs_kernel
from tests.sparsesearch.django.things import (
    NAME,
    add,
    assert_all_indexed_once,
    names,
    nearest,
    vector,
)
from tests.sparsesearch.engines.test_whoosh_links import graphs, link_everything

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


def delete(name):
    rows = Group.objects.filter(name=name)
    mark_changed(NAME, rows.values_list("pk", flat=True))
    rows.delete()


def folder(data_dir):
    return data_dir / "indexes" / Generation.live(NAME).name


def test_an_empty_collection_can_be_searched():
    assert live_index(NAME).index.search(vector("any")) == []


def test_a_request_does_not_build_the_first_index_of_a_filled_collection():
    add("one")
    with pytest.raises(IndexUnavailableError, match="not been built"):
        live_index(NAME)
    assert not Generation.objects.exists()


def test_sync_adds_replaces_and_deletes():
    first, _, _ = add("one", "two", "three")
    sync(NAME)
    Group.objects.filter(pk=first.pk).update(name="renamed")
    mark_changed(NAME, [first.pk])
    delete("two")
    add("four")
    sync(NAME)
    assert_all_indexed_once(3)
    assert live_index(NAME).index.find("renamed") == [str(first.pk)]
    assert not Change.objects.exists()


def test_finding_the_live_index_takes_one_query_and_opens_it_once(django_assert_num_queries):
    index = live_index(NAME).index
    with django_assert_num_queries(1):
        assert live_index(NAME).index is index


def test_changes_stay_queued_when_the_commit_fails(monkeypatch):
    sync(NAME)
    add("one")
    with monkeypatch.context() as patch:
        patch.setattr(Index, "commit", lambda index: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            sync(NAME)
    sync(NAME)
    assert_all_indexed_once(1)


def test_large_writes_are_committed_in_bounded_parts(monkeypatch):
    sizes = []
    commit = Index.commit

    def measure(index):
        before = len(index)
        commit(index)
        sizes.append(len(index) - before)

    sync(NAME)
    monkeypatch.setattr(generations, "batch_size", lambda count: 100)
    monkeypatch.setattr(Index, "commit", measure)
    add(*names(250))
    indexes.apply_changes(NAME)
    rebuild(NAME)
    assert [size for size in sizes if size] == [100, 100, 50] * 2


@pytest.mark.parametrize(("optional", "size"), [(False, 60_000), (True, 12_000)])
def test_an_optional_index_is_written_in_smaller_commits(monkeypatch, optional, size):
    monkeypatch.setattr(get_collection(NAME), "optional", optional)
    assert generations._commit_size(get_collection(NAME), 300_000) == size


@needs_kernel
@pytest.mark.parametrize("links", [True, False])
def test_a_collection_says_whether_its_index_has_links(monkeypatch, links):
    link_everything(monkeypatch)
    monkeypatch.setattr(get_collection(NAME), "links", links)
    add(*names(600))
    sync(NAME)
    assert bool(graphs(live_index(NAME).index)) is links


def test_a_rebuild_takes_in_changes_made_while_it_runs(monkeypatch):
    monkeypatch.setattr(generations, "batch_size", lambda count: 50)
    add(*names(120))
    sync(NAME)

    def meddle(activity, done, total):
        if done == 50:
            delete("thing0")
            add("applied meanwhile")
            sync(NAME)
            assert nearest("applied meanwhile") == "applied meanwhile"
            delete("thing1")
            add("still queued")

    rebuild(NAME, progress=meddle)
    assert nearest("still queued") == "still queued"
    assert_all_indexed_once(120)
    assert not Change.objects.exists()


def test_a_failed_rebuild_leaves_the_old_index_serving(data_dir):
    add(*names(120))
    sync(NAME)
    old = Generation.live(NAME)

    def fail(activity, done, total):
        if done:
            add("late")
            raise RuntimeError

    with pytest.raises(RuntimeError):
        rebuild(NAME, progress=fail)
    assert list(Generation.objects.all()) == [old]
    assert [path.name for path in (data_dir / "indexes").iterdir()] == [old.name]
    assert nearest("thing7") == "thing7"
    sync(NAME)
    assert_all_indexed_once(121)


def test_a_replaced_index_serves_searches_in_flight_and_is_removed_later(
    things, data_dir, monkeypatch
):
    add(*names(10))
    sync(NAME)
    old, old_folder = live_index(NAME), folder(data_dir)
    rebuild(NAME, replace(things.presets["default"], options={"size": 8}))
    indexes.tidy(NAME)
    assert live_index(NAME).index.dim == 8
    assert len(old.index.search(vector("thing1"))) == 10
    monkeypatch.setattr(generations, "GRACE", timedelta(0))
    indexes.tidy(NAME)
    assert not old_folder.exists()
    assert Generation.objects.count() == 1


def test_the_centre_is_refitted_once_the_collection_has_far_outgrown_it():
    add(*names(100))
    sync(NAME)
    first = Generation.live(NAME)
    add(*names(299, "more"))
    sync(NAME)
    assert Generation.live(NAME) == first
    add("last straw")
    sync(NAME)
    vectors = np.array([vector(group.name) for group in Group.objects.all()])
    mean = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).sum(axis=0) / 401
    np.testing.assert_allclose(live_index(NAME).index.centre, mean, atol=1e-6)


def segment(folder):
    return max(folder.glob("MAIN_*"), key=lambda path: path.stat().st_size)


def flip_a_byte(folder):
    data = bytearray(segment(folder).read_bytes())
    data[len(data) // 2] ^= 0xFF
    segment(folder).write_bytes(data)


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (shutil.rmtree, "no index"),
        (lambda folder: (folder / "manifest.json").write_text("{"), "manifest.json"),
        (lambda folder: segment(folder).unlink(), "missing"),
        (lambda folder: segment(folder).write_bytes(b"cut"), "length"),
        (flip_a_byte, "checksum"),
    ],
)
def test_damage_is_noticed_named_and_rebuilt_from_the_database(things, data_dir, damage, named):
    add(*names(60))
    rebuild(NAME, things.presets["plain"])
    assert indexes.inspect(NAME, thorough=True) == ""
    damage(folder(data_dir))
    assert named in indexes.inspect(NAME, thorough=True)
    with pytest.raises(IndexUnavailableError, match="damaged"):
        live_index(NAME)
    assert named in sync(NAME)
    assert_all_indexed_once(60)
    assert live_index(NAME).parameters == things.presets["plain"]


def test_an_index_from_another_time_than_the_database_counts_as_damaged():
    add(*names(5))
    sync(NAME)
    Group.objects.create(name="restored from a backup")
    assert "the database has 6" in indexes.inspect(NAME, thorough=True)


def test_queued_changes_are_no_damage():
    sync(NAME)
    add("one")
    assert indexes.inspect(NAME, thorough=True) == ""


@settings(max_examples=12, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from([*"abc", "sync", "rebuild"]), max_size=8))
def test_any_history_of_changes_ends_with_index_and_database_alike(history):
    with transaction.atomic():
        for event in history:
            if event == "sync":
                sync(NAME)
            elif event == "rebuild":
                rebuild(NAME)
            elif Group.objects.filter(name=event).exists():
                delete(event)
            else:
                add(event)
        sync(NAME)
        assert_all_indexed_once(sum(history.count(name) % 2 for name in "abc"))
        transaction.set_rollback(True)
