"""Running jobs without a broker: in a command, or in the web server."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from multiprocessing.connection import wait
from typing import Any

from django.db import connection, connections
from django.db.models import Q, QuerySet

from sparsesearch.django import jobs
from sparsesearch.django.conf import setting
from sparsesearch.django.errors import JobError
from sparsesearch.django.indexes.jobs import Sync
from sparsesearch.django.jobs import batches
from sparsesearch.django.jobs.steps import carry_out
from sparsesearch.django.kinds import get_kind
from sparsesearch.django.models import Batch, Job, Worker
from sparsesearch.django.upkeep import log_errors, request_sync, upkeep
from sparsesearch.django.workers.cpus import default_processes
from sparsesearch.django.workers.registry import Presence, living_workers
from sparsesearch.django.workers.supervisor import Runner

TICK = 0.25
IDLE_TICK = 0.5
IDLE_LIFETIME = 60


class Pool:
    def __init__(self, presence: Presence, size: int, *, fork: bool = False) -> None:
        self._token = presence.token
        self._runners = [Runner(fork=fork) for _ in range(size)]

    @property
    def busy(self) -> list[Runner]:
        return [runner for runner in self._runners if runner.claim]

    def work(self, candidates: QuerySet[Batch]) -> None:
        """Hand out batches, then return when one has ended or a tick has passed."""
        for runner in self._runners:
            if runner.claim:
                continue
            if claim := batches.claim(candidates, self._token):
                runner.start(claim)
            else:
                break
        busy = self.busy
        deadline = time.monotonic() + TICK
        while self.busy == busy and (seconds := deadline - time.monotonic()) > 0:
            wait([runner.pipe for runner in busy if runner.pipe], seconds)
            for runner in busy:
                runner.poll()

    def stop_idle(self) -> None:
        """End the processes that have long been idle, which gives their memory back."""
        for runner in self._runners:
            if not runner.claim and time.monotonic() - runner.idle_since > IDLE_LIFETIME:
                runner.stop()

    def close(self) -> None:
        for runner in self._runners:
            runner.stop()


class InlinePool:
    """For use inside a transaction, whose rows no other process could see."""

    busy = ()

    def __init__(self, presence: Presence) -> None:
        self._token = presence.token

    def work(self, candidates: QuerySet[Batch]) -> None:
        if (claim := batches.claim(candidates, self._token)) and (failure := carry_out(claim)):
            failure.store(claim)

    def close(self) -> None:
        pass


def run_job(
    kind: str, arguments: dict[str, Any], report: Callable[[Job], None] | None = None
) -> Job:
    """Start or resume a job and work on it, on all cores, until it is done.

    Other workers may help, but none is needed. `report` gets the job a few times a second.
    """
    living_workers()
    job, created = jobs.create_or_join(kind, arguments)
    if not created:
        jobs.restart_if_idle(job)
    size = default_processes()
    try:
        with (
            Presence(Worker.Role.COMMAND, size) as presence,
            closing(_pool(presence, size)) as pool,
        ):
            _work_until_ended(job, pool, presence, report or (lambda job: None))
    except KeyboardInterrupt:
        if created:
            jobs.cancel_job(job)
        raise
    if job.state == Job.State.FAILED:
        raise JobError(job.problem)
    if job.state == Job.State.CANCELLED:
        raise JobError(f"The job “{job}” was cancelled.")
    return job


def _pool(presence: Presence, size: int) -> Pool | InlinePool:
    if connection.in_atomic_block:
        return InlinePool(presence)
    # A fork takes milliseconds where a fresh interpreter takes a second, but only Linux's is safe.
    return Pool(presence, size, fork=sys.platform == "linux")


def _work_until_ended(
    job: Job, pool: Pool | InlinePool, presence: Presence, report: Callable[[Job], None]
) -> None:
    collection = get_kind(job.kind).collection
    # This job, and those it has to wait for.
    ours = Q(pk=job.pk) | (Q(lane=job.lane, pk__lt=job.pk) & ~Q(lane=""))
    Job.objects.filter(ours, state__in=Job.ACTIVE).update(paused_until=None, problem="")
    wanted = Job.objects.filter(ours)
    if collection:
        wanted |= Job.objects.filter(lane=Sync().lane({"collection": collection}))
    next_upkeep = time.monotonic() + 1
    while True:
        candidates = batches.ready_batches().filter(job__in=wanted)
        if not job.is_active and not pool.busy and not candidates.exists():
            return
        pool.work(candidates)
        job.refresh_from_db()
        report(job)
        if paused := Job.objects.filter(ours, state__in=Job.ACTIVE).exclude(problem="").first():
            raise JobError(
                f"{paused.problem} The job is paused and nothing is lost: run the command again "
                "to resume it, or leave it to a running server or worker."
            )
        if time.monotonic() > next_upkeep:
            presence.renew()
            living_workers()
            if collection and job.is_active and job.done < job.total:
                request_sync(collection)
            next_upkeep = time.monotonic() + 1


@contextmanager
def local_workers() -> Iterator[None]:
    """Wrap a web server in this: it does the upkeep and, without a broker, works on jobs."""
    if setting("SPARSESEARCH_REDIS_URL"):
        with upkeep(None):
            yield
    else:
        # At least two, so that changes reach the index during a long step.
        with polling_workers(default_processes(at_least=2)):
            yield


@contextmanager
def polling_workers(size: int) -> Iterator[None]:
    """Do the upkeep, and work on the jobs found in the database, in the background."""
    stopping = threading.Event()
    with Presence(Worker.Role.LOCAL, size) as presence, upkeep(presence):
        pool = Pool(presence, size)
        thread = threading.Thread(target=_serve, args=[pool, stopping], name="jobs", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()


def _serve(pool: Pool, stopping: threading.Event) -> None:
    with closing(pool):
        while not stopping.is_set():
            pause = IDLE_TICK
            with log_errors():
                if pool.busy or Batch.objects.exists():
                    pool.work(batches.ready_batches())
                    pause = 0
                pool.stop_idle()
            stopping.wait(pause)
    connections.close_all()
