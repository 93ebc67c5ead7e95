"""The background job that reads known pictures' metadata again, as after an upgrade."""

from collections.abc import Iterator
from typing import IO, Any

from imagesearch.ingest.items import Item
from imagesearch.ingest.job import PictureJob
from imagesearch.ingest.scan.neighbours import Neighbours
from imagesearch.ingest.uploads import stored_item
from imagesearch.models import Image, Source
from imagesearch.paths import to_stored
from sparsesearch.django.jobs import start_job
from sparsesearch.django.jobs.restarts import is_delayed
from sparsesearch.django.kinds import Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages

# No rescan looks at these, so they are decoded here if their colours can differ.
_NEVER_RESCANNED = (Source.Kind.UPLOADS, Source.Kind.DEMO)


class RereadMetadataJob(PictureJob):
    """Reads metadata from headers, and redoes 1.0.0's palettes from thumbnails.

    Decoding is left to rescans. Edits and credits stay, since they are layers of their own.
    """

    name = "upgrade_images"
    unit = "pictures"

    def title(self, arguments: dict[str, Any]) -> str:
        return "Read the metadata of known pictures again"

    def plan(self, work: Work) -> Iterator[Item]:
        for source in Source.objects.defer("folders"):
            neighbours = Neighbours(source.directory)
            waiting = source.images.filter(needs_upgrade=True)
            for page in pages(waiting.defer("soft", "hard", "palette", "layers")):
                for image in page:
                    item = stored_item(image)
                    if source.kind != Source.Kind.UPLOADS:
                        item |= {"root": to_stored(source.directory), "confined": source.confined}
                        del item["name"]
                        if sidecars := neighbours.sidecars(image.path):
                            item["sidecars"] = sidecars
                        if takeout := neighbours.takeout(image.path):
                            item["takeout"] = takeout
                    yield item

    def open(self, item: Item) -> IO[bytes]:
        rows = Image.objects.select_related("source")
        rows = rows.only("path", "size", "stamp", "source__kind", "source__root")
        if image := rows.filter(pk=item["image"]).first():
            return image.open_original()
        raise FileNotFoundError

    def may_decode_again(self, item: Item) -> bool:
        return Source.objects.filter(pk=item["source"], kind__in=_NEVER_RESCANNED).exists()

    def report_unopened(self, work: Work, item: Item, error: OSError) -> None:
        """Say nothing: a later rescan reads a file that has changed or whose drive is absent."""


def start_upgrade() -> None:
    """Start the job if pictures need it, unless it was stopped lately."""
    is_needed = Image.objects.filter(needs_upgrade=True).exists()
    if is_needed and not is_delayed(Job.objects.filter(kind=RereadMetadataJob.name)):
        start_job(RereadMetadataJob.name, {})
