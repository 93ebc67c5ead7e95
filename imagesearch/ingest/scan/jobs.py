"""The jobs that scan sources and remove them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from django.db import transaction

from imagesearch.decode.formats import read_bytes
from imagesearch.ingest import drop_images, lock_source
from imagesearch.ingest.job import Item, PictureJob, count, lane_of, mark_scanned
from imagesearch.ingest.scan.files import library_roots, lies_under, open_file
from imagesearch.ingest.scan.plan import plan_scan
from imagesearch.ingest.scan.sources import take_over_overlaps
from imagesearch.models import COLLECTION, Source
from imagesearch.paths import to_real
from sparsesearch.django.jobs import cancel_job
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages


def scan_arguments(places: Mapping[int, list[str]], *, retry: bool = False) -> dict[str, Any]:
    """`places` are the paths to look at in each source; "" is all of it."""
    return {"places": {str(pk): paths for pk, paths in places.items()}, "retry": retry}


def removal_arguments(source: Source) -> dict[str, Any]:
    return {"source": source.pk}


class ScanJob(PictureJob):
    name = "scan_images"

    def title(self, arguments: dict[str, Any]) -> str:
        names = [source.name for source in Source.objects.filter(pk__in=list(arguments["places"]))]
        return f"Scan {', '.join(names) if len(names) <= 3 else f'{len(names)} folders'}"

    def lane(self, arguments: dict[str, Any]) -> str:
        return lane_of(map(int, arguments["places"]))

    def plan(self, work: Work) -> Iterator[Item]:
        retry = work.retrying or work.arguments["retry"]
        for pk, places in work.arguments["places"].items():
            # An outer folder may have taken it over, or somebody removed it.
            if source := Source.objects.filter(pk=pk, removed=False).first():
                if source.kind == Source.Kind.FOLDER:
                    take_over_overlaps(source)
                yield from plan_scan(work, source, places, retry)

    def read(self, item: Item) -> bytes:
        root = Path(to_real(item["root"]))
        file = root / to_real(item["path"])
        if item.get("confined") and not lies_under([root, *library_roots()], file):
            raise OSError("it lies outside the library roots")
        with open_file(file) as opened:
            return read_bytes(opened, self.item_name(item))

    def finish(self, work: Work) -> None:
        for pk in work.arguments["places"]:
            mark_scanned(int(pk))


class RemoveSourceJob(JobKind):
    """Forgets a source and its pictures. Files in its folder are not touched."""

    name = "remove_images"
    collection = COLLECTION
    unit = "pictures"

    def title(self, arguments: dict[str, Any]) -> str:
        return f"Remove {Source.objects.filter(pk=arguments['source']).first() or 'pictures'}"

    def finish(self, work: Work) -> None:
        if not (source := Source.objects.filter(pk=work.arguments["source"]).first()):
            return
        for scan in Job.objects.filter(lane=lane_of([source.pk]), state__in=Job.ACTIVE):
            cancel_job(scan)
        images = source.images.values_list("pk", named=True)
        total, done = images.count(), 0
        for page in pages(images):
            work.progress("Removing pictures", done, total)
            done += drop_images(row.pk for row in page)
        with transaction.atomic():
            lock_source(source.pk)
            # A scan may have added some meanwhile.
            done += drop_images([row.pk for row in images.all()])
            if source.kind == Source.Kind.DEMO:
                source.leftoutfiles.all().delete()
                Source.objects.filter(pk=source.pk).update(
                    removed=True, scanned_at=None, folders=[]
                )
            else:
                source.delete()
        work.progress("Removing pictures", total, total)
        count(work, removed=done)
