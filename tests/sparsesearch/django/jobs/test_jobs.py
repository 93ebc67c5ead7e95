import errno
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.contrib.auth.models import Group
from django.db import connections
from django.utils import timezone

from sparsesearch.django import indexes, jobs, upkeep
from sparsesearch.django.errors import JobError
from sparsesearch.django.jobs import batches, progress
from sparsesearch.django.jobs.steps import carry_out
from sparsesearch.django.models import Batch, Job, Worker
from sparsesearch.django.workers.pool import run_job
from sparsesearch.django.workers.registry import Presence, living_workers
from sparsesearch.errors import EngineUnavailableError, InvalidInputError
from tests.sparsesearch.django.things import NAME, AddThings, add, assert_all_indexed_once, names

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


@pytest.fixture
def worker():
    with Presence(Worker.Role.LOCAL, 1) as presence:
        yield presence.token


def start(names, **more):
    return jobs.start_job("add_things", {"names": names, **more})


def claim(worker):
    return batches.claim(batches.ready_batches(), worker)


def drain(worker):
    while held := claim(worker):
        if setback := carry_out(held):
            setback.store(held)


def fail_with(error):
    def fail(*arguments):
        raise error

    return fail


def test_a_job_counts_warns_and_lists_what_it_skipped():
    job = run_job("add_things", {"names": ["a", "bad", "bug", *names(6)], "warn": "Mind out."})
    assert (job.state, job.done, job.total, job.counts) == ("done", 9, 9, {"added": 7})
    assert list(map(str, job.skipped)) == ["bad: it is no good", "bug: Unexpected KeyError: 'oops'"]
    assert list(map(str, job.warnings)) == ["Mind out."]
    assert not Batch.objects.exists()
    assert_all_indexed_once(7)


def test_names_that_are_not_text_survive_the_database():
    job = run_job("add_things", {"names": ["bad:caf\udce9\0"]})
    assert job.arguments == {"names": ["bad:caf\udce9\0"]}
    assert job.skipped.get().subject == r"bad:caf\udce9\0"


@pytest.mark.django_db(transaction=True)
def test_simultaneous_clicks_start_one_job():
    barrier = Barrier(6)

    def click(_):
        barrier.wait()
        try:
            return start(["a"]).pk
        finally:
            connections.close_all()

    with ThreadPoolExecutor(6) as threads:
        assert len(set(threads.map(click, range(6)))) == 1
    assert Batch.objects.count() == 1


def test_an_ended_job_is_not_joined(worker):
    first = start(["a"])
    drain(worker)
    assert start(["a"]) != first


def test_a_batch_can_be_claimed_once(worker):
    start(["a"])
    seen_earlier = Batch.objects.all()
    assert batches.claim(seen_earlier, worker)
    assert batches.claim(seen_earlier, worker) is None


def test_a_worker_taken_for_dead_cannot_save_what_another_has_taken_over(worker, monkeypatch):
    job = start(names(3))
    carry_out(claim(worker))
    stale = claim(worker)

    def overtaken(kind, work, item):
        monkeypatch.undo()
        batches.release(stale)
        carry_out(claim(worker))
        return item

    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(AddThings, "process", overtaken)
        assert carry_out(stale) is None
    drain(worker)
    job.refresh_from_db()
    assert (job.state, job.done, job.counts) == ("done", 3, {"added": 3})


def test_the_batches_of_a_dead_worker_are_free_at_once(worker):
    start(["a"])
    Worker.objects.create(token="dead", role="local", pid=1, slots=1)
    claim("dead")
    assert claim(worker) is None
    assert [each.token for each in living_workers()] == [worker]
    assert claim(worker)


def test_a_small_job_does_not_wait_for_a_large_one(worker):
    start(names(40))
    for _ in range(5):
        carry_out(claim(worker))
    small = start(["small"])
    for _ in range(3):
        carry_out(claim(worker))
    small.refresh_from_db()
    assert small.state == "done"


def test_jobs_in_one_lane_take_turns(worker):
    first, second = start(["a"], lane="x"), start(["b"], lane="x")
    assert claim(worker).job_id == first.pk
    assert claim(worker) is None
    jobs.cancel_job(first)
    assert claim(worker).job_id == second.pk


def test_a_command_finishes_the_abandoned_job_ahead_of_its_own():
    start(["a"], lane="x")
    run_job("add_things", {"names": ["b"], "lane": "x"})
    assert_all_indexed_once(2)


def test_cancelling_keeps_what_was_saved_and_lets_nothing_more_in(worker):
    job = start(names(12))
    carry_out(claim(worker))
    carry_out(claim(worker))
    running = claim(worker)
    assert jobs.cancel_job(job)
    carry_out(running)
    upkeep.request_sync(NAME)
    drain(worker)
    assert_all_indexed_once(4)
    assert not jobs.cancel_job(job)


def test_retrying_takes_up_the_failures(worker):
    retry = jobs.retry_job(run_job("add_things", {"names": ["good", "bad"]}))
    drain(worker)
    retry.refresh_from_db()
    assert (retry.total, retry.skipped.count()) == (1, 0)
    assert_all_indexed_once(2)


def test_an_error_outside_an_item_fails_the_job_with_its_message(monkeypatch):
    monkeypatch.setattr(AddThings, "plan", fail_with(InvalidInputError("No such folder.")))
    with pytest.raises(JobError, match=r"^No such folder\.$"):
        run_job("add_things", {"names": []})
    assert Job.objects.get().state == "failed"


@pytest.mark.parametrize(
    ("step", "error", "message"),
    [
        ("process", OSError(errno.ENOSPC, "No space left on device"), "The disk is full"),
        ("save", OSError(errno.EDQUOT, "Disk quota exceeded"), "The disk is full"),
        ("finish", EngineUnavailableError("OpenSearch is down."), "OpenSearch is down."),
    ],
)
def test_an_outage_pauses_a_job_until_it_is_over(worker, step, error, message):
    job = start(names(6))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(AddThings, step, fail_with(error))
        for _ in range(5):
            Job.objects.update(paused_until=None)
            drain(worker)
    job.refresh_from_db()
    assert job.is_active
    assert job.problem.startswith(message)
    Job.objects.update(paused_until=timezone.now())
    drain(worker)
    job.refresh_from_db()
    assert (job.state, job.problem, job.skipped.count()) == ("done", "", 0)
    assert_all_indexed_once(6)


def test_changes_made_in_a_request_reach_the_index_and_leave_no_job_behind(worker):
    indexes.sync(NAME)
    add("a")
    upkeep.request_sync(NAME)
    drain(worker)
    assert_all_indexed_once(1)
    assert not Job.objects.exists()


def test_a_failing_index_update_is_not_retried_in_a_tight_loop(worker, monkeypatch):
    monkeypatch.setattr(indexes, "sync", fail_with(InvalidInputError("No.")))
    add("a")
    for _ in range(3):
        upkeep.request_sync(NAME)
        drain(worker)
    assert Job.objects.get().state == "failed"
    assert Group.objects.count() == 1


def test_progress_is_told_with_rate_and_time_left():
    since = timezone.now() - timedelta(seconds=1000)
    job = Job(unit="files", done=20_000, total=120_000, counting_since=since)
    assert progress.describe(job) == "20,000 of 120,000 files, 20 a second, 1 h 23 min left"
