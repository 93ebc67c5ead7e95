"""Batches in real child processes, some of which crash, hang or lose their parent."""

import asyncio
import itertools
import os
import signal
from unittest.mock import Mock

import pytest
from django.db import connection

from sparsesearch.django import indexes, jobs, upkeep
from sparsesearch.django.errors import JobError
from sparsesearch.django.locks import locked
from sparsesearch.django.models import Job
from sparsesearch.django.workers import pool, supervisor
from sparsesearch.django.workers.pool import run_job
from tests.sparsesearch.django.installation import exit_code, forked, is_running
from tests.sparsesearch.django.things import NAME, AddThings, assert_all_indexed_once, names
from tests.support.site import wait_for

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("things")]


def add_things(names, report=None):
    return run_job("add_things", {"names": names}, report)


def pid_waiting_on(flag):
    wait_for(flag.with_suffix(".pid").exists)
    return int(flag.with_suffix(".pid").read_text())


def test_an_item_that_kills_its_process_is_skipped_alone():
    job = add_things(["a", "abort:1", "b", "abort:2", *names(8)])
    assert [note.subject for note in job.skipped] == ["abort:1", "abort:2"]
    assert "crashed (Trace" in job.skipped[0].message
    assert_all_indexed_once(10)


@pytest.mark.slow
def test_an_item_that_hangs_its_process_is_skipped_alone(monkeypatch):
    monkeypatch.setattr(AddThings, "item_timeout", 2)
    job = add_things(["a", "hang", "b"])
    assert list(map(str, job.skipped)) == ["hang: it was still being read after 2 seconds"]
    assert_all_indexed_once(2)


@pytest.mark.slow
def test_time_spent_suspended_is_not_taken_for_a_hang(tmp_path, monkeypatch):
    flag = tmp_path / "go"
    clock = supervisor.time.monotonic

    def suspend_for_an_hour(job):
        if flag.with_suffix(".pid").exists() and not flag.exists():
            if (seen := next(reports)) == 1:
                monkeypatch.setattr(supervisor, "time", Mock(monotonic=lambda: clock() + 3600))
            elif seen == 3:
                flag.touch()

    reports = itertools.count()
    assert not add_things([f"wait:{flag}"], suspend_for_an_hour).skipped
    assert_all_indexed_once(1)


def test_a_job_run_under_an_event_loop_shares_no_connection_with_its_processes(monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")  # As in a notebook.
    connection.ensure_connection()
    parents, process = connection.connection, AddThings.process

    def process_on_its_own_connection(self, work, item):
        assert connection.connection is not parents
        return process(self, work, item)

    async def in_a_loop():
        try:
            return list(map(str, add_things(["a", "b"]).skipped))
        finally:
            connection.close()

    monkeypatch.setattr(AddThings, "process", process_on_its_own_connection)
    assert asyncio.run(in_a_loop()) == []
    assert_all_indexed_once(2)
    assert connection.connection is parents


def test_an_innocent_item_whose_process_was_killed_is_done_again(tmp_path):
    job = add_things(["a", f"unlucky:{tmp_path}/flag", "b"])
    assert (tmp_path / "flag").exists()
    assert not job.skipped
    assert_all_indexed_once(3)


def test_a_step_that_always_dies_fails_the_job(monkeypatch):
    monkeypatch.setattr(AddThings, "finish", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(JobError, match=r"Gave up after 3 tries.*killed"):
        add_things(["a"])


def test_children_do_not_outlive_a_killed_command(tmp_path):
    flag = tmp_path / "go"
    with forked(add_things, [f"wait:{flag}"]) as command:
        child = pid_waiting_on(flag)
        command.kill()
        wait_for(lambda: not is_running(child), "the child to die", timeout=60)


def test_cancelling_stops_a_running_batch(tmp_path):
    flag = tmp_path / "go"

    def cancel(job):
        if flag.with_suffix(".pid").exists():
            jobs.cancel_job(job)

    with pytest.raises(JobError, match="cancelled"):
        add_things([f"wait:{flag}"], cancel)
    assert not is_running(pid_waiting_on(flag))


def test_ctrl_c_cancels_the_job(tmp_path):
    flag = tmp_path / "go"

    def command():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        add_things([f"wait:{flag}"])

    with forked(command) as process:
        pid_waiting_on(flag)
        os.killpg(process.pid, signal.SIGINT)
        exit_code(process)
    assert Job.objects.get().state == "cancelled"


@pytest.mark.slow
def test_items_become_searchable_while_the_job_is_still_running(tmp_path, monkeypatch):
    monkeypatch.setattr(upkeep, "GATHER", upkeep.GATHER / 10)
    monkeypatch.setattr(pool, "default_processes", lambda: 2)
    flag = tmp_path / "go"
    indexes.sync(NAME)
    with forked(add_things, [*names(8), f"wait:{flag}"]) as command:
        wait_for(lambda: len(indexes.live_index(NAME).index) == 8, "the first batches")
        flag.touch()
        assert exit_code(command) == 0
    assert_all_indexed_once(9)


def test_a_lock_excludes_other_processes_until_its_holder_dies(tmp_path):
    def hold():
        with locked("example"):
            (tmp_path / "held").touch()
            signal.pause()

    with forked(hold) as holder:
        wait_for((tmp_path / "held").exists)
        with locked("example", wait=False) as free:
            assert not free
        holder.kill()
        with locked("example") as free:
            assert free
