"""Finding the data set's parts in a folder, and the job that imports them."""

import io
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import IO, Any

from imagesearch.decode.formats import MAX_BYTES
from imagesearch.decode.versions import DECODER_VERSION
from imagesearch.ingest.imageclef import archives
from imagesearch.ingest.imageclef.metadata import Catalogue
from imagesearch.ingest.items import Item, real_file
from imagesearch.ingest.job import PictureJob, count, count_removed, lane_of, mark_scanned
from imagesearch.ingest.scan.files import open_file, real_path
from imagesearch.ingest.scan.ignored import reaches
from imagesearch.ingest.scan.sources import new_walk, shown, take_over_overlaps
from imagesearch.ingest.thumbnails import StoredThumbnails
from imagesearch.library.storing import FoundFile
from imagesearch.library.updates import update_credits
from imagesearch.models import LeftOutFile, Source
from imagesearch.paths import to_readable, to_real, to_stored
from sparsesearch.django.kinds import Work
from sparsesearch.errors import InvalidInputError

_ARCHIVE = re.compile(r"(images/)?(images[-_]?\d*|\d+)\.(tar|tar\.gz|tgz)", re.IGNORECASE)
_IMAGE_FOLDER = re.compile(r"images|\d+", re.IGNORECASE)
_METADATA = re.compile(r"(all_text/)*metadata(\.zip|/.*\.xml)", re.IGNORECASE)
_NOT_A_PICTURE = re.compile(
    r"\..*|thumbs\.db|readme|.*\.(txt|xml|md5|zip|tar|gz|tgz)", re.IGNORECASE
)
_LISTED_RECORDS = 20


def register_collection(folder: Path) -> Source:
    root = real_path(folder)
    fields = {"kind": Source.Kind.IMAGECLEF, "root": to_stored(root)}
    if not root.is_dir():
        raise InvalidInputError(f"{shown(folder)}: there is no such folder.")
    if known := Source.objects.filter(**fields).first():
        return known
    if not any(
        (_IMAGE_FOLDER if entry.is_dir() else _ARCHIVE).fullmatch(entry.name)
        for entry in root.iterdir()
    ):
        raise InvalidInputError(
            f"{shown(folder)} has neither 1.tar.gz … 26.tar.gz nor an images folder. "
            "For an ordinary folder of pictures, use add_images."
        )
    # There is one such data set, so one whose folder has vanished has been moved here.
    for known in Source.objects.filter(kind=Source.Kind.IMAGECLEF):
        if not known.directory.exists():
            known.root = fields["root"]
            known.save(update_fields=["root"])
            return known
    return Source.objects.get_or_create(**fields, defaults={"name": "ImageCLEF"})[0]


class ImageClefJob(PictureJob):
    name = "import_imageclef"

    def title(self, arguments: dict[str, Any]) -> str:
        return "Import ImageCLEF"

    def lane(self, arguments: dict[str, Any]) -> str:
        return lane_of([arguments["source"]])

    def plan(self, work: Work) -> Iterator[Item]:
        if source := Source.objects.filter(pk=work.arguments["source"]).first():
            take_over_overlaps(source)
            with closing(Catalogue()) as catalogue:
                yield from _Import(work, source, catalogue).run()

    def open(self, item: Item) -> IO[bytes]:
        if "member" not in item:
            return open_file(real_file(item, item["path"]))
        archive, offset = item["member"]
        data = archives.reader.read(real_file(item, archive), item["stamp"], offset, item["size"])
        return io.BytesIO(data)

    def finish(self, work: Work) -> None:
        archives.reader.close()
        count_removed(work, work.arguments["source"])
        mark_scanned(work.arguments["source"])


class _Import:
    def __init__(self, work: Work, source: Source, catalogue: Catalogue) -> None:
        self.work, self.source, self.catalogue = work, source, catalogue
        self.retry = work.retrying or work.arguments["retry"]

    def run(self) -> Iterator[Item]:
        self._read_metadata()
        count(self.work, updated=update_credits(self.source, self.catalogue.find))

        imported, outdated = self._known_images()
        left_out = {_identity(row.path, row.size): row for row in self.source.leftoutfiles.all()}
        seen = set()
        for item in self._pictures():
            if (identity := _identity(item["path"], item["size"])) in seen:
                continue
            seen.add(identity)
            known = left_out.get(identity)
            if item["path"] in outdated:
                item["image"] = outdated[item["path"]]
                yield item
            elif identity in imported:
                self.work.count("unchanged")
            elif known and known.reason == LeftOutFile.Reason.DELETED:
                self.work.count("deleted earlier")
            elif known and self._is_still_unreadable(known, item):
                self.work.skip(to_readable(item["path"]), known.cause)
            else:
                item["credit"] = self.catalogue.find(item["path"])
                yield item
        if not seen:
            self.work.warn(f"No images were found in {shown(self.source.directory)}.")

    def _known_images(self) -> tuple[set[str], dict[str, int]]:
        """Get the identities of all images, and by path the ids of those that are out of date."""
        imported, outdated, thumbnails = set(), {}, StoredThumbnails()
        rows = self.source.images.values_list("pk", "path", "size", "thumbnail", "decoder_version")
        for pk, path, size, thumbnail, version in rows.iterator():
            imported.add(_identity(path, size))
            if version < DECODER_VERSION or thumbnail not in thumbnails:
                outdated[path] = pk
        return imported, outdated

    def _is_still_unreadable(self, known: LeftOutFile, item: Item) -> bool:
        is_same = known.stamp == item["stamp"] and known.decoder_version >= DECODER_VERSION
        return bool(known.cause) and is_same and not self.retry

    def _read_metadata(self) -> None:
        broken = 0
        for file in new_walk(self.source).files():
            if not _METADATA.fullmatch(file.path):
                continue
            for member, problem in self.catalogue.read(self.source.directory / to_real(file.path)):
                broken += bool(problem)
                if problem and broken <= _LISTED_RECORDS:
                    name = f"{to_readable(file.path)}/{member}".rstrip("/")
                    self.work.warn(f"No caption was taken from {name}: {problem}.")
                if self.catalogue.size % 2000 == 1:
                    self.work.progress(f"Reading captions: {self.catalogue.size:,}")
        if broken > _LISTED_RECORDS:
            self.work.warn(f"{broken - _LISTED_RECORDS:,} more metadata files are broken.")
        if not (self.catalogue.size or broken):
            self.work.warn(
                "There is no all_text/metadata.zip or all_text/metadata folder, so there are no "
                "captions. Add it and import again; nothing will be decoded twice."
            )

    def _pictures(self) -> Iterator[Item]:
        """Unpacked files first: unlike members of archives, they can be shown at full size."""
        walk, packed = new_walk(self.source), []
        for file in walk.files():
            top, _, below = file.path.partition("/")
            if _ARCHIVE.fullmatch(file.path):
                packed.append(file)
            elif below and _IMAGE_FOLDER.fullmatch(top) and _may_be_picture(file.path):
                yield self._item(*file)
        for path, cause in walk.unreachable.items():
            self.work.warn(f"{shown(self.source.directory / to_real(path))}: {cause}.")
        for archive in sorted(packed, key=lambda file: (len(file.path), file.path)):
            self.work.progress(f"Reading {archive.path}")
            try:
                yield from self._members(archive)
            except OSError as error:
                self.work.warn(
                    f"{archive.path} could not be read to its end ({error.strerror or error}). "
                    "Replace it and import again to get the remaining images."
                )

    def _members(self, archive: FoundFile) -> Iterator[Item]:
        for member in archives.members(self.source.directory / archive.path):
            parts = [part for part in member.name.split("/") if part not in ("", ".", "..")]
            path = "/".join([archive.path, *map(to_stored, parts)])
            if not _may_be_picture(path) or not reaches(
                PurePosixPath(), PurePosixPath(*parts[:-1])
            ):
                continue
            if member.size > MAX_BYTES:
                limit = f"the file is too large; the limit is {MAX_BYTES // 10**6} MB"
                self.work.skip(to_readable(path), limit)
            else:
                item = self._item(path, member.size, archive.stamp)
                item["member"] = (archive.path, member.offset)
                yield item

    def _item(self, path: str, size: int, stamp: str) -> Item:
        return Item(source=self.source.pk, root=self.source.root, path=path, size=size, stamp=stamp)


def _may_be_picture(path: str) -> bool:
    return not _NOT_A_PICTURE.fullmatch(path.rpartition("/")[2])


def _identity(path: str, size: int) -> str:
    """Name an image in the same way whether it is packed or unpacked."""
    return f"{size} {path.rpartition('/')[2]}"
