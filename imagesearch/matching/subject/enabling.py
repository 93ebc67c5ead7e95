"""Turning subject matching on, for the command and for the admin's button."""

from collections.abc import Iterator
from typing import Any

from imagesearch.matching.backfill import BackfillJob
from imagesearch.matching.subject import model
from imagesearch.matching.subject.way import NEEDS_EXTRA, SubjectWay
from imagesearch.models.matching import EnabledWay
from sparsesearch.django.indexes.jobs import REINDEX_PERMISSION
from sparsesearch.django.kinds import Work
from sparsesearch.errors import SparseSearchError


def enable() -> None:
    """Get the model, and only then turn the way on."""
    if not model.is_installed():
        raise SparseSearchError(NEEDS_EXTRA)
    model.fetch()
    EnabledWay.objects.get_or_create(name=SubjectWay.name)


class EnableSubjectsJob(BackfillJob):
    """The backfill, after getting the model. It keeps the download out of the admin's request."""

    name = "enable_subjects"
    arguments = {"way": SubjectWay.name}
    # It starts a download and hours of work, so it takes the same permission as a reindex.
    permission: str = REINDEX_PERMISSION

    def lane(self, arguments: dict[str, Any]) -> str:
        return BackfillJob().lane(arguments)

    def plan(self, work: Work) -> Iterator[list[int]]:
        work.progress("Getting the model")
        enable()
        work.progress("")
        yield from super().plan(work)
