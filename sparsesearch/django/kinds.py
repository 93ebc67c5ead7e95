"""`JobKind`: how an app defines a kind of background job."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.utils import timezone

from sparsesearch.django.models import Job, Note, printable
from sparsesearch.errors import InvalidInputError


class Work:
    """The context of one step of a job. What it reports is stored when the step succeeds."""

    def __init__(self, job: Job) -> None:
        self.job_id = job.pk
        self.arguments: dict[str, Any] = job.arguments
        self.retrying = job.retrying
        self.started = job.created
        self._counts: Counter[str] = Counter()
        self._notes: list[Note] = []

    def count(self, outcome: str, number: int = 1) -> None:
        """Add to one of the job's totals, such as "added" or "unchanged"."""
        self._counts[outcome] += number

    def skip(self, name: str, cause: str) -> None:
        self._notes.append(Note.about(self.job_id, name, cause))

    def warn(self, message: str) -> None:
        self._notes.append(Note.about(self.job_id, "", message))

    def progress(self, activity: str, done: int = 0, total: int = 0) -> None:
        """Report what a long step is doing. Give numbers only in a job without items."""
        changes: dict[str, Any] = {"activity": printable(activity)}
        if total:
            changes |= {"done": done, "total": total}
            if not done:
                changes["counting_since"] = timezone.now()
        Job.objects.filter(pk=self.job_id, state__in=Job.ACTIVE).update(**changes)

    def store(self, job: Job) -> None:
        """Move what was reported to the job, whose row the caller has locked and will save."""
        Note.objects.bulk_create(self._notes, batch_size=500, ignore_conflicts=True)
        self._counts.update(job.counts)
        job.counts = dict(self._counts)
        self._counts.clear()
        self._notes.clear()


class JobKind(ABC):
    """A job is planned into items, which are processed and saved in batches, then finished.

    Any step may be killed and run again, and batches run in parallel with each other and with
    the rest of the plan. Raising `SparseSearchError` from `plan`, `save` or `finish` fails the
    job with that message. An outage (see `errors.outage`) pauses it instead.
    """

    name: str
    collection: str | None = None  # The index to bring up to date before the job is done.
    unit = "items"
    batch_size = 32
    item_timeout = 120.0
    # Its batches wait for all others, and leave a server or worker one process for those.
    low_priority = False
    permission: str | None = None  # What a staff user also needs to run the job again.
    max_restart_delay = timedelta(hours=1)  # See jobs.restarts.

    @abstractmethod
    def title(self, arguments: dict[str, Any]) -> str: ...

    def lane(self, arguments: dict[str, Any]) -> str:
        """Jobs that give the same non-empty lane run one after another."""
        return ""

    def has_low_priority(self, arguments: dict[str, Any]) -> bool:
        return self.low_priority

    def plan(self, work: Work) -> Iterable[Any]:
        """Yield a JSON value for each item that is still to do.

        A resumed job is planned again, so leave out what is done. `work.retrying` asks for
        items that failed before. Keep no database cursor open across a `yield`.
        """
        return ()

    def item_name(self, item: Any) -> str:
        return str(item)

    def item_size(self, item: Any) -> int:
        """How many of the job's `unit` the item counts for in its progress."""
        return 1

    def timeout_for(self, item: Any) -> float:
        """Seconds that `process` may take over the item."""
        return self.item_timeout

    def process(self, work: Work, item: Any) -> Any:
        """Do the slow or risky part for one item, without writing to the database.

        The item is skipped if this raises, kills its process or runs out of time.
        """
        return item

    def save(  # noqa: B027
        self, work: Work, results: list[tuple[Any, Any]], failures: list[tuple[Any, str]]
    ) -> None:
        """Store (item, result) pairs, in the transaction that marks their batch as done.

        `failures` are (item, cause) pairs, already listed as skipped.
        """

    def finish(self, work: Work) -> None:  # noqa: B027
        """Run after the last batch. The index is brought up to date afterwards."""


_kinds: dict[str, JobKind] = {}


def register_kind(kind: JobKind) -> None:
    _kinds[kind.name] = kind


def get_kind(name: str) -> JobKind:
    if name not in _kinds:
        raise InvalidInputError(f"No installed app knows jobs of the kind {name!r}.")
    return _kinds[name]
