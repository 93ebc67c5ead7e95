"""Running a claimed batch. Commands, the web server and Celery all come through here."""

import json
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.utils import timezone

from sparsesearch.django import indexes
from sparsesearch.django.errors import JobError, outage
from sparsesearch.django.indexes.jobs import Sync, report_refusals
from sparsesearch.django.jobs import batches, end_job, first_position
from sparsesearch.django.jobs.batches import Claim
from sparsesearch.django.kinds import JobKind, Work, get_kind
from sparsesearch.django.locks import write_transaction
from sparsesearch.django.models import Batch, Generation, Job
from sparsesearch.errors import SparseSearchError

logger = logging.getLogger(__name__)

# One crash may have another cause, such as a different program using up the memory.
CRASHES_TO_SKIP_ITEM = 2
CRASHES_TO_FAIL_JOB = 3

# Told the position of the item being processed and its time limit, or None between items.
Watch = Callable[[tuple[int, float] | None], None]


@dataclass(frozen=True)
class BatchFailure:
    """Why a batch did not complete. The supervisor stores it, as the database may be down."""

    problem: str
    transient: bool

    def store(self, claim: Claim) -> None:
        if self.transient:
            batches.pause(claim, self.problem)
        elif claim.rows().exists():
            end_job(claim.job_id, Job.State.FAILED, self.problem)


class _ClaimExpiredError(Exception):
    pass


def carry_out(claim: Claim, watch: Watch = lambda item: None) -> BatchFailure | None:
    try:
        if batch := claim.rows().select_related("job").first():
            _Step(claim, batch).run(watch)
    except _ClaimExpiredError:
        pass
    except Exception as error:
        if problem := outage(error):
            return BatchFailure(problem, transient=True)
        return BatchFailure(_explain(error), transient=False)
    return None


def _explain(error: Exception) -> str:
    if isinstance(error, SparseSearchError | OSError):
        return str(error)
    logger.error("Unexpected error in a job", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}"


class _Step:
    def __init__(self, claim: Claim, batch: Batch) -> None:
        self.claim = claim
        self.batch = batch
        self.kind: JobKind = get_kind(batch.job.kind)
        self.work = Work(batch.job)

    def run(self, watch: Watch) -> None:
        crashes = self._crashes(None)
        if len(crashes) >= CRASHES_TO_FAIL_JOB:
            raise JobError(f"Gave up after {len(crashes)} tries: {crashes[-1]['cause']}.")
        if self.batch.job.state == Job.State.QUEUED or self.batch.job.problem:
            with self._job() as job:
                job.state, job.problem, job.paused_until = Job.State.RUNNING, "", None
        if self.batch.step == Batch.Step.PLAN:
            self._plan()
        elif self.batch.step == Batch.Step.ITEMS:
            self._items(watch)
        else:
            self._finish()

    def _crashes(self, item: int | None) -> list[dict[str, Any]]:
        return [crash for crash in self.batch.crashes if crash["item"] == item]

    @contextmanager
    def _job(self) -> Iterator[Job]:
        """A transaction on the job's row, provided that the batch is still ours."""
        with write_transaction():
            job = Job.objects.select_for_update().filter(pk=self.claim.job_id).first()
            if job is None or not self.claim.rows().select_for_update():
                raise _ClaimExpiredError
            yield job
            self.work.store(job)
            job.save()

    def _complete(self, job: Job) -> None:
        self.claim.rows().delete()
        if not job.batches.exists():
            job.batches.create(step=Batch.Step.FINISH, position=first_position(job))

    def _plan(self) -> None:
        with self._job() as job:
            job.batches.exclude(pk=self.batch.pk).delete()
            job.notes.all().delete()
            job.done, job.total, job.counts = 0, 0, {}
            job.planning, job.counting_since = True, timezone.now()
        if self.kind.collection and not Generation.live(self.kind.collection):
            # With an index from the start, searches during a first import get an answer.
            indexes.sync(self.kind.collection)
        planned = iter(self.kind.plan(self.work))
        position = first_position(self.batch.job)
        while items := list(islice(planned, self.kind.batch_size)):
            position += 1
            with self._job() as job:
                job.total += sum(map(self.kind.item_size, items))
                job.batches.create(
                    step=Batch.Step.ITEMS, position=position, items_json=json.dumps(items)
                )
        with self._job() as job:
            job.planning, job.activity = False, ""
            self._complete(job)

    def _items(self, watch: Watch) -> None:
        items = json.loads(self.batch.items_json)
        results, failures = [], []
        for position, item in enumerate(items):
            crashes = self._crashes(position)
            if len(crashes) >= CRASHES_TO_SKIP_ITEM or any(crash["certain"] for crash in crashes):
                failures.append((item, crashes[-1]["cause"]))
                continue
            watch((position, self.kind.timeout_for(item)))
            try:
                results.append((item, self.kind.process(self.work, item)))
            except Exception as error:
                if outage(error):
                    raise
                failures.append((item, _explain(error)))
        watch(None)
        with self._job() as job:
            for item, cause in failures:
                self.work.skip(self.kind.item_name(item), cause)
            self.kind.save(self.work, results, failures)
            job.done += sum(map(self.kind.item_size, items))
            self._complete(job)

    def _finish(self) -> None:
        self.kind.finish(self.work)
        if name := self.kind.collection:
            self.work.progress("Updating the index")
            indexes.inspect(name, thorough=True)
            if repair := indexes.sync(name):
                self.work.warn(repair)
            report_refusals(self.work, name)
        with write_transaction():
            with self._job() as job:
                routine = job.kind == Sync.name and not job.activity
            if routine:
                job.delete()
            else:
                end_job(job.pk, Job.State.DONE)
