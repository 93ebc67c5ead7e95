"""The state of indexes and jobs, in terms fit for a person."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings

from sparsesearch.django.collections import Collection
from sparsesearch.django.indexes import DAMAGE, engines, open_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.jobs import broker
from sparsesearch.django.models import Batch, Generation, Job, Worker
from sparsesearch.django.workers.registry import living_workers
from sparsesearch.engines.base import Stats
from sparsesearch.errors import SparseSearchError


@dataclass(frozen=True)
class CollectionStatus:
    collection: Collection
    generation: Generation | None
    stored: int
    pending: int
    stats: Stats | None
    problem: str

    @property
    def indexed(self) -> int | None:
        return self.stats.documents if self.stats else None

    @property
    def state(self) -> str:
        """One of "ok", "updating" and "problem"."""
        if self.problem:
            return "problem"
        if self.pending or (self.generation is None and self.stored):
            return "updating"
        return "ok" if (self.indexed or 0) == self.stored else "problem"

    @property
    def verdict(self) -> str:
        if self.problem:
            return self.problem
        if self.generation is None:
            return "The index has not been built yet." if self.stored else "Nothing to index yet."
        if self.pending:
            return f"Changes waiting to be indexed: {self.pending:,}."
        if self.indexed == self.stored:
            return "Index and database agree."
        return "Index and database disagree. A reindex puts that right."

    @property
    def summary(self) -> str:
        """Such as "Whoosh, m 16384, r 0.36, bins 128"."""
        if self.generation is None:
            return ""
        parameters = self.generation.parameters
        values = {"m": parameters.m, "r": parameters.r, **parameters.options}
        listed = (f"{name} {value}" for name, value in values.items())
        return ", ".join([self.generation.get_engine_display(), *listed])

    @property
    def tokens_each(self) -> float | None:
        return self.stats.postings / self.indexed if self.stats and self.indexed else None

    @property
    def next_engine(self) -> str:
        """The engine that a reindex would move the collection to, if another."""
        configured = engines.configured_engine()
        return configured.label if self.generation and self.generation.engine != configured else ""

    def as_json(self) -> dict[str, Any]:
        return {
            "collection": self.collection.name,
            "state": self.state,
            "stored": self.stored,
            "indexed": self.indexed,
            "pending": self.pending,
            "bytes": self.stats.bytes if self.stats else None,
            "engine": self.generation.engine if self.generation else None,
            "parameters": self.generation.stored_parameters if self.generation else None,
        }


def collection_status(collection: Collection) -> CollectionStatus:
    generation = Generation.live(collection.name)
    pending = pending_changes(collection.name).count()
    stats, problem = None, ""
    if generation and generation.damage:
        problem = f"The index is damaged. {generation.damage}"
    elif generation:
        try:
            with open_index(generation) as index:
                stats = index.stats()
        except DAMAGE as error:
            problem = f"The index is damaged. {error}"
        except SparseSearchError as error:
            problem = str(error)
    stored = collection.count()
    # Counted on both sides, so that a change made meanwhile is not taken for a disagreement.
    pending = pending_changes(collection.name).count() or pending
    return CollectionStatus(collection, generation, stored, pending, stats, problem)


def worker_problem(workers: list[Worker]) -> str:
    """Why a job started from the web would not be picked up, if it would not."""
    roles = {worker.role for worker in workers}
    if Worker.Role.LOCAL in roles:
        return ""
    if reason := broker.problem():
        return f"The broker is unreachable: {reason.rstrip('.')}. Jobs wait until Redis is back."
    if Worker.Role.CELERY in roles:
        return ""
    if settings.SPARSESEARCH_REDIS_URL:
        return "No worker is running. Jobs wait until you start one with “sparsesearch worker”."
    return (
        "No worker is running. Run the site with “sparsesearch serve”, "
        "or set REDIS_URL and start “sparsesearch worker”."
    )


def holdup(job: Job) -> str:
    """Why an active job is not moving, if it is not."""
    if not job.is_active:
        return ""
    workers = living_workers()
    if Batch.objects.filter(job=job).exclude(worker=None).exists():
        return ""
    if problem := worker_problem(workers):
        # A command between two of its batches holds none for a moment.
        commanded = any(worker.role == Worker.Role.COMMAND for worker in workers)
        if not (commanded and job.state == Job.State.RUNNING):
            return problem
    if job.problem:
        return f"{job.problem} The job resumes by itself."
    earlier = Job.objects.filter(state__in=Job.ACTIVE, lane=job.lane, pk__lt=job.pk)
    if job.lane and (first := earlier.order_by("pk").first()):
        return f"Waiting for “{first}” to finish."
    return ""
