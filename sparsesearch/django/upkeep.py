"""Periodic maintenance in a server or worker: recovery, index updates and clean-up."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache, partial

from django.db import close_old_connections, connections
from django.utils import timezone

from sparsesearch.django import indexes
from sparsesearch.django.collections import all_collections, get_collection
from sparsesearch.django.errors import outage
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.indexes.jobs import Sync, Upgrade
from sparsesearch.django.jobs import broker, create_or_join
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.locks import write_transaction
from sparsesearch.django.models import Batch, Change, Generation, Job
from sparsesearch.django.workers.registry import Presence, living_workers
from sparsesearch.errors import SparseSearchError

logger = logging.getLogger(__name__)

# During an import, changes are gathered for this long so that each commit is worth its cost.
GATHER = timedelta(seconds=5)
RETRY_SECONDS = 60  # A failed task is retried after this long at most.
KEEP_JOBS = timedelta(days=90)

Chore = Callable[[], object]
_chores: dict[Chore, float] = {}


def register_chore(chore: Chore, every: float = 60) -> None:
    """Have servers and workers call `chore` at start, then `every` so many seconds.

    Several of them may call it at once.
    """
    _chores[chore] = every


def request_sync(name: str) -> None:
    """Start a job if the index is behind the database."""
    if oldest := pending_changes(name).order_by("pk").first():
        importing = Batch.objects.filter(step__in=[Batch.Step.PLAN, Batch.Step.ITEMS])
        if not get_collection(name).optional:
            importing = importing.filter(position__lt=Batch.LOW_PRIORITY)
        if oldest.created < timezone.now() - GATHER or not importing.exists():
            _start_sync(name)


def _poll_queue() -> None:
    # An idle server does this every second, so it starts with two trivial queries.
    if Change.objects.exists():
        for collection in all_collections():
            request_sync(collection.name)
    if Batch.objects.exists():
        living_workers()
        broker.dispatch()


def _start_sync(name: str) -> None:
    arguments = {"collection": name}
    syncs = Job.objects.filter(lane=Sync().lane(arguments))
    if not (syncs.filter(state__in=Job.ACTIVE).exists() or is_delayed(syncs)):
        create_or_join(Sync.name, arguments)


def request_upgrade(name: str) -> None:
    """Start a job if an earlier release built the index and no reindex is under way."""
    arguments = {"collection": name}
    reindexing = Job.objects.filter(lane=Upgrade().lane(arguments), state__in=Job.ACTIVE)
    if indexes.is_outdated(name) and not reindexing.exists():
        create_or_join(Upgrade.name, arguments)


def _inspect(name: str, *, thorough: bool) -> None:
    damaged = indexes.inspect(name, thorough=thorough)
    if damaged or (thorough and not Generation.live(name) and get_collection(name).count()):
        _start_sync(name)


def _delete_old_jobs() -> None:
    old = Job.objects.filter(finished__lt=timezone.now() - KEEP_JOBS)
    if old.exists():
        with write_transaction():
            old.delete()


@contextmanager
def log_errors() -> Iterator[None]:
    """Log an error instead of letting it end a thread that has to keep going."""
    try:
        yield
    except Exception as error:
        if outage(error) or isinstance(error, SparseSearchError):
            _warn_once(outage(error) or str(error), int(time.monotonic() // 60))
        else:
            logger.exception("Unexpected error in a background thread")
        close_old_connections()


@lru_cache(maxsize=16)
def _warn_once(problem: str, minute: int) -> None:
    logger.warning("%s", problem)


def _repeat(schedule: list[tuple[float, Chore]], stopping: threading.Event) -> None:
    due = [0.0] * len(schedule)
    while not stopping.is_set():
        for position, (seconds, chore) in enumerate(schedule):
            if time.monotonic() >= due[position] and not stopping.is_set():
                wait = min(seconds, RETRY_SECONDS)
                with log_errors():
                    chore()
                    wait = seconds
                due[position] = time.monotonic() + wait
        stopping.wait(min(due) - time.monotonic())
    connections.close_all()


@contextmanager
def upkeep(presence: Presence | None) -> Iterator[None]:
    """Run maintenance in three threads, so that slow checks and chores never delay the queue."""
    queue: list[tuple[float, Chore]] = [(5, presence.renew)] if presence else []
    queue.append((1, _poll_queue))
    names = [collection.name for collection in all_collections()]
    checks: list[tuple[float, Chore]] = [(3600, partial(request_upgrade, name)) for name in names]
    for name in names:
        checks += [
            (3600, partial(_inspect, name, thorough=True)),
            (10, partial(_inspect, name, thorough=False)),
            (30, partial(indexes.tidy, name)),
        ]
    checks.append((60, _delete_old_jobs))
    chores = [(seconds, chore) for chore, seconds in _chores.items()]

    stopping = threading.Event()
    threads = [
        threading.Thread(target=_repeat, args=[schedule, stopping], name="upkeep", daemon=True)
        for schedule in (queue, checks, chores)
        if schedule
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        for thread in threads:
            thread.join(5)
