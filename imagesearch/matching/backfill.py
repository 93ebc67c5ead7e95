"""The job that describes stored pictures for a way to match, from their thumbnails."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db.models import Exists, F, OuterRef

from imagesearch.matching.base import ThumbnailWay, Way
from imagesearch.matching.indexing import save_and_queue
from imagesearch.matching.registry import thumbnail_ways
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import Image
from imagesearch.models.matching import Descriptor
from sparsesearch.django import indexes
from sparsesearch.django.errors import JobError
from sparsesearch.django.jobs import start_job
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import chunks

# By picture: the name of the thumbnail that was described, and its descriptor.
Described = dict[int, tuple[str, bytes]]


class BackfillJob(JobKind):
    """Describes the pictures that a way lacks. An item is a list of ids, described together."""

    name = "describe_pictures"
    unit = "pictures"
    batch_size = 1
    low_priority = True
    max_restart_delay = timedelta(days=1)

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Prepare pictures for matching by “{_way(arguments).label}”"

    def lane(self, arguments: dict[str, Any]) -> str:
        return f"{self.name}:{arguments['way']}"

    def plan(self, work: Work) -> Iterator[list[int]]:
        way = _way(work.arguments)
        if problem := way.unavailable():
            raise JobError(problem)
        # With an index from the start, searches get an answer while the job runs.
        indexes.sync(way.collection)
        described = Descriptor.objects.filter(way=way.name, image=OuterRef("pk"))
        waiting = Image.objects.filter(~Exists(described))
        newest_first = waiting.order_by(F("taken_at").desc(nulls_last=True), "-pk")
        yield from chunks(list(newest_first.values_list("pk", flat=True)), way.batch_size)

    def item_size(self, item: list[int]) -> int:
        return len(item)

    def item_name(self, item: list[int]) -> str:
        return f"pictures {', '.join(map(str, sorted(item)))}"

    def process(self, work: Work, item: list[int]) -> Described:
        readable: dict[Image, Thumbnail] = {}
        for image in Image.objects.filter(pk__in=item):
            thumbnail = Thumbnail(image)
            try:
                thumbnail.image.load()
            except BadThumbnailError:
                work.skip(f"{image.name} ({image.pk})", "its thumbnail is missing or damaged")
                work.count("unreadable")
            else:
                readable[image] = thumbnail
        made = _way(work.arguments).describe_many(list(readable.values())) if readable else []
        return {
            image.pk: (image.thumbnail, data) for image, data in zip(readable, made, strict=True)
        }

    def save(
        self,
        work: Work,
        results: list[tuple[list[int], Described]],
        failures: list[tuple[list[int], str]],
    ) -> None:
        way = _way(work.arguments)
        for item, _ in failures:
            work.count("unreadable", len(item))
        for item, described in results:
            # A picture may have been deleted or replaced while it was being described.
            rows = Image.objects.select_for_update().filter(pk__in=item).order_by("pk")
            current = {
                id_: described[id_][1]
                for id_, name in rows.values_list("pk", "thumbnail")
                if id_ in described and described[id_][0] == name
            }
            save_and_queue(way, current)
            work.count("described", len(current))

    def finish(self, work: Work) -> None:
        work.progress("Updating the index")
        indexes.sync(_way(work.arguments).collection)


def _way(arguments: dict[str, Any]) -> ThumbnailWay:
    for way in thumbnail_ways():
        if way.name == arguments["way"]:
            return way
    raise JobError(f"No installed app knows the way to match named {arguments['way']!r}.")


def pictures_waiting(way: Way) -> int:
    """Count the pictures that this way cannot find yet. It is too slow for every search."""
    if not isinstance(way, ThumbnailWay):
        return 0
    described = Descriptor.objects.filter(way=way.name, image__missing_since=None)
    return max(0, Image.objects.count() - described.count())


def running_backfill(way: Way) -> Job | None:
    """Find the job that is describing pictures for this way. `done` and `total` count them."""
    if not isinstance(way, ThumbnailWay):
        return None
    return Job.objects.filter(state__in=Job.ACTIVE, lane=_lane(way)).order_by("pk").first()


def is_due(way: Way, *, asked: bool = False) -> bool:
    """Whether pictures wait, besides those that failed lately. `asked` overrides a cancellation."""
    if way.unavailable() or not (waiting := pictures_waiting(way)):
        return False
    jobs = Job.objects.filter(lane=_lane(way))
    last = jobs.order_by("pk").last()
    if last is None or last.is_active or not is_delayed(jobs, after_skips=True):
        return True
    if last.state != Job.State.DONE:
        return asked
    return bool(waiting > last.counts.get("unreadable", 0))


def start_due_backfills() -> None:
    for way in thumbnail_ways():
        if not running_backfill(way) and is_due(way):
            start_job(BackfillJob.name, {"way": way.name})


def _lane(way: Way) -> str:
    return BackfillJob().lane({"way": way.name})
