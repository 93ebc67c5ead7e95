"""The items of picture jobs. They are stored as JSON, and 1.0.0's must stay valid."""

from collections.abc import Sequence
from pathlib import Path
from typing import NotRequired, TypedDict

from django.conf import settings

from imagesearch.library.layers import Layer
from imagesearch.metadata import METADATA_VERSION
from imagesearch.metadata.values import clean_text
from imagesearch.paths import to_readable, to_real

# PostgreSQL cannot index a much longer value.
MAX_PATH_BYTES = 2000
# As `Image.metadata_stamp`, it has the metadata read again.
OUTDATED_STAMP = "outdated"


class Item(TypedDict):
    source: int
    # The source's folder when the job was planned. All paths are in stored form.
    root: str
    path: str
    size: int
    stamp: str
    credit: NotRequired[Layer]
    # Set when the path does not end in the file's name.
    name: NotRequired[str]
    # Links must stay under the library roots.
    confined: NotRequired[bool]
    # For a member of an archive: the archive's path, and where in it the member starts.
    member: NotRequired[tuple[str, int]]
    # The source names places from GPS positions.
    places: NotRequired[bool]
    # Path, size and stamp of each XMP sidecar, of Google Takeout's JSON and of the paired RAW file.
    sidecars: NotRequired[Sequence[tuple[str, int, str]]]
    takeout: NotRequired[tuple[str, int, str]]
    raw: NotRequired[tuple[str, int, str]]
    # The first sidecar alone, in a job that an earlier release planned.
    sidecar: NotRequired[tuple[str, int, str]]
    # The orientation from a sidecar that came with an upload.
    orientation: NotRequired[int]
    # The id of an image whose file has not changed, but whose stored data may be out of date.
    image: NotRequired[int]
    # A person named the file, so it is added even if its picture was deleted before.
    named: NotRequired[bool]
    # The plan has counted it already, as renamed.
    counted: NotRequired[bool]


def file_name(path: str) -> str:
    return clean_text(to_readable(path.rpartition("/")[2]))


def real_file(item: Item, path: str) -> Path:
    return Path(to_real(item["root"])) / to_real(path)


def metadata_stamp(
    sidecars: Sequence[tuple[str, int, str]], takeout: tuple[str, int, str] | None, places: bool
) -> str:
    """Return what `Image.metadata_stamp` is once a file has been read with these companions."""
    of_sidecars = ",".join(f"{size}:{stamp}" for _, size, stamp in sidecars)
    of_takeout = f"{takeout[1]}:{takeout[2]}:{settings.SPARSESEARCH_TIME_ZONE}" if takeout else "-"
    return f"{METADATA_VERSION} {of_sidecars or '-'} {of_takeout} {'places' if places else '-'}"


def item_stamp(item: Item) -> str:
    return metadata_stamp(sidecars_of(item), item.get("takeout"), item.get("places", False))


def sidecars_of(item: Item) -> Sequence[tuple[str, int, str]]:
    return [item["sidecar"]] if "sidecar" in item else item.get("sidecars", [])
