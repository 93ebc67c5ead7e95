"""Turning a model on, for its command and for its button in the admin."""

from collections.abc import Iterator
from typing import Any

from django.utils import timezone

from imagesearch.matching.backfill import BackfillJob, pictures_waiting
from imagesearch.matching.pretrained.download import size_text
from imagesearch.matching.pretrained.way import ModelWay
from imagesearch.models import COLLECTION, Image
from imagesearch.models.matching import EnabledWay
from sparsesearch.django import commands, indexes
from sparsesearch.django.indexes.jobs import REINDEX_PERMISSION
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.kinds import Work
from sparsesearch.django.models import Job
from sparsesearch.django.workers.cpus import default_processes
from sparsesearch.errors import SparseSearchError

_ASSUMED_MEGABITS = 50


class EnableJob(BackfillJob):
    """Gets the model, turns the way on, and then prepares the pictures."""

    # It starts a download and hours of work, so it takes the same permission as a reindex.
    permission: str = REINDEX_PERMISSION

    def __init__(self, way: ModelWay) -> None:
        self.way = way
        self.name = way.model.command
        self.arguments = {"way": way.name}

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Turn on {self.way.feature.lower()}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return BackfillJob().lane(arguments)

    def plan(self, work: Work) -> Iterator[list[int]]:
        if not self.way.model.is_installed():
            raise SparseSearchError(self.way.unavailable())
        self.way.model.fetch(work.progress)
        EnabledWay.objects.get_or_create(name=self.way.name)
        work.progress("")
        # Otherwise the download would count towards the time that a picture takes.
        Job.objects.filter(pk=work.job_id).update(counting_since=timezone.now())
        yield from super().plan(work)

    def clear_lane(self) -> None:
        """Cancel a plain backfill, whose work this job takes over.

        One that a damaged model has paused would keep this job waiting for ever.
        """
        active = Job.objects.filter(lane=self.lane(self.arguments), state__in=Job.ACTIVE)
        for job in active.exclude(kind=self.name):
            cancel_job(job)


def forecast(way: ModelWay, processes: int) -> list[str]:
    """Say what turning the way on will download and how long it will take, in sentences."""
    model, steps = way.model, []
    if model.folder:
        steps.append(f"The model is read from the folder in {model.setting}.")
    elif not way.is_enabled():
        seconds = model.download_size * 8 / (_ASSUMED_MEGABITS * 1e6)
        steps.append(
            f"The model {model.repository} is a download of {size_text(model.download_size)} from "
            f"Hugging Face: {_roughly(seconds)} at {_ASSUMED_MEGABITS} Mbit/s. "
            f"It then takes {size_text(model.disk_size)} of disk."
        )
    if waiting := pictures_waiting(way):
        seconds = waiting * model.seconds_per_picture / processes
        steps.append(
            f"Preparing {waiting:,} picture{'s' * (waiting != 1)} takes {_roughly(seconds)}. "
            "The newest come first, and searches use those that are ready."
        )
    return steps


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return "about a minute" if seconds >= 45 else "under a minute"
    if seconds < 90 * 60:
        return f"about {round(seconds / 60)} minutes"
    return f"about {round(seconds / 3600)} hours"


class EnableCommand(commands.Command):
    way: ModelWay

    def handle(self, *args: Any, **options: Any) -> None:
        way, job = self.way, EnableJob(self.way)
        if not way.model.is_installed():
            raise SparseSearchError(way.unavailable())
        for sentence in forecast(way, default_processes()):
            self.note(sentence)
        indexes.ensure_index(COLLECTION)
        job.clear_lane()
        self.run_job(job.name, job.arguments)
        total = Image.objects.count()
        self.stdout.write(
            f"{way.feature} is on, for {total - pictures_waiting(way):,} of {total:,} pictures. "
            "New pictures are added in the background."
        )
