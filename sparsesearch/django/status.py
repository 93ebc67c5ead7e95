"""The state of indexes and jobs, as the admin, the API and the commands show it."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet

from sparsesearch.django.collections import Collection
from sparsesearch.django.conf import setting
from sparsesearch.django.indexes import DAMAGE, engines, is_outdated, open_index
from sparsesearch.django.indexes.generations import pending_changes
from sparsesearch.django.indexes.jobs import Sync
from sparsesearch.django.jobs import broker
from sparsesearch.django.models import Batch, Generation, Job, Refusal, Worker
from sparsesearch.django.workers.registry import living_workers
from sparsesearch.engines.base import Stats
from sparsesearch.errors import SparseSearchError

REFUSALS_SHOWN = 100


@dataclass(frozen=True)
class CollectionStatus:
    collection: Collection
    generation: Generation | None
    stored: int
    pending: int
    stats: Stats | None
    problem: str
    refused: int = 0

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
    def refusals(self) -> list[Refusal]:
        """The first of the documents that the index refused."""
        if not (self.generation and self.refused):
            return []
        return list(self.generation.refusals.order_by("pk")[:REFUSALS_SHOWN])

    @property
    def is_outdated(self) -> bool:
        return is_outdated(self.collection.name)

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
        if (self.indexed or 0) + self.refused == self.stored:
            return f"Documents that the index refused: {self.refused:,}. The rest can be searched."
        return "Index and database disagree. Reindex to fix that."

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
        """The engine that a reindex would move the index to, or an empty string."""
        configured = engines.configured_engine()
        return configured.label if self.generation and self.generation.engine != configured else ""

    def as_json(self) -> dict[str, Any]:
        return {
            "collection": self.collection.name,
            "state": self.state,
            "stored": self.stored,
            "indexed": self.indexed,
            "pending": self.pending,
            "refused": self.refused,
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
    refused = generation.refusals.count() if generation else 0
    return CollectionStatus(collection, generation, stored, pending, stats, problem, refused)


def listed_jobs() -> QuerySet[Job]:
    """Newest first, without the routine index updates that come and go within seconds."""
    routine = Q(kind=Sync.name, state__in=Job.ACTIVE, activity="", problem="")
    return Job.objects.exclude(routine).order_by("-pk")


def worker_problem(workers: list[Worker]) -> str:
    """Why no worker would take a job started from the web, or an empty string."""
    roles = {worker.role for worker in workers}
    if Worker.Role.LOCAL in roles:
        return ""
    if reason := broker.problem():
        return f"The broker is unreachable: {reason.rstrip('.')}. Jobs wait until Redis is back."
    if Worker.Role.CELERY in roles:
        return ""
    if setting("SPARSESEARCH_REDIS_URL"):
        return "No worker is running. Jobs wait until you start one with the command “worker”."
    return "No worker is running. Jobs wait until you start one with the command “worker --local”."


def holdup(job: Job) -> str:
    """Why an active job is waiting, or an empty string."""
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
