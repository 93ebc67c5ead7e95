"""Writing the edited pictures' sidecars into a folder or a ZIP."""

import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from django.db.models import Q, QuerySet

from imagesearch.downloads.archive import MISSING_NAME
from imagesearch.downloads.names import UniqueNames
from imagesearch.downloads.sidecars.pictures import Names, Sidecar, SourceSidecars
from imagesearch.downloads.zips import ZipBuffer, zip_entry
from imagesearch.metadata import caseless_name
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable, to_real, to_stored
from sparsesearch.django.paging import pages
from sparsesearch.errors import InvalidInputError

RENAMED_NAME = "renamed.txt"


@dataclass
class Report:
    written: int = 0
    unchanged: int = 0
    # The cause, by path.
    skipped: dict[str, str] = field(default_factory=dict)


def edited_pictures() -> QuerySet[Image]:
    """Get the pictures to export. A missing one counts, unless another shows its edits."""
    return Image.with_missing.filter(Q(missing_since=None) | Q(stand_in=None), edited=True)


def all_sidecars(names: Names | None = None) -> Iterator[Sidecar]:
    """Yield the sidecars of every edited picture, as `<source>/<path>`.

    Each sidecar that a picture has is updated under its name. `names` asks for one of that form.
    """
    folders = UniqueNames(reserved=[MISSING_NAME, RENAMED_NAME])
    for source in Source.objects.order_by("pk").defer("folders"):
        (folder,) = folders.take(source.name)
        sidecars = SourceSidecars(source, names)
        rows = edited_pictures().filter(source=source).defer("soft", "hard", "palette")
        for page in pages(rows):
            for image in page:
                image.source = source
                for sidecar in sidecars.of(image):
                    yield replace(sidecar, path=f"{to_stored(folder)}/{sidecar.path}")


def export(directory: Path, names: Names | None = None) -> Report:
    """Write the sidecars under `directory`. A file that exists is never touched."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(f"{directory} cannot be made a folder: {error.strerror}.") from None
    report = Report()
    for sidecar in all_sidecars(names):
        path, content = sidecar.path, sidecar.content
        file = directory / to_real(path)
        try:
            if sidecar.cause:
                report.skipped[to_readable(path)] = sidecar.cause
            elif not os.path.lexists(file):
                _create(file, content)
                report.written += 1
            elif file.is_file() and file.read_bytes() == content:
                report.unchanged += 1
            else:
                report.skipped[to_readable(path)] = (
                    "another file has that name, and was kept; export to an empty folder"
                )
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


def stream_zip(names: Names | None = None) -> Iterator[bytes]:
    """Yield a ZIP of the sidecars. Text files in it name those that were left out or renamed."""
    output, safe_paths = ZipBuffer(), _SafePaths()
    notes: dict[str, list[str]] = defaultdict(list)
    with zipfile.ZipFile(output, "w") as archive:
        for sidecar in all_sidecars(names):
            path = to_readable(sidecar.path)
            if sidecar.cause:
                notes[MISSING_NAME].append(f"{path}: {sidecar.cause}")
                continue
            entry = safe_paths.take(path)
            if caseless_name(entry) != caseless_name(path):
                notes[RENAMED_NAME].append(f"{entry} must be renamed to {path}")
            archive.writestr(zip_entry(entry), sidecar.content, compresslevel=6)
            yield from output.take()
        for name, lines in notes.items():
            text = "".join(f"{' '.join(line.split())}\r\n" for line in dict.fromkeys(lines))
            archive.writestr(zip_entry(name), text.encode(errors="replace"))
    yield from output.take()


class _SafePaths:
    """Hands out paths that every system unpacks as separate, ordinary files."""

    def __init__(self) -> None:
        self._names: dict[str, UniqueNames] = defaultdict(UniqueNames)
        self._folders = {"": ""}

    def take(self, path: str) -> str:
        *folders, name = path.split("/")
        parent = ""
        for folder in folders:
            inner = f"{parent}{folder}/"
            if inner not in self._folders:
                self._folders[inner] = f"{self._take_in(parent, folder)}/"
            parent = inner
        return self._take_in(parent, name)

    def _take_in(self, folder: str, name: str) -> str:
        return self._folders[folder] + self._names[folder].take(name)[0]
