"""Reading one picture's metadata from its file and its companions."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import IO

from django.conf import settings

from imagesearch.metadata import takeout as takeout_json
from imagesearch.metadata import xmp
from imagesearch.metadata.binary import Reader
from imagesearch.metadata.blocks import find_blocks
from imagesearch.metadata.name_dates import date_in_name
from imagesearch.metadata.places import place_name
from imagesearch.metadata.precedence import reconcile
from imagesearch.metadata.sidecars import read_sidecars
from imagesearch.metadata.times import WrittenTime, best_time
from imagesearch.metadata.values import OTHER_TEXTS, PLACE_PARTS, Values, merge_keywords

MAX_SIDECAR_BYTES = xmp.MAX_BYTES
# Raise this when the same files give other metadata, so that rescans read them again. A migration
# that sets `needs_upgrade` does the same at once, and for uploads too.
METADATA_VERSION = 3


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
    # For a date from Takeout, the time zone whose clock it is on.
    date_zone: str = ""
    # The capture time in the file's own EXIF, with fractions of a second. It is never a guess.
    captured_at: datetime | None = None
    people: list[str] = field(default_factory=list)
    # As somebody typed it, and as named from the GPS position.
    place: str = ""
    gps_place: str = ""
    comment: str = ""
    lens: str = ""
    # The headline, alt text, and translations of the title and the caption.
    other_texts: list[str] = field(default_factory=list)
    # Takeout says that it lay in Google Photos' bin.
    trashed: bool = False
    # Says why a Takeout file was left out.
    warning: str = field(default="", compare=False)
    # Only from a sidecar that `export_sidecars` wrote.
    source_url: str = ""


def read_metadata(
    file: IO[bytes] | None,
    *sidecars: bytes,
    name: str = "",
    takeout: bytes | None = None,
    places: bool = False,
) -> Metadata:
    """Read a picture's headers, its Takeout JSON and its XMP sidecars, which win in rising order.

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
    from_sidecars = read_sidecars(sidecars, own.get("overruled", {}))

    values = own | from_takeout | from_sidecars
    values["date_source"], values["taken_at"] = _choose_date(own, from_sidecars, from_takeout, name)
    if values["date_source"] == "takeout":
        values["date_zone"] = settings.SPARSESEARCH_TIME_ZONE
    named = from_sidecars.get("people") or own.get("people", [])
    values["people"] = merge_keywords(named, from_takeout.get("people", []))
    values["place"] = ", ".join(dict.fromkeys(filter(None, map(values.get, PLACE_PARTS))))
    if places and "position" in values:
        values["gps_place"] = place_name(values["position"])
    # Programs copy one text into several fields.
    shown = (values.get("caption"), values.get("title"))
    if values.get("comment") in shown:
        values["comment"] = ""
    others = [values.get("headline"), *(t for key in OTHER_TEXTS for t in values.get(key, []))]
    values["other_texts"] = [text for text in dict.fromkeys(others) if text and text not in shown]
    return Metadata(**{f.name: values[f.name] for f in fields(Metadata) if f.name in values})


def _choose_date(
    own: Values, sidecars: Values, takeout: Values, name: str
) -> tuple[str, datetime | None]:
    """Return where the most trustworthy date came from, and that date."""
    if "taken_at" in sidecars:  # Typed by a person, and exported.
        return "sidecar" if sidecars["taken_at"] else "", sidecars["taken_at"]
    source, known = _date_without_sidecars(own, takeout, name)
    # Many sidecars only repeat the file's time, or do so less exactly.
    if time := best_time(t for t in sidecars["times"] if not (known and t.restates(known))):
        return "sidecar", time.clock_beside(known)
    if known:
        return source, known.clock
    # An editor that creates a sidecar may stamp it with that day, not the day of capture.
    return ("sidecar", sidecars["created_at"]) if "created_at" in sidecars else ("", None)


def _date_without_sidecars(
    own: Values, takeout: Values, name: str
) -> tuple[str, WrittenTime | None]:
    if own.get("time"):
        return own.get("date_source", "file"), own["time"]
    guesses = {
        "created": own.get("created_at"),
        "takeout": takeout.get("taken_at"),
        "name": date_in_name(name),
        "modified": own.get("modified_at"),
    }
    found = ((source, WrittenTime(date)) for source, date in guesses.items() if date)
    return next(found, ("", None))
