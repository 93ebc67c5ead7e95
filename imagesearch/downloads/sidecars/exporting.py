"""Writing the edited pictures' sidecars into a folder or a ZIP."""

import os
import posixpath
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from imagesearch.downloads.names import UniqueNames
from imagesearch.downloads.sidecars.xmp import write_xmp
from imagesearch.downloads.zips import ZipBuffer, zip_entry
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable, to_real, to_stored
from sparsesearch.django.paging import pages
from sparsesearch.errors import InvalidInputError


@dataclass
class Report:
    written: int = 0
    unchanged: int = 0
    # The cause, by path.
    skipped: dict[str, str] = field(default_factory=dict)


def all_sidecars() -> Iterator[tuple[str, bytes]]:
    """Yield the path, in stored form, and the content of each edited picture's sidecar."""
    folders = UniqueNames()
    for source in Source.objects.order_by("pk").defer("folders"):
        (folder,) = folders.take(source.name)
        for path, image in _edited(source):
            yield f"{to_stored(folder)}/{path}.xmp", write_xmp(image)


def _edited(source: Source) -> Iterator[tuple[str, Image]]:
    """Missing pictures count too, unless their work has passed to another."""
    rows = Image.with_missing.filter(source=source, edited=True).defer("soft", "hard", "palette")
    taken: set[str] = set()
    for some in (rows.filter(missing_since=None), rows.missing().filter(stand_in=None)):
        for page in pages(some):
            for image in page:
                path = _path(image, source)
                # Uploads can share a name, and a new picture can take a missing one's path.
                if path in taken or (image.missing_since and source.images.filter(path=path)):
                    stem, suffix = posixpath.splitext(path)
                    path = f"{stem} ({image.pk}){suffix}"
                taken.add(path)
                yield path, image


def _path(image: Image, source: Source) -> str:
    parts = image.path.split("/")
    if source.kind == Source.Kind.UPLOADS:  # Its path ends in a digest.
        parts[-1] = to_stored(image.name.replace("/", "_"))
    # The names in an archive may try to lead out of the folder.
    return "/".join(part for part in parts if part not in ("", ".", ".."))


def export(directory: Path) -> Report:
    """Write the sidecars under `directory`. A file that exists is never touched."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(f"{directory} cannot be made a folder: {error.strerror}.") from None
    report = Report()
    for path, content in all_sidecars():
        file = directory / to_real(path)
        try:
            if not os.path.lexists(file):
                _create(file, content)
                report.written += 1
            elif file.is_file() and file.read_bytes() == content:
                report.unchanged += 1
            else:
                report.skipped[to_readable(path)] = "another file has that name, and was kept"
        except OSError as error:
            report.skipped[to_readable(path)] = f"it cannot be written ({error.strerror})"
    return report


def _create(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # Half a sidecar would block the next export.
        raise


def stream_zip() -> Iterator[bytes]:
    output = ZipBuffer()
    with zipfile.ZipFile(output, "w") as archive:
        for path, content in all_sidecars():
            archive.writestr(zip_entry(to_readable(path)), content, compresslevel=6)
            yield from output.take()
    yield from output.take()
