from datetime import timedelta

import pytest
from django.utils import timezone

from sparsesearch.django import jobs
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.models import Job

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("things")]


def end_jobs(*states):
    for state in states:
        job = jobs.start_job("add_things", {"names": []})
        jobs.end_job(job.pk, state)
    return job


def is_delayed_after(minutes, **options):
    Job.objects.update(finished=timezone.now() - timedelta(minutes=minutes))
    return is_delayed(Job.objects.all(), **options)


@pytest.mark.parametrize(
    ("states", "minutes"),
    [
        (["failed"], 1),
        (["failed"] * 3, 4),
        (["failed"] * 20, 60),
        (["failed", "failed", "done", "failed"], 1),
        (["cancelled"], 60),
    ],
)
def test_the_delay_doubles_with_each_failure_in_a_row(states, minutes):
    end_jobs(*states)
    assert is_delayed_after(minutes - 0.5)
    assert not is_delayed_after(minutes + 0.5)


def test_nothing_delays_the_first_job_or_the_one_after_a_success():
    assert not is_delayed(Job.objects.all())
    end_jobs("failed", "done")
    assert not is_delayed_after(0, after_skips=True)


def test_skipped_items_delay_only_a_job_that_would_meet_them_again():
    end_jobs("done").notes.create(subject="a.jpg")
    assert not is_delayed_after(0)
    assert is_delayed_after(59, after_skips=True)
    assert not is_delayed_after(61, after_skips=True)
