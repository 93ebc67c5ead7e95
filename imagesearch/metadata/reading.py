"""Reading one picture's metadata from its file and its companions."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import IO

from imagesearch.metadata import takeout as takeout_json
from imagesearch.metadata import xmp
from imagesearch.metadata.binary import Reader
from imagesearch.metadata.blocks import find_blocks
from imagesearch.metadata.name_dates import date_in_name
from imagesearch.metadata.places import place_name
from imagesearch.metadata.precedence import reconcile
from imagesearch.metadata.values import PLACE_PARTS, Values, merge_keywords

MAX_SIDECAR_BYTES = xmp.MAX_BYTES
# Raise this when the same files give other metadata, so that rescans read them again. A migration
# that sets `needs_upgrade` does the same at once, and for uploads too.
METADATA_VERSION = 2


@dataclass(frozen=True)
class Metadata:
    title: str = ""
    caption: str = ""
    keywords: list[str] = field(default_factory=list)
    author: str = ""
    licence: str = ""
    rating: int | None = None
    # The camera's wall-clock time, labelled as UTC.
    taken_at: datetime | None = None
    camera: str = ""
    # From the sidecar alone; the decoder applies the file's own.
    orientation: int | None = None
    # Where `taken_at` came from: a key of `layers.DATE_ORIGINS`.
    date_source: str = ""
    # The capture time in the file's own EXIF, with fractions of a second. It is never a guess.
    captured_at: datetime | None = None
    people: list[str] = field(default_factory=list)
    # As somebody typed it, and as named from the GPS position.
    place: str = ""
    gps_place: str = ""
    comment: str = ""
    lens: str = ""
    # Says why a Takeout file was left out.
    warning: str = field(default="", compare=False)
    # Only from a sidecar that `export_sidecars` wrote.
    source_url: str = ""


def read_metadata(
    file: IO[bytes] | None,
    sidecar: bytes | None = None,
    *,
    name: str = "",
    takeout: bytes | None = None,
    places: bool = False,
) -> Metadata:
    """Read a picture's headers, its Takeout JSON and its XMP sidecar, which win in rising order.

    `name` is the file's name, which may hold a date. With `places`, the town at the GPS position
    is named; the position itself is never returned. Broken metadata is left out. Only a failure
    to read `file` raises, as the error of that read.
    """
    own: Values = {}
    if file is not None:
        offset = file.tell()
        own = reconcile(find_blocks(Reader(file)))
        file.seek(offset)
    from_takeout = takeout_json.parse(takeout) if takeout else {}
    from_sidecar = xmp.parse(sidecar) if sidecar else {}

    values = own | from_takeout | from_sidecar
    values["date_source"], values["taken_at"] = _choose_date(own, from_sidecar, from_takeout, name)
    if sidecar:
        values |= xmp.parse_edits(sidecar)
    named = from_sidecar.get("people") or own.get("people", [])
    values["people"] = merge_keywords(named, from_takeout.get("people", []))
    values["place"] = ", ".join(dict.fromkeys(filter(None, map(values.get, PLACE_PARTS))))
    if places and "position" in values:
        values["gps_place"] = place_name(values["position"])
    # Programs copy one text into several fields.
    if values.get("comment") in (values.get("caption"), values.get("title")):
        values["comment"] = ""
    return Metadata(**{f.name: values[f.name] for f in fields(Metadata) if f.name in values})


def _choose_date(
    own: Values, sidecar: Values, takeout: Values, name: str
) -> tuple[str, datetime | None]:
    """Return the most trustworthy date, and where it came from."""
    in_file = own.get("taken_at")
    if "taken_at" in sidecar and sidecar["taken_at"] != in_file:
        return "sidecar", sidecar["taken_at"]
    if in_file:
        return own.get("date_source", "file"), in_file
    others = {
        "created": own.get("created_at"),
        "takeout": takeout.get("taken_at"),
        "name": date_in_name(name),
        "modified": own.get("modified_at"),
        # An editor that creates a sidecar may stamp it with that day, not the day of capture.
        "sidecar": sidecar.get("created_at"),
    }
    return next(((source, date) for source, date in others.items() if date), ("", None))


def sidecar_names(name: str) -> list[str]:
    """List the possible XMP sidecars of a file name or path: `a.jpg.xmp` first, then `a.xmp`."""
    stem, dot, suffix = name.rpartition(".")
    bases = [name, stem] if dot and "/" not in suffix and stem.rpartition("/")[2] else [name]
    return [base + ending for base in bases for ending in (".xmp", ".XMP")]
