"""The rule for how soon a job that starts by itself may start again after one was stopped."""

from datetime import timedelta
from itertools import takewhile

from django.db.models import QuerySet
from django.utils import timezone

from sparsesearch.django.kinds import get_kind
from sparsesearch.django.models import Job

FIRST_DELAY = timedelta(minutes=1)
_MOST_FAILURES_COUNTED = 16  # The delay is three weeks by then.


def is_delayed(jobs: QuerySet[Job], *, after_skips: bool = False) -> bool:
    """Whether it is too soon to start another of `jobs` without being asked.

    After a failure the delay is a minute, and doubles with each failure in a row, up to the
    kind's `max_restart_delay`. After a cancellation it is that maximum. So it is after a job that
    skipped items, if `after_skips` says that the next would only meet them again.
    """
    ended = list(jobs.exclude(finished=None).order_by("-pk")[:_MOST_FAILURES_COUNTED])
    if not ended or (finished := ended[0].finished) is None:
        return False
    last, delay = ended[0], get_kind(ended[0].kind).max_restart_delay
    if failures := len(list(takewhile(lambda job: job.state == Job.State.FAILED, ended))):
        delay = min(delay, FIRST_DELAY * 2 ** (failures - 1))
    elif last.state == Job.State.DONE and not (after_skips and last.skipped.exists()):
        return False
    return timezone.now() < finished + delay
