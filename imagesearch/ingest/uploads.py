"""Pictures uploaded in the admin: stored in the request, decoded by a job."""

import hashlib
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from imagesearch.decode.formats import read_bytes
from imagesearch.ingest import store_file, uploads_source
from imagesearch.ingest.credits import clean_text
from imagesearch.ingest.job import Item, PictureJob, count
from imagesearch.models import Image, LeftOutFile, upload_name
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import Work
from sparsesearch.django.models import Job


def start_upload(files: "Iterable[UploadedFile[bytes]]") -> Job:
    stored: dict[str, tuple[str, int]] = {}
    for file in files:
        digest = hashlib.sha256()
        for chunk in file.chunks():
            digest.update(chunk)
        store_file(upload_name(digest.hexdigest()), file)
        stored.setdefault(digest.hexdigest(), (clean_text(file.name or ""), file.size or 0))
    return start_job(UploadJob.name, {"files": stored})


class UploadJob(PictureJob):
    name = "upload_images"
    batch_size = 16

    def title(self, arguments: dict[str, Any]) -> str:
        number = len(arguments["files"])
        return f"Add {number:,} uploaded {'file' if number == 1 else 'files'}"

    def plan(self, work: Work) -> Iterator[Item]:
        source, files = uploads_source(), work.arguments["files"]
        known = set(source.images.filter(path__in=files).values_list("path", flat=True))
        count(work, unchanged=len(known))
        for digest, (name, size) in files.items():
            if digest in known:
                continue
            if default_storage.exists(upload_name(digest)):
                yield Item(source=source.pk, root="", path=digest, size=size, stamp="", name=name)
            else:
                work.skip(name, "the file was not kept; upload it again")

    def read(self, item: Item) -> bytes:
        with default_storage.open(upload_name(item["path"])) as file:
            return read_bytes(file, self.item_name(item))

    def reject(self, work: Work, source_id: int, files: list[LeftOutFile]) -> None:
        """Nothing will ever scan these again, so their bytes are not worth keeping."""
        for file in files:
            if not Image.objects.filter(source=source_id, path=file.path).exists():
                transaction.on_commit(partial(default_storage.delete, upload_name(file.path)))
