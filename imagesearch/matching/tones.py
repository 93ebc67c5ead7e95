"""The job that measures the tones of pictures from before 1.3.0, from their thumbnails."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.db.models import QuerySet

from imagesearch.features import tones_of
from imagesearch.matching.changes import pictures_changed
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import COLLECTION, Image
from imagesearch.palette.parse import to_rgb
from imagesearch.palette.tones import measure_tones
from sparsesearch.django.jobs import start_job
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages


class TonesJob(JobKind):
    name = "measure_tones"
    collection = COLLECTION
    unit = "pictures"
    batch_size = 200
    low_priority = True

    def title(self, arguments: dict[str, Any]) -> str:
        return "Measure the tones of pictures"

    def lane(self, arguments: dict[str, Any]) -> str:
        return self.name

    def plan(self, work: Work) -> Iterator[int]:
        for page in pages(unmeasured().only("pk")):
            yield from (image.pk for image in page)

    def item_name(self, item: int) -> str:
        return f"picture {item}"

    def process(self, work: Work, item: int) -> tuple[str, ...]:
        image = unmeasured().only("thumbnail", "palette").filter(pk=item).first()
        if image is None:
            return ()
        try:
            return tones_of(Thumbnail(image).sample)
        except BadThumbnailError:
            # Its main colours give a fair estimate, and it need never be tried again.
            colours, shares = zip(*image.palette, strict=True)
            return measure_tones(np.array(list(map(to_rgb, colours)), np.uint8), np.array(shares))

    def save(
        self,
        work: Work,
        results: list[tuple[int, tuple[str, ...]]],
        failures: list[tuple[int, str]],
    ) -> None:
        for tones in {tones for _, tones in results}:
            # A picture whose file was replaced meanwhile has been measured, and is left alone.
            rows = unmeasured().filter(pk__in=[id_ for id_, own in results if own == tones])
            work.count("measured", rows.update(tones=" ".join(tones)))
        pictures_changed(id_ for id_, tones in results if tones)


def unmeasured() -> QuerySet[Image]:
    return Image.with_missing.filter(tones=None)


def start_measuring() -> None:
    """Start the job if any picture needs it, unless it was stopped lately. Runs periodically."""
    jobs = Job.objects.filter(kind=TonesJob.name)
    is_running = jobs.filter(state__in=Job.ACTIVE).exists()
    if not is_running and unmeasured().exists() and not is_delayed(jobs, after_skips=True):
        start_job(TonesJob.name, {})
