import pytest

from sparsesearch.django import kinds
from sparsesearch.django.jobs import batches, start_job
from sparsesearch.django.jobs.steps import carry_out
from sparsesearch.django.models import Worker
from sparsesearch.django.workers.registry import Presence
from tests.sparsesearch.django.things import AddThings, names

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


class Slow(AddThings):
    name = "slow"
    low_priority = True

    def item_size(self, item):
        return 10


def take(worker):
    return batches.claim(batches.ready_batches(), worker.token)


@pytest.fixture
def slow(monkeypatch, things):
    """A low-priority job with three batches waiting."""
    monkeypatch.setitem(kinds._kinds, Slow.name, Slow())
    job = start_job(Slow.name, {"names": names(12, "slow")})
    with Presence(Worker.Role.LOCAL, 1) as worker:
        carry_out(take(worker))
    return job


def test_a_later_job_runs_whole_before_a_low_priority_one(slow):
    urgent = start_job("add_things", {"names": names(20)})
    order = []
    with Presence(Worker.Role.LOCAL, 1) as worker:
        while claim := take(worker):
            order.append(claim.job_id)
            assert carry_out(claim) is None

    assert order == [urgent.pk] * 7 + [slow.pk] * 4
    slow.refresh_from_db()
    assert (slow.state, slow.done, slow.total) == ("done", 120, 120)


@pytest.mark.parametrize("role", [Worker.Role.LOCAL, Worker.Role.CELERY])
def test_a_worker_keeps_one_process_free_for_other_jobs(slow, role):
    with Presence(role, 2) as worker:
        assert take(worker).job_id == slow.pk
        assert take(worker) is None
        urgent = start_job("add_things", {"names": ["a"]})
        assert take(worker).job_id == urgent.pk


def test_a_command_gives_its_job_every_process(slow):
    with Presence(Worker.Role.COMMAND, 2) as command:
        assert [take(command).job_id, take(command).job_id] == [slow.pk] * 2
