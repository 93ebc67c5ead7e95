"""An index that an earlier release built is rebuilt while it goes on answering."""

import io

import pytest

from sparsesearch.django import commands, indexes, upkeep
from sparsesearch.django.indexes import live_index, sync
from sparsesearch.django.indexes.jobs import Upgrade
from sparsesearch.django.jobs import batches
from sparsesearch.django.jobs.steps import carry_out
from sparsesearch.django.models import Generation, Job, Worker
from sparsesearch.django.workers.registry import Presence
from sparsesearch.manifest import FORMAT_VERSION
from tests.sparsesearch.django.things import NAME, add, assert_all_indexed_once, names, nearest

pytestmark = pytest.mark.django_db


@pytest.fixture(params=["format", "version"])
def outdated(request, things):
    add(*names(10))
    indexes.rebuild(NAME, things.presets["plain"])
    if request.param == "format":
        Generation.objects.update(format=FORMAT_VERSION - 1)
    else:
        things.version += 1
    return Generation.live(NAME)


def test_a_current_index_is_left_alone(things):
    sync(NAME)
    upkeep.request_upgrade(NAME)
    assert not Job.objects.exists()


def test_a_worker_rebuilds_it_once_with_the_same_parameters(outdated, things):
    upkeep.request_upgrade(NAME)
    upkeep.request_upgrade(NAME)
    with Presence(Worker.Role.LOCAL, 2) as worker:
        assert carry_out(batches.claim(batches.ready_batches(), worker.token)) is None
    upkeep.request_upgrade(NAME)

    assert list(Job.objects.values_list("kind", "state")) == [(Upgrade.name, "done")]
    live = live_index(NAME)
    assert (live.generation.format, live.generation.version) == (FORMAT_VERSION, things.version)
    assert live.parameters == things.presets["plain"]


def test_the_old_index_answers_and_takes_changes_meanwhile(outdated):
    def meanwhile(activity, done, total):
        if total and not done:
            add("late")
            assert indexes.ensure_index(NAME).generation == outdated
            assert nearest("late") == "late"

    assert indexes.upgrade(NAME, meanwhile) != outdated
    assert_all_indexed_once(11)


def test_a_command_does_it_only_when_no_worker_will(outdated):
    command = commands.Command(stderr=io.StringIO())
    with Presence(Worker.Role.LOCAL, 2):
        command.run_job("add_things", {"names": ["a"]})
    assert Generation.live(NAME) == outdated
    command.run_job("add_things", {"names": ["b"]})
    assert not indexes.is_outdated(NAME)
    assert_all_indexed_once(12)
