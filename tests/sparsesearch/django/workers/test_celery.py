"""Real Redis and real `sparsesearch worker` processes."""

import os
import signal

import pytest
import redis
from django.core.management import CommandError, call_command

from imagesearch.ingest.job import PictureJob
from imagesearch.models import Image
from sparsesearch.django import status
from sparsesearch.django.indexes import current_parameters, live_index
from sparsesearch.django.indexes.generations import writing
from sparsesearch.django.indexes.jobs import Reindex
from sparsesearch.django.jobs import batches, broker, start_job
from sparsesearch.django.jobs.steps import carry_out
from sparsesearch.django.models import Batch, Generation, Worker
from sparsesearch.django.workers.registry import Presence
from tests.sparsesearch.django.installation import (
    assert_every_picture_indexed_once,
    children,
    is_running,
    make_pictures,
    shared_site,
    start_scan,
    wait_until_ended,
)
from tests.support.redis import RedisServer
from tests.support.site import wait_for

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]

COUNT = 160
# A worker that says when it has handled a message, which nothing outside it would show.
REPORTING_WORKER = """
from celery import signals
from searchsite.cli import run

signals.task_postrun.connect(lambda args, **_: print("Handled", args[0], flush=True), weak=False)
run("sparsesearch", ["worker", "--processes", "1"])
"""


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    return make_pictures(tmp_path_factory.mktemp("pictures"), COUNT)


@pytest.fixture
def server(tmp_path, settings):
    with RedisServer(tmp_path) as server:
        settings.SPARSESEARCH_REDIS_URL = server.url
        yield server


@pytest.fixture
def site(tmp_path, server):
    with shared_site(tmp_path / "site", REDIS_URL=server.url) as site:
        yield site


def start_worker(site, processes=1):
    return site.start("worker", "--processes", processes)


def planned_scan(pictures):
    """A scan whose many small batches are all waiting, so that there is time to interfere."""
    job = start_scan(pictures)
    with pytest.MonkeyPatch.context() as patch, Presence(Worker.Role.COMMAND, 1) as presence:
        patch.setattr(PictureJob, "batch_size", 2)
        assert carry_out(batches.claim(job.batches.all(), presence.token)) is None
    return job


def wait_for_pictures(count):
    wait_for(lambda: Image.objects.count() >= count, f"{count} pictures")


def assert_complete(job):
    wait_until_ended(job)
    assert (job.state, job.counts, job.skipped.count()) == ("done", {"added": COUNT}, 0)
    assert_every_picture_indexed_once(COUNT)


def test_workers_killed_at_several_points_lose_nothing(site, pictures):
    job = planned_scan(pictures)
    first = start_worker(site)
    wait_for_pictures(1)
    orphans = children(first.pid)
    first.kill()
    assert orphans
    wait_for(lambda: not any(map(is_running, orphans)), "the children to die", timeout=60)
    done = Image.objects.count()
    assert done < COUNT

    with writing("images"):  # Keeps the job from finishing.
        second = start_worker(site, 2)
        wait_for_pictures(done + 1)
        os.kill(max(children(second.pid)), signal.SIGKILL)  # The first is a resource tracker.
        wait_for(job.batches.filter(step="finish").exclude(worker=None).exists, "the last step")
        second.kill_group()

    third = start_worker(site)
    assert_complete(job)
    assert third.stop() == 0
    assert not Worker.objects.exists()


def test_two_workers_with_every_batch_delivered_twice_add_each_picture_once(site, pictures):
    job = planned_scan(pictures)
    assert broker.send([pk for pk in job.batches.values_list("pk", flat=True) for _ in "12"]) == ""
    workers = [start_worker(site), start_worker(site)]
    assert_complete(job)
    assert all("Traceback" not in worker.output for worker in workers)


def test_work_goes_on_after_redis_restarts_and_forgets_its_messages(site, server, pictures):
    job = planned_scan(pictures)
    with redis.Redis.from_url(server.url) as client:
        assert client.llen(broker.QUEUE)
    Batch.objects.update(sent=job.created)
    server.kill()
    assert "The broker is unreachable" in status.holdup(job)
    start_worker(site).wait_for_output("Redis cannot be reached")
    server.start()
    assert_complete(job)

    # Now with a worker that was connected, and a job started while Redis is away.
    old = Generation.live("images")
    server.kill()
    reindex = start_job(Reindex.name, Reindex.arguments("images", current_parameters("images")))
    server.start()
    assert wait_until_ended(reindex).state == "done"
    assert live_index("images").generation != old
    assert_every_picture_indexed_once(COUNT)


def test_a_worker_that_took_a_message_while_redis_was_away_takes_more(site, server):
    def reindex():
        return start_job(Reindex.name, Reindex.arguments("images", current_parameters("images")))

    worker = site.start("shell", "--no-imports", "-c", REPORTING_WORKER)
    with writing("images"):  # Keeps the worker's one thread busy.
        first = reindex()
        wait_for(first.batches.exclude(worker=None).exists, "the worker to begin")
        with redis.Redis.from_url(server.url) as client:
            assert broker.send([0]) == ""
            wait_for(lambda: not client.llen(broker.QUEUE), "the worker to fetch one ahead")
        server.kill()
    assert wait_until_ended(first).state == "done"
    worker.wait_for_output("Handled 0")  # It queued the acknowledgement before handling it.
    server.start()
    assert wait_until_ended(reindex()).state == "done"


def test_a_job_without_a_worker_says_so(server, pictures):
    assert "No worker is running" in status.holdup(start_scan(pictures))


def test_a_command_needs_neither_worker_nor_broker(server, tmp_path):
    server.kill()
    call_command("add_images", make_pictures(tmp_path / "few", 3))
    assert_every_picture_indexed_once(3)


@pytest.mark.parametrize(("url", "message"), [("", "is not set"), ("nonsense", "must look like")])
def test_a_worker_without_a_usable_broker_address_says_so(settings, url, message):
    settings.SPARSESEARCH_REDIS_URL = url
    with pytest.raises(CommandError, match=f"REDIS_URL {message}"):
        call_command("worker")
