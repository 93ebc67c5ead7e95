"""Turning subject matching on, for the command and for the admin's button."""

from typing import Any

from imagesearch.matching.backfill import BackfillJob
from imagesearch.matching.subject import model
from imagesearch.matching.subject.way import NEEDS_EXTRA, SubjectWay
from imagesearch.models.matching import EnabledWay
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.errors import SparseSearchError


def enable() -> None:
    """Get the model, and only then turn the way on."""
    if not model.is_installed():
        raise SparseSearchError(NEEDS_EXTRA)
    model.fetch()
    EnabledWay.objects.get_or_create(name=SubjectWay.name)


class EnableSubjectsJob(JobKind):
    """Keeps the download out of the admin's request."""

    name = "enable_subjects"
    # It starts a download and hours of work, so it takes the same permission as a reindex.
    permission = "sparsesearch.change_generation"

    def title(self, arguments: dict[str, Any]) -> str:
        return "Get the model for matching by “Subject”"

    def finish(self, work: Work) -> None:
        work.progress("Getting the model")
        enable()
        start_job(BackfillJob.name, {"way": SubjectWay.name})
