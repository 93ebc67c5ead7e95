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

from imagesearch.ingest.items import Item, file_name
from imagesearch.ingest.job import Outcome, PictureJob, count, mark_scanned
from imagesearch.ingest.scan.ignored import reaches
from imagesearch.ingest.scan.neighbours import Siblings
from imagesearch.ingest.thumbnails import StoredThumbnails
from imagesearch.ingest.uploaded_credits import UploadedCredits, is_table
from imagesearch.library import layers
from imagesearch.library.files import remove_originals_later, store_file
from imagesearch.library.sources import uploads_source
from imagesearch.library.storing import RAW_FIELDS
from imagesearch.library.updates import add_credit
from imagesearch.metadata import MAX_SIDECAR_BYTES, is_trashed, read_metadata
from imagesearch.metadata.values import clean_text
from imagesearch.models import Image, LeftOutFile, upload_name
from imagesearch.paths import to_readable, to_stored
from sparsesearch.django.jobs import start_job
from sparsesearch.django.kinds import Work
from sparsesearch.django.models import Job
from sparsesearch.django.paging import pages

_MAX_FOLDER_BYTES = 1500
_IN_MEMORY_BYTES = 32 * 2**20


def start_upload(files: "Iterable[UploadedFile[bytes]]", folders: Sequence[str] = ()) -> Job:
    """Store the files and queue their job. `folders` has each file's folder as it was dropped.

    The job's arguments account for every file: it is among the `files` to add, the `companions`
    that describe them, or those that are `left_out`.
    """
    located = [
        (_clean_folder(folders[position]) if position < len(folders) else "", file)
        for position, file in enumerate(files)
    ]
    tables = [(folder, file) for folder, file in located if is_table(file)]
    upload = _Upload(UploadedCredits(tables))
    upload.companions += [_label(folder, _name(file)) for folder, file in tables]
    for folder in dict(located):
        own = [file for its_folder, file in located if its_folder == folder and not is_table(file)]
        upload.add_folder(folder, own)
    arguments = {
        "files": upload.files,
        "details": upload.details,
        "companions": upload.companions,
        "left_out": upload.left_out,
        "warnings": upload.credits.warnings + upload.warnings,
    }
    return start_job(UploadJob.name, arguments)


class _Upload:
    """Sorts the files of one request, and stores the pictures among them."""

    def __init__(self, credits: UploadedCredits) -> None:
        self.credits = credits
        # Each picture's name and size, and its other details, by digest.
        self.files: dict[str, tuple[str, int]] = {}
        self.details: dict[str, dict[str, Any]] = {}
        self.companions: list[str] = []
        self.warnings: list[str] = []
        # Names and causes.
        self.left_out: list[tuple[str, str]] = []

    def add_folder(self, folder: str, files: "Sequence[UploadedFile[bytes]]") -> None:
        by_name = {_name(file): file for file in files}
        siblings = Siblings(by_name)
        pictures = [name for name in by_name if not name.lower().endswith((".xmp", ".json"))]
        companions = {*map(siblings.raw, pictures), *map(siblings.takeout, pictures)}
        companions |= {sidecar for name in pictures for sidecar in siblings.sidecars(name)}
        for file in files:
            name = _name(file)
            takeout = _content(by_name[json]) if (json := siblings.takeout(name)) else b""
            if _is_ignored(folder):
                self._leave_out(folder, name, "its folder is hidden, or holds a program’s caches")
            elif name in companions and file is by_name[name]:
                self.companions.append(_label(folder, name))
            elif name not in pictures:
                self._leave_out(folder, name, "no picture was uploaded with this sidecar")
            elif is_trashed(takeout):
                self._leave_out(folder, name, "it lay in the bin of Google Photos")
            else:
                sidecars = [_content(by_name[each]) for each in siblings.sidecars(name)]
                more = self._read_companions(folder, file, sidecars, takeout)
                if raw := siblings.raw(name):
                    stored = f"{_store(by_name[raw])}/{to_stored(raw)}"
                    more["raw"] = (stored, by_name[raw].size, "")
                self._add_picture(folder, file, more)

    def _add_picture(self, folder: str, file: "UploadedFile[bytes]", more: dict[str, Any]) -> None:
        name, digest = _name(file), _store(file)
        if credit := self.credits.find(f"{folder}/{to_stored(name)}".lstrip("/")):
            more["credit"] = layers.overlaid(more.get("credit", {}), credit)
        if digest in self.files:
            first = _label(self.details[digest].get("folder", ""), self.files[digest][0])
            self._leave_out(folder, name, f"it is identical to “{first}”")
            self.details[digest] = more | self.details[digest]
        else:
            self.files[digest] = (name, file.size or 0)
            self.details[digest] = more | ({"folder": folder} if folder else {})

    def _read_companions(
        self, folder: str, picture: "UploadedFile[bytes]", sidecars: list[bytes], takeout: bytes
    ) -> dict[str, Any]:
        """Return what these add to the picture's own metadata, as a credit: they are not kept."""
        if not (sidecars or takeout):
            return {}
        name = _name(picture)
        own = layers.to_layer(vars(read_metadata(picture, name=name)))
        joined = read_metadata(picture, *sidecars, name=name, takeout=takeout)
        if joined.warning:
            self.warnings.append(f"{_label(folder, name)}: {joined.warning}.")
        values = layers.to_layer(vars(joined))
        if values.get("date_source") != own.get("date_source"):
            own.pop("taken_at", None)  # A date stays with the note of its origin.
        credit = {field: value for field, value in values.items() if value != own.get(field)}
        return {"credit": credit} | (
            {"orientation": joined.orientation} if joined.orientation else {}
        )

    def _leave_out(self, folder: str, name: str, cause: str) -> None:
        self.left_out.append((_label(folder, name), cause))


def _name(file: "UploadedFile[bytes]") -> str:
    return clean_text(file.name or "")


def _label(folder: str, name: str) -> str:
    """Name a file in a report. Files in different folders often share a name."""
    return f"{to_readable(folder)}/{name}" if folder else name


def _clean_folder(folder: str) -> str:
    """Put a folder in stored form. It only labels pictures, and is never a path on a disk."""
    parts = [clean_text(part) for part in folder.replace("\\", "/").split("/")]
    parts = [to_stored(part) for part in parts if part not in ("", ".", "..")]
    while len("/".join(parts).encode()) > _MAX_FOLDER_BYTES:
        parts.pop()
    return "/".join(parts)


def _is_ignored(folder: str) -> bool:
    """Say whether a scan would skip this. The dropped folder itself is always wanted."""
    return not reaches(PurePosixPath(folder.partition("/")[0]), PurePosixPath(folder))


def _store(file: "UploadedFile[bytes]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    store_file(upload_name(digest.hexdigest()), file)
    return digest.hexdigest()


def _content(companion: "UploadedFile[bytes]") -> bytes:
    companion.seek(0)
    return bytes(companion.read(MAX_SIDECAR_BYTES + 1))


def stored_item(image: Image) -> Item:
    """Make the item that brings a known picture up to date."""
    item = Item(
        source=image.source_id,
        root="",
        path=image.path,
        size=image.size,
        stamp=image.stamp,
        name=image.name,
        image=image.pk,
    )
    if image.source.places_from_gps:
        item["places"] = True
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

    def item_name(self, item: Item) -> str:
        return _label(item["path"].rpartition("/")[0], super().item_name(item))

    def plan(self, work: Work) -> Iterator[Item]:
        source, files = uploads_source(), work.arguments["files"]
        images = source.images.defer("soft", "hard", "palette")
        for warning in work.arguments.get("warnings", []):
            work.warn(warning)
        for name, cause in work.arguments.get("left_out", []):
            work.skip(name, cause)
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
                item["places"] = source.places_from_gps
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
        """Open a local copy, so that trouble with storage cannot pass for a damaged picture."""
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
        """Keep the original for a retry, since a crash or a timeout may be storage's fault."""
        return super().after_failure(item, cause) if "image" in item else []

    def reject(self, work: Work, source_id: int, files: list[LeftOutFile]) -> None:
        """Delete the originals that the decoder refused."""
        remove_originals_later({file.path.rpartition("/")[2] for file in files})

    def finish(self, work: Work) -> None:
        mark_scanned(uploads_source().pk)
