"""What scans, imports and uploads share: read a file, decode it, store the outcome."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NotRequired, TypedDict

from django.utils import timezone

from imagesearch.features import UnreadableImageError, describe
from imagesearch.ingest import NewImage, digest_of, leave_out, store_images
from imagesearch.ingest.credits import Credit, clean_text
from imagesearch.models import COLLECTION, Image, LeftOutFile, Source
from imagesearch.paths import folders_above, to_readable
from sparsesearch.django.kinds import JobKind, Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages

MAX_FOLDER_FILTERS = 10_000
# PostgreSQL cannot index a much longer value.
MAX_PATH_BYTES = 2000
_OUTCOMES = ("added", "updated", "renamed", "removed", "unchanged")


class Item(TypedDict):
    source: int
    # The source's folder when the job was planned; both paths are in stored form.
    root: str
    path: str
    size: int
    stamp: str
    credit: NotRequired[Credit]
    # Set when the path does not end in the file's name.
    name: NotRequired[str]
    # Links must stay under the library roots.
    confined: NotRequired[bool]
    # For a member of an archive: the archive's path, and where in it the member starts.
    member: NotRequired[tuple[str, int]]


Outcome = NewImage | LeftOutFile | None


def file_name(path: str) -> str:
    return clean_text(to_readable(path.rpartition("/")[2]))


class PictureJob(JobKind):
    collection = COLLECTION
    unit = "files"
    batch_size = 64

    @abstractmethod
    def read(self, item: Item) -> bytes:
        """The content, by way of `decode_formats.read_bytes`. May raise OSError."""

    def item_name(self, item: Item) -> str:
        return item.get("name") or to_readable(item["path"])

    def process(self, work: Work, item: Item) -> Outcome:
        name, digest = self.item_name(item), ""
        if len(item["path"].encode()) > MAX_PATH_BYTES:
            work.skip(name, f"its path is over the limit of {MAX_PATH_BYTES:,} bytes")
            return None
        try:
            data = self.read(item)
            digest = digest_of(data)
            features = describe(data, name)
        except UnreadableImageError as error:
            work.skip(name, error.cause)
            # Trouble with the disk says nothing about the content, so nothing is concluded.
            passing = isinstance(error.__cause__, OSError) and not digest
            return None if passing else _unreadable(item, error.cause, digest)
        except OSError as error:
            work.skip(name, f"the file cannot be read ({error.strerror or error})")
            return None
        return NewImage(
            path=item["path"],
            name=item.get("name") or file_name(item["path"]),
            size=item["size"],
            stamp=item["stamp"],
            digest=digest,
            features=features,
            credit=item.get("credit", {}),
        )

    def save(
        self, work: Work, results: list[tuple[Item, Outcome]], failures: list[tuple[Item, str]]
    ) -> None:
        images: dict[int, list[NewImage]] = defaultdict(list)
        unreadable: dict[int, list[LeftOutFile]] = defaultdict(list)
        for item, outcome in [
            *results,
            *((item, _unreadable(item, why)) for item, why in failures),
        ]:
            if isinstance(outcome, NewImage):
                images[item["source"]].append(outcome)
            elif outcome:
                unreadable[item["source"]].append(outcome)
        # In a fixed order, because each source gets locked.
        for source_id in sorted({*images, *unreadable}):
            if new := images[source_id]:
                added, updated = store_images(source_id, new)
                count(work, added=added, updated=updated)
            if files := unreadable[source_id]:
                self.reject(work, source_id, files)

    def reject(self, work: Work, source_id: int, files: list[LeftOutFile]) -> None:
        count(work, removed=leave_out(source_id, files))


def count(work: Work, **outcomes: int) -> None:
    """Add to the job's totals, keeping those that are zero out of its summary."""
    for outcome, number in outcomes.items():
        if number:
            work.count(outcome, number)


def lane_of(source_ids: Iterable[int]) -> str:
    """Jobs on the same sources take turns, which spares decoding a file twice."""
    return f"images {sorted(source_ids)}"


def summary(job: Job) -> str:
    counts = {"added": 0, **job.counts, "skipped": job.skipped.count()}
    names = [*_OUTCOMES, "skipped", "non-picture", "deleted earlier"]
    parts = [f"{counts[name]:,} {name}" for name in names if counts.get(name) or name == "added"]
    return f"{', '.join(parts)}. Pictures in the collection: {Image.objects.count():,}."


def summary_json(job: Job) -> dict[str, Any]:
    return {
        **{outcome: job.counts.get(outcome, 0) for outcome in _OUTCOMES},
        "skipped": [{"name": note.subject, "cause": note.message} for note in job.skipped],
        "warnings": [note.message for note in job.warnings],
        "images": Image.objects.count(),
    }


def mark_scanned(source_id: int) -> None:
    folders: set[str] = set()
    rows = Image.objects.filter(source=source_id).values_list("pk", "path", named=True)
    for page in pages(rows, 5000):
        for folder in {row.path[: row.path.rfind("/") + 1] for row in page}:
            folders.update(folders_above(folder))
    shallowest = sorted(folders, key=lambda folder: (folder.count("/"), folder))
    Source.objects.filter(pk=source_id).update(
        folders=sorted(shallowest[:MAX_FOLDER_FILTERS], key=lambda path: path.lower().split("/")),
        scanned_at=timezone.now(),
    )


def _unreadable(item: Item, cause: str, digest: str = "") -> LeftOutFile:
    return LeftOutFile(
        source_id=item["source"],
        path=item["path"],
        size=item["size"],
        stamp=item["stamp"],
        digest=digest,
        reason=LeftOutFile.Reason.UNREADABLE,
        cause=clean_text(cause),
    )
