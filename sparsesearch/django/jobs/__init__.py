"""Jobs: starting, cancelling and retrying them (here), their batches, steps and progress."""

import hashlib
import json
from typing import Any

from django.db import transaction
from django.utils import timezone

from sparsesearch.django.jobs import broker
from sparsesearch.django.kinds import JobKind, get_kind
from sparsesearch.django.locks import write_transaction
from sparsesearch.django.models import Batch, Job, printable


def start_job(kind: str, arguments: dict[str, Any], *, retrying: bool = False) -> Job:
    """Queue a job for the workers, or return the equal one that is already active."""
    job, _ = create_or_join(kind, arguments, retrying=retrying)
    transaction.on_commit(broker.dispatch)
    return job


def create_or_join(
    kind_name: str, arguments: dict[str, Any], *, retrying: bool = False
) -> tuple[Job, bool]:
    kind = get_kind(kind_name)
    arguments_json = json.dumps(arguments, sort_keys=True)
    fingerprint = hashlib.sha256(f"{kind.name} {arguments_json}".encode()).hexdigest()
    details = {
        "kind": kind.name,
        "title": printable(kind.title(arguments)),
        "lane": printable(kind.lane(arguments)),
        "unit": kind.unit,
        "arguments_json": arguments_json,
        "retrying": retrying,
    }
    # A unique constraint settles the race between two clicks.
    with write_transaction():
        active = Job.objects.filter(state__in=Job.ACTIVE)
        job, created = active.get_or_create(fingerprint=fingerprint, defaults=details)
        if created:
            _queue_first_step(job)
    return job, created


def first_position(job: Job) -> int:
    return Batch.LOW_PRIORITY if get_kind(job.kind).has_low_priority(job.arguments) else 0


def _queue_first_step(job: Job) -> None:
    has_items = type(get_kind(job.kind)).plan is not JobKind.plan
    step = Batch.Step.PLAN if has_items else Batch.Step.FINISH
    job.batches.create(step=step, position=first_position(job))


@write_transaction()
def restart_if_idle(job: Job) -> None:
    """Plan a job that nobody is working on afresh, since its input may have changed."""
    active = Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE)
    if active.update(paused_until=None, problem="") and not job.batches.exclude(worker=None):
        job.batches.all().delete()
        _queue_first_step(job)


@write_transaction()
def end_job(job_id: int, state: Job.State, problem: str = "") -> bool:
    """End an active job. Its running batches can no longer save, and are soon stopped."""
    ended = Job.objects.filter(pk=job_id, state__in=Job.ACTIVE).update(
        state=state,
        problem=printable(problem),
        activity="",
        planning=False,
        paused_until=None,
        finished=timezone.now(),
    )
    Batch.objects.filter(job_id=job_id).delete()
    return bool(ended)


def cancel_job(job: Job) -> bool:
    """What the job has saved so far is kept. False if it had already ended."""
    return end_job(job.pk, Job.State.CANCELLED)


def retry_job(job: Job) -> Job:
    """Run the job again, this time including the items that failed."""
    return start_job(job.kind, job.arguments, retrying=True)
