"""The jobs that scan sources and remove them."""

import time
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from django.db import transaction
from django.db.models import F

from imagesearch.ingest.items import Item, real_file
from imagesearch.ingest.job import Outcome, PictureJob, count, count_removed, lane_of, mark_scanned
from imagesearch.ingest.scan.deleted import keep_deleted_out
from imagesearch.ingest.scan.files import open_in_source
from imagesearch.ingest.scan.plan import plan_scan
from imagesearch.ingest.scan.restrictions import restrict_added
from imagesearch.ingest.scan.sources import register_paths, take_over_overlaps
from imagesearch.library.deleting import drop_images
from imagesearch.library.inheritance import pass_on_work
from imagesearch.library.sources import lock_source
from imagesearch.library.stand_ins import update_stand_ins
from imagesearch.models import COLLECTION, Image, LeftOutFile, Source, stamp_of
from imagesearch.models.viewer import Audience
from sparsesearch.django.jobs import cancel_job, start_job
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages


def scan_arguments(targets: Mapping[int, list[str]], *, retry: bool = False) -> dict[str, Any]:
    """Make a scan's arguments from the paths to look at in each source. "" is all of it."""
    # Stored jobs know the targets as "places".
    return {"places": {str(pk): paths for pk, paths in targets.items()}, "retry": retry}


def removal_arguments(source: Source) -> dict[str, Any]:
    return {"source": source.pk}


def add_folder_from_web(
    folder: Path, *, include_pdfs: bool = False, restrictions: Mapping[str, Audience] | None = None
) -> Job:
    """Add a folder that the caller has checked against the roots, and start its scan.

    `restrictions` are by the stored path within it, "" for itself. Raises InvalidInputError.
    """
    with transaction.atomic():
        targets = register_paths([folder], confined=True)
        restrict_added(targets, restrictions or {})
    if include_pdfs:
        Source.objects.filter(pk__in=targets).update(include_pdfs=True)
    return start_job(ScanJob.name, scan_arguments(targets))


class ScanJob(PictureJob):
    name = "scan_images"
    # A file that changed more recently than this is not yet judged to be damaged.
    settling_seconds = 0

    def title(self, arguments: dict[str, Any]) -> str:
        names = [source.name for source in Source.objects.filter(pk__in=list(arguments["places"]))]
        return f"Scan {', '.join(names) if len(names) <= 3 else f'{len(names)} folders'}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return lane_of(map(int, arguments["places"]))

    def plan(self, work: Work) -> Iterator[Item]:
        retry = work.retrying or work.arguments["retry"]
        for pk, targets in work.arguments["places"].items():
            # An outer folder may have taken it over, or somebody removed it.
            if source := Source.objects.filter(pk=pk, removed=False).first():
                started = time.monotonic()
                if source.kind == Source.Kind.FOLDER:
                    take_over_overlaps(source)
                items = plan_scan(work, source, targets, retry)
                # By the first item every file has been looked at, which is what a rescan costs.
                first = list(islice(items, 1))
                if "" in targets:
                    Source.objects.filter(pk=pk).update(scan_seconds=time.monotonic() - started)
                yield from chain(first, items)

    def open(self, item: Item) -> IO[bytes]:
        return open_in_source(item, item["path"])

    def is_settled(self, item: Item) -> bool:
        try:
            status = real_file(item, item["path"]).stat()
        except OSError:
            return False
        is_recent = 0 <= time.time() - status.st_ctime < self.settling_seconds
        return (status.st_size, stamp_of(status)) == (item["size"], item["stamp"]) and not is_recent

    def save(
        self,
        work: Work,
        results: list[tuple[Item, list[Outcome]]],
        failures: list[tuple[Item, str]],
    ) -> None:
        super().save(work, keep_deleted_out(work, results), failures)

    def finish(self, work: Work) -> None:
        for pk, targets in work.arguments["places"].items():
            started = time.monotonic()
            count_removed(work, int(pk))
            mark_scanned(int(pk))
            if "" in targets:
                seconds = F("scan_seconds") + (time.monotonic() - started)
                Source.objects.filter(pk=pk).update(scan_seconds=seconds)


class TimedScanJob(ScanJob):
    """An automatic rescan, which may meet a file that is only half saved."""

    name = "rescan_images"
    # Verifying the whole index would cost more than the scan. The server indexes changes anyway.
    collection = None
    settling_seconds = 60

    def title(self, arguments: dict[str, Any]) -> str:
        return f"{super().title(arguments)} (timed)"


class RemoveSourceJob(JobKind):
    """Removes a source and its pictures. Files in its folder are not touched."""

    name = "remove_images"
    collection = COLLECTION
    permission = "imagesearch.delete_source"
    unit = "pictures"

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Remove {Source.objects.filter(pk=arguments['source']).first() or 'pictures'}"

    def finish(self, work: Work) -> None:
        if not (source := Source.objects.filter(pk=work.arguments["source"]).first()):
            return
        for scan in Job.objects.filter(lane=lane_of([source.pk]), state__in=Job.ACTIVE):
            cancel_job(scan)
        pass_on_work(Image.with_missing.filter(source=source), Image.objects.exclude(source=source))
        images = Image.with_missing.filter(source=source).values_list("pk", named=True)
        total, done = images.count(), 0
        for page in pages(images):
            work.progress("Removing pictures", done, total)
            done += drop_images(row.pk for row in page)
        with transaction.atomic():
            lock_source(source.pk)
            # A scan may have added some meanwhile.
            done += drop_images([row.pk for row in images.all()])
            if source.kind == Source.Kind.DEMO:
                LeftOutFile.with_missing.filter(source=source).delete()
                Source.objects.filter(pk=source.pk).update(
                    removed=True, scanned_at=None, folders=[]
                )
            else:
                source.delete()
        update_stand_ins()
        work.progress("Removing pictures", total, total)
        count(work, removed=done)
