"""Writing a picture's edits into an XMP packet. Only the edited fields' properties change."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any

from imagesearch.downloads.sidecars.keywords import write_keywords
from imagesearch.downloads.sidecars.packet import Packet
from imagesearch.metadata import namespaces as ns
from imagesearch.metadata import xmp
from imagesearch.metadata.embedded import Embedded
from imagesearch.metadata.times import read_time

# Each field's property, then those into which digiKam copies its text.
_TRANSLATED = {
    "title": (ns.DC + "title", ns.ACDSEE + "caption"),
    "caption": (
        ns.DC + "description",
        ns.TIFF + "ImageDescription",
        ns.EXIF + "UserComment",
        ns.ACDSEE + "notes",
    ),
    "licence": (ns.DC + "rights",),
}
_PLAIN = {"source_url": ns.DC + "source", "camera": ns.TIFF + "Model"}
# Windows' percentage for each number of stars.
_PERCENTS = ("0", "1", "25", "50", "75", "99")


def new_sidecar(embedded: Embedded) -> Packet:
    """Start a sidecar from a file's own XMP, which digiKam ignores once there is a sidecar."""
    packet = Packet.joined(embedded.packets)
    # Editors that turn a picture often leave this as it was. In a sidecar it would count.
    if packet.read().first(ns.TIFF + "Orientation") != str(embedded.orientation):
        packet.remove(ns.TIFF + "Orientation")
    return packet


def write_edits(
    packet: Packet,
    edits: Mapping[str, Any],
    *,
    removed_keywords: Collection[str] = (),
    keyword_paths: Collection[Sequence[str]] = (),
    offset: timedelta | None = None,
) -> None:
    """Write the values of the edited fields, and mark those fields as typed.

    `keyword_paths` are the picture's keyword trees elsewhere, and `offset` is its camera's.
    """
    before = xmp.read_as_typed(packet.read())
    for field, value in edits.items():
        if field == "keywords":
            write_keywords(packet, value, removed_keywords, keyword_paths)
        elif value and value == before[field]:
            continue
        elif field in _TRANSLATED:
            _write_translated(packet, _TRANSLATED[field], value)
        elif field in _PLAIN:
            packet.set_text(_PLAIN[field], value)
        elif field == "author":
            packet.set_items(ns.DC + "creator", "Seq", value.split("; ") if value else [])
        elif field == "rating":
            _write_rating(packet, value)
        elif field == "taken_at":
            _write_time(packet, value, offset)
    packet.add_items(xmp.EDITED, "Bag", edits)


def _write_translated(packet: Packet, names: Sequence[str], text: str) -> None:
    about = packet.read()
    old = about.default_text(names[0])
    packet.set_default_text(names[0], text)
    for copy in names[1:]:
        if old and about.default_text(copy) == old:
            write = packet.set_text if copy.startswith(ns.ACDSEE) else packet.set_default_text
            write(copy, text)


def _write_rating(packet: Packet, stars: int | None) -> None:
    about = packet.read()
    # A rejected picture shows as having no stars, so only giving it some lifts the rejection.
    if not stars and about.first(ns.XMP + "Rating").startswith("-1"):
        return
    packet.set_text(ns.XMP + "Rating", "" if stars is None else str(stars))
    for name in (*xmp.PERCENT_RATINGS, ns.ACDSEE + "rating"):
        if name in about:
            scale = "012345" if name.startswith(ns.ACDSEE) else _PERCENTS
            packet.set_text(name, "" if stars is None else scale[stars])


def _write_time(packet: Packet, clock: datetime | None, camera_offset: timedelta | None) -> None:
    """Write a time on the camera's clock, with the offset from UTC that the old one had."""
    about = packet.read()
    times = filter(None, (read_time(about.first(name)) for name in xmp.CAPTURE_TIMES))
    offsets = [time.offset for time in times if time.offset is not None]
    # An offset of zero may only mean that a program wrote the time in UTC.
    offset = next(filter(None, [*offsets, camera_offset]), offsets[0] if offsets else None)
    zone = None if offset is None else timezone(offset)
    text = clock.replace(tzinfo=zone).isoformat("T", "seconds") if clock else ""
    for name in xmp.CAPTURE_TIMES:
        packet.set_text(name, text)
