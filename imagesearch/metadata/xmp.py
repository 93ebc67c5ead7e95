"""XMP packets, embedded or in a sidecar."""

import re
from collections.abc import Iterator

from imagesearch.metadata import namespaces as ns
from imagesearch.metadata.binary import MAX_BLOCK_BYTES
from imagesearch.metadata.keywords import read_keywords, split_levels
from imagesearch.metadata.places import Position, position_from
from imagesearch.metadata.rdf import Resource, read_rdf
from imagesearch.metadata.times import best_time, read_time
from imagesearch.metadata.values import (
    Values,
    camera_name,
    clean_text,
    merge_keywords,
    parse_rating,
    parse_time,
    stars_from_percent,
    tidy,
)
from imagesearch.web_addresses import is_web_address

MAX_BYTES = MAX_BLOCK_BYTES
EDITED = ns.OWN + "Edited"
# Programs differ in which of the two they read.
CAPTURE_TIMES = (ns.PHOTOSHOP + "DateCreated", ns.EXIF + "DateTimeOriginal")
PERCENT_RATINGS = (ns.XMP + "RatingPercent", *(windows + "Rating" for windows in ns.WINDOWS_PHOTO))

# Every namespace that is read contains one of these.
_KNOWN = (
    *(b"purl.org/dc/", b"adobe.com/xap/", b"adobe.com/photoshop/", b"adobe.com/exif/"),
    *(b"adobe.com/tiff/", b"adobe.com/lightroom/", b"cipa.jp", b"iptc.org", b"digikam.org"),
    *(b"metadataworkinggroup", b"microsoft.com/photo", b"creativecommons", b"resource.org/cc"),
)
# Each part of a place: its usual property, and its field in IPTC's location structures.
_PLACE_PARTS = {
    "location": (ns.IPTC_CORE + "Location", ns.IPTC_EXT + "Sublocation"),
    "city": (ns.PHOTOSHOP + "City", ns.IPTC_EXT + "City"),
    "region": (ns.PHOTOSHOP + "State", ns.IPTC_EXT + "ProvinceState"),
    "country": (ns.PHOTOSHOP + "Country", ns.IPTC_EXT + "CountryName"),
}
# What Picasa and digiKam call a face that nobody has named.
_UNNAMED = ("ffffffffffffffff", "Unknown", "Ignored", "Unconfirmed")
# Degrees, minutes, perhaps seconds, and the hemisphere: "38,42.5N".
_COORDINATE = re.compile(r"(\d{1,3}),(\d\d?(?:\.\d+)?)(?:,(\d\d?(?:\.\d+)?))?([NSEW])", re.ASCII)


def may_describe(packet: bytes) -> bool:
    """Whether a packet can hold a property that is read. This is much quicker than parsing it."""
    return b"\0" in packet[:4] or any(namespace in packet for namespace in _KNOWN)


def parse(packet: bytes) -> Values:
    """Read a packet. "flat_keywords" is present, even if empty, when it has `dc:subject`."""
    if not (0 < len(packet) <= MAX_BYTES and (about := read_rdf(packet))):
        return {}
    orientation = about.first(ns.TIFF + "Orientation")
    values = tidy(
        {
            "title": about.first(ns.DC + "title", ns.PHOTOSHOP + "Headline"),
            "caption": about.first(ns.DC + "description"),
            "comment": about.first(ns.EXIF + "UserComment"),
            "keywords": read_keywords(about),
            "headline": about.first(ns.PHOTOSHOP + "Headline"),
            "alt_texts": about.texts(
                ns.IPTC_CORE + "AltTextAccessibility", ns.IPTC_CORE + "ExtDescrAccessibility"
            ),
            "other_titles": about.texts(ns.DC + "title")[1:],
            "other_captions": about.texts(ns.DC + "description")[1:],
            "people": [name for name in _people(about) if name not in _UNNAMED],
            "author": "; ".join(_names(about, ns.DC + "creator")),
            "licence": _licence(about),
            "rating": _rating(about),
            "rejected": about.first(ns.XMP + "Rating").startswith("-1") or None,
            "time": best_time(read_time(about.first(name)) for name in CAPTURE_TIMES),
            "created_at": parse_time(about.first(ns.XMP + "CreateDate", ns.DC + "date")),
            "camera": camera_name(about.first(ns.TIFF + "Make"), about.first(ns.TIFF + "Model")),
            "lens": about.first(ns.EXIF_EX + "LensModel", ns.EXIF_AUX + "Lens"),
            "orientation": int(orientation) if re.fullmatch("[1-8]", orientation) else None,
            "position": _position(about),
            **_place(about),
        }
    )
    if ns.DC + "subject" in about:
        values["flat_keywords"] = split_levels(about.texts(ns.DC + "subject"))
    return values


def parse_edits(packet: bytes) -> Values:
    """Read what `export_sidecars` marked as typed. Unlike in `parse`, an empty value counts."""
    is_ours = len(packet) <= MAX_BYTES and ns.OWN[1:-1].encode() in packet
    if not (is_ours and (about := read_rdf(packet))):
        return {}
    edited, typed = about.texts(EDITED), read_as_typed(about)
    # Release 1.2.0 also wrote sources that nobody had edited.
    edited += ["source_url"] if typed["source_url"] else []
    return {field: value for field, value in typed.items() if field in edited}


def read_as_typed(about: Resource) -> Values:
    """Read each editable field from the properties that an export writes, leaving nothing out."""
    source = clean_text(about.first(ns.DC + "source"))
    return {
        "title": clean_text(about.default_text(ns.DC + "title")),
        "caption": clean_text(about.default_text(ns.DC + "description")),
        "keywords": merge_keywords(read_keywords(about)),
        "author": clean_text("; ".join(_names(about, ns.DC + "creator"))),
        "licence": clean_text(about.default_text(ns.DC + "rights")),
        "source_url": source if is_web_address(source) else "",
        "rating": parse_rating(about.first(ns.XMP + "Rating")),
        "taken_at": parse_time(about.first(*CAPTURE_TIMES)),
        "camera": clean_text(about.first(ns.TIFF + "Model")),
    }


def _rating(about: Resource) -> int | None:
    stars = parse_rating(about.first(ns.XMP + "Rating"))
    percent = about.first(*PERCENT_RATINGS)
    if stars is None and re.fullmatch(r"\d{1,3}", percent, re.ASCII):
        return stars_from_percent(int(percent))
    return stars


def _people(about: Resource) -> Iterator[str]:
    yield from about.texts(ns.IPTC_EXT + "PersonInImage")
    for person in about.structures(ns.IPTC_EXT + "PersonInImageWDetails"):
        yield person.first(ns.IPTC_EXT + "PersonName")
    for regions in about.structures(ns.REGIONS + "Regions"):
        for region in regions.structures(ns.REGIONS + "RegionList"):
            if region.first(ns.REGIONS + "Type") not in ("Focus", "BarCode"):
                yield region.first(ns.REGIONS + "Name")
    for regions in about.structures(ns.WINDOWS + "RegionInfo"):
        for region in regions.structures(ns.WINDOWS_REGIONS + "Regions"):
            yield region.first(ns.WINDOWS_REGION + "PersonDisplayName")


def _names(about: Resource, name: str) -> list[str]:
    """Return a property's texts. Inkscape writes each as the title of an agent."""
    agents = (agent.first(ns.DC + "title") for agent in about.structures(name))
    return about.texts(name) or list(filter(None, agents))


def _licence(about: Resource) -> str:
    rights = next(iter(_names(about, ns.DC + "rights")), "") or about.first(
        ns.RIGHTS + "UsageTerms"
    )
    address = about.first(*(namespace + "license" for namespace in ns.CREATIVE_COMMONS))
    return "; ".join(filter(None, [rights, "" if address in rights else address]))


def _place(about: Resource) -> Values:
    shown = about.structures(ns.IPTC_EXT + "LocationShown")
    places = shown or about.structures(ns.IPTC_EXT + "LocationCreated")
    parts = {}
    for part, (name, field) in _PLACE_PARTS.items():
        names = [about.first(name), *(place.first(field) for place in places)]
        parts[part] = " / ".join(dict.fromkeys(filter(None, names)))
    return parts


def _position(about: Resource) -> Position | None:
    degrees = []
    for name in ("GPSLatitude", "GPSLongitude"):
        if not (match := _COORDINATE.fullmatch(about.first(ns.EXIF + name))):
            return None
        size = int(match[1]) + float(match[2]) / 60 + float(match[3] or 0) / 3600
        degrees.append(-size if match[4] in "SW" else size)
    return position_from(*degrees)
