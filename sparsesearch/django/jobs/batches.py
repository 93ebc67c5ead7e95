"""The queue of batches: claiming one, and releasing it after a failure."""

import threading
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from sparsesearch.django.models import Batch, Job, Worker, printable

PAUSE = timedelta(seconds=10)

_claiming = threading.Lock()  # Each of a Celery worker's threads claims for itself.


@dataclass(frozen=True)
class Claim:
    """A worker's lease on a batch. It expires when the batch is deleted or released."""

    batch_id: int
    job_id: int
    worker: str
    attempt: int

    def rows(self) -> QuerySet[Batch]:
        return Batch.objects.filter(pk=self.batch_id, worker=self.worker, attempt=self.attempt)


def ready_batches() -> QuerySet[Batch]:
    """Unclaimed batches that may run now, the most urgent first."""
    earlier = Job.objects.filter(state__in=Job.ACTIVE, lane=OuterRef("lane"), pk__lt=OuterRef("pk"))
    jobs = (
        Job.objects.filter(state__in=Job.ACTIVE)
        .exclude(paused_until__gt=timezone.now())
        .exclude(Exists(earlier.exclude(lane="")))
    )
    return Batch.objects.filter(worker=None, job__in=jobs).order_by("position", "pk")


def claim(candidates: QuerySet[Batch], worker: str) -> Claim | None:
    with _claiming:
        rows = candidates.values_list("pk", "job_id", "attempt", "position")[:16]
        for pk, job_id, attempt, position in rows:
            if position >= Batch.LOW_PRIORITY and not _has_room_for_low_priority(worker):
                break
            free = Batch.objects.filter(pk=pk, worker=None, attempt=attempt)
            if free.update(worker=worker, attempt=attempt + 1, sent=None):
                return Claim(pk, job_id, worker, attempt + 1)
    return None


def _has_room_for_low_priority(token: str) -> bool:
    """A server or worker keeps one process free for other jobs. A command has only its own."""
    worker = Worker.objects.filter(pk=token).exclude(role=Worker.Role.COMMAND).first()
    running = Batch.objects.filter(worker=token, position__gte=Batch.LOW_PRIORITY)
    return worker is None or running.count() < max(1, worker.slots - 1)


def is_job_stopped(claim: Claim) -> bool:
    stopped = [Job.State.CANCELLED, Job.State.FAILED]
    return Job.objects.filter(pk=claim.job_id, state__in=stopped).exists()


def release(claim: Claim) -> None:
    claim.rows().update(worker=None)


@transaction.atomic
def pause(claim: Claim, problem: str) -> None:
    Job.objects.filter(pk=claim.job_id, state__in=Job.ACTIVE).update(
        problem=printable(problem), paused_until=timezone.now() + PAUSE
    )
    release(claim)


def record_crash(claim: Claim, item: int | None, cause: str, *, certain: bool) -> None:
    """Release a batch, noting which item, if any, its process was on when it ended."""
    if batch := claim.rows().first():
        crash = {"item": item, "cause": cause, "certain": certain}
        claim.rows().update(worker=None, crashes=[*batch.crashes, crash])
