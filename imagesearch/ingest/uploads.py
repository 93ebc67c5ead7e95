"""Pictures uploaded in the admin: stored in the request, decoded by a job."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePosixPath
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile

from imagesearch.ingest import (
    RAW_FIELDS,
    layers,
    remove_originals_later,
    store_file,
    uploads_source,
)
from imagesearch.ingest.credits import clean_text
from imagesearch.ingest.items import Item, file_name
from imagesearch.ingest.job import Outcome, PictureJob, count, mark_scanned
from imagesearch.ingest.metadata import MAX_SIDECAR_BYTES, read_metadata
from imagesearch.ingest.scan.ignored import reaches
from imagesearch.ingest.scan.neighbours import Siblings
from imagesearch.ingest.thumbnails import StoredThumbnails
from imagesearch.ingest.updates import add_credit
from imagesearch.ingest.uploaded_credits import UploadedCredits, is_table
from imagesearch.models import Image, LeftOutFile, upload_name
from imagesearch.paths import to_stored
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages

_MAX_FOLDER_BYTES = 1500
_IN_MEMORY_BYTES = 32 * 2**20


def start_upload(files: "Iterable[UploadedFile[bytes]]", folders: Sequence[str] = ()) -> Job:
    """Store the files and queue their job. `folders` has each file's place in a dropped folder."""
    stored: dict[str, tuple[str, int]] = {}
    details: dict[str, dict[str, Any]] = {}
    places = [
        (_clean_folder(folders[position]) if position < len(folders) else "", file)
        for position, file in enumerate(files)
    ]
    credits = UploadedCredits(place for place in places if is_table(place[1]))
    places = [place for place in places if not is_table(place[1])]
    for folder in dict(places):
        if _is_ignored(folder):
            continue
        own = [(clean_text(file.name or ""), file) for place, file in places if place == folder]
        by_name = dict(own)
        siblings = Siblings(by_name)
        pictures = [name for name in by_name if not name.lower().endswith(".xmp")]
        companions = {*map(siblings.raw, pictures), *map(siblings.sidecar, pictures)}
        for name, file in own:
            if name in companions:
                continue
            digest = _store(file)
            more: dict[str, Any] = {"folder": folder} if folder else {}
            if raw := siblings.raw(name):
                more["raw"] = (f"{_store(by_name[raw])}/{to_stored(raw)}", by_name[raw].size, "")
            if name in pictures and (sidecar := siblings.sidecar(name)):
                more |= _read_sidecar(by_name[sidecar])
            if credit := credits.find(f"{folder}/{to_stored(name)}".lstrip("/")):
                more["credit"] = more.get("credit", {}) | credit
            if digest not in stored:
                stored[digest] = (name, file.size or 0)
                if more:
                    details[digest] = more
    arguments = {"files": stored, "details": details, "warnings": credits.warnings}
    return start_job(UploadJob.name, arguments)


def _clean_folder(folder: str) -> str:
    """In stored form. It only labels pictures, and never becomes a path on any disk."""
    parts = [clean_text(part) for part in folder.replace("\\", "/").split("/")]
    parts = [to_stored(part) for part in parts if part not in ("", ".", "..")]
    while len("/".join(parts).encode()) > _MAX_FOLDER_BYTES:
        parts.pop()
    return "/".join(parts)


def _is_ignored(folder: str) -> bool:
    """As in a scan, the dropped folder itself is wanted whatever its name."""
    return not reaches(PurePosixPath(folder.partition("/")[0]), PurePosixPath(folder))


def _store(file: "UploadedFile[bytes]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    store_file(upload_name(digest.hexdigest()), file)
    return digest.hexdigest()


def _read_sidecar(file: "UploadedFile[bytes]") -> dict[str, Any]:
    """The sidecar itself is not kept, so its values are stored as a credit."""
    file.seek(0)
    metadata = read_metadata(None, file.read(MAX_SIDECAR_BYTES + 1))
    turn = {"orientation": metadata.orientation} if metadata.orientation else {}
    return {"credit": layers.to_layer(vars(metadata)), **turn}


def stored_item(image: Image) -> Item:
    """The item that brings a known picture up to date."""
    item = Item(
        source=image.source_id,
        root="",
        path=image.path,
        size=image.size,
        stamp=image.stamp,
        name=image.name,
        image=image.pk,
    )
    if image.raw_path:
        item["raw"] = (image.raw_path, image.raw_size, image.raw_stamp)
    if image.sidecar_orientation:
        item["orientation"] = image.sidecar_orientation
    return item


class UploadJob(PictureJob):
    """With `rescan` in its arguments, it remakes the missing thumbnails of earlier uploads."""

    name = "upload_images"
    permission = "imagesearch.add_image"
    batch_size = 16

    def title(self, arguments: dict[str, Any]) -> str:
        if arguments.get("rescan"):
            return "Scan Uploads"
        number = len(arguments["files"])
        return f"Add {number:,} uploaded {'file' if number == 1 else 'files'}"

    def plan(self, work: Work) -> Iterator[Item]:
        source, files = uploads_source(), work.arguments["files"]
        images = source.images.defer("soft", "hard", "palette")
        for warning in work.arguments.get("warnings", []):
            work.warn(warning)
        if work.arguments.get("rescan"):
            thumbnails = StoredThumbnails()
            for page in pages(images):
                lost = [image for image in page if image.thumbnail not in thumbnails]
                count(work, unchanged=len(page) - len(lost))
                yield from map(stored_item, lost)
        known = {image.digest: image for image in images.filter(digest__in=files)}
        for digest, (name, size) in files.items():
            details = dict(work.arguments.get("details", {}).get(digest, {}))
            if image := known.get(digest):
                self._attach_raw(image, details)
                changed = "credit" in details and add_credit(image, details["credit"])
                if default_storage.exists(image.thumbnail):
                    work.count("updated" if changed else "unchanged")
                else:
                    yield stored_item(image)
            elif default_storage.exists(upload_name(digest)):
                path = f"{details.pop('folder', '')}/{digest}".lstrip("/")
                item = Item(source=source.pk, root="", path=path, size=size, stamp="", name=name)
                item.update(details)  # type: ignore[typeddict-item]
                yield item
            else:
                work.skip(name, "the file was not kept; upload it again")

    def _attach_raw(self, image: Image, details: dict[str, Any]) -> None:
        if "raw" in details:
            replaced = {image.raw_path.partition("/")[0]} - {""}
            image.raw_path, image.raw_size, image.raw_stamp = details["raw"]
            image.save(update_fields=RAW_FIELDS)
            remove_originals_later(replaced)

    def raw_item(self, item: Item) -> Item:
        alone = super().raw_item(item)
        digest, _, name = alone["path"].partition("/")
        alone["path"] = str(PurePosixPath(item["path"]).with_name(digest))
        alone["name"] = file_name(name)
        return alone

    def open(self, item: Item) -> IO[bytes]:
        """A local copy, so that trouble with storage cannot pass for a damaged picture."""
        folder = str(settings.SPARSESEARCH_DATA_DIR)
        copy = SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=folder)  # noqa: SIM115
        try:
            with default_storage.open(upload_name(item["path"])) as file:
                shutil.copyfileobj(file, copy)
            if copy.tell() != item["size"]:
                raise OSError("storage gave only a part of it")
        except BaseException:
            copy.close()
            raise
        copy.seek(0)
        return copy

    def after_failure(self, item: Item, cause: str) -> list[Outcome]:
        """A crash or a timeout may be storage's fault, so the original stays for a retry."""
        return super().after_failure(item, cause) if "image" in item else []

    def reject(self, work: Work, source_id: int, files: list[LeftOutFile]) -> None:
        """Delete the originals that the decoder refused."""
        remove_originals_later({file.path.rpartition("/")[2] for file in files})

    def finish(self, work: Work) -> None:
        mark_scanned(uploads_source().pk)
