"""XMP packets, embedded or in a sidecar."""

import re
from collections.abc import Iterator

from imagesearch.metadata.binary import MAX_BLOCK_BYTES
from imagesearch.metadata.places import Position, position_from
from imagesearch.metadata.rdf import Resource, read_rdf
from imagesearch.metadata.values import (
    Values,
    camera_name,
    clean_text,
    merge_keywords,
    parse_rating,
    parse_time,
    tidy,
)
from imagesearch.web_addresses import is_web_address

MAX_BYTES = MAX_BLOCK_BYTES
# Its one property, `Edited`, lists the fields of an exported sidecar that a person typed.
OWN_NAMESPACE = "urn:sparsesearch:xmp:1.0/"

_DC = "{http://purl.org/dc/elements/1.1/}"
_XMP = "{http://ns.adobe.com/xap/1.0/}"
_RIGHTS = "{http://ns.adobe.com/xap/1.0/rights/}"
_PHOTOSHOP = "{http://ns.adobe.com/photoshop/1.0/}"
_EXIF = "{http://ns.adobe.com/exif/1.0/}"
_EXIF_AUX = "{http://ns.adobe.com/exif/1.0/aux/}"
_EXIF_EX = "{http://cipa.jp/exif/1.0/}"
_TIFF = "{http://ns.adobe.com/tiff/1.0/}"
_IPTC_CORE = "{http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/}"
_IPTC_EXT = "{http://iptc.org/std/Iptc4xmpExt/2008-02-29/}"
_REGIONS = "{http://www.metadataworkinggroup.com/schemas/regions/}"
_WINDOWS = "{http://ns.microsoft.com/photo/1.2/}"
_WINDOWS_REGIONS = "{http://ns.microsoft.com/photo/1.2/t/RegionInfo#}"
_WINDOWS_REGION = "{http://ns.microsoft.com/photo/1.2/t/Region#}"
_LIGHTROOM_TREE = "{http://ns.adobe.com/lightroom/1.0/}hierarchicalSubject"
_DIGIKAM_TREE = "{http://www.digikam.org/ns/1.0/}TagsList"
_WINDOWS_KEYWORDS = (
    "{http://ns.microsoft.com/photo/1.0/}LastKeywordXMP",
    "{http://ns.microsoft.com/photo/1.0}LastKeywordXMP",
)
_CREATIVE_COMMONS = ("{http://creativecommons.org/ns#}", "{http://web.resource.org/cc/}")
# Every namespace above contains one of these.
_KNOWN = (
    *(b"purl.org/dc/", b"adobe.com/xap/", b"adobe.com/photoshop/", b"adobe.com/exif/"),
    *(b"adobe.com/tiff/", b"adobe.com/lightroom/", b"cipa.jp", b"iptc.org", b"digikam.org"),
    *(b"metadataworkinggroup", b"microsoft.com/photo", b"creativecommons", b"resource.org/cc"),
)
# Each part of a place: its usual property, and its field in IPTC's location structures.
_PLACE_PARTS = {
    "location": (_IPTC_CORE + "Location", _IPTC_EXT + "Sublocation"),
    "city": (_PHOTOSHOP + "City", _IPTC_EXT + "City"),
    "region": (_PHOTOSHOP + "State", _IPTC_EXT + "ProvinceState"),
    "country": (_PHOTOSHOP + "Country", _IPTC_EXT + "CountryName"),
}
# Branches that these programs fill by themselves.
_INTERNAL_BRANCHES = ("darktable|", "_Digikam_Internal_Tags_")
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
    orientation = about.first(_TIFF + "Orientation")
    values = tidy(
        {
            "title": about.first(_DC + "title", _PHOTOSHOP + "Headline"),
            "caption": about.first(_DC + "description"),
            "comment": about.first(_EXIF + "UserComment"),
            "keywords": _keywords(about),
            "people": [name for name in _people(about) if name not in _UNNAMED],
            "author": "; ".join(_names(about, _DC + "creator")),
            "licence": _licence(about),
            "rating": parse_rating(about.first(_XMP + "Rating")),
            "taken_at": parse_time(about.first(_PHOTOSHOP + "DateCreated"))
            or parse_time(about.first(_EXIF + "DateTimeOriginal")),
            "created_at": parse_time(about.first(_XMP + "CreateDate", _DC + "date")),
            "camera": camera_name(about.first(_TIFF + "Make"), about.first(_TIFF + "Model")),
            "lens": about.first(_EXIF_EX + "LensModel", _EXIF_AUX + "Lens"),
            "orientation": int(orientation) if re.fullmatch("[1-8]", orientation) else None,
            "position": _position(about),
            **_place(about),
        }
    )
    if _DC + "subject" in about:
        values["flat_keywords"] = about.texts(_DC + "subject")
    return values


def parse_edits(packet: bytes) -> Values:
    """Read what `export_sidecars` marked as typed. Unlike in `parse`, an empty value counts."""
    is_ours = len(packet) <= MAX_BYTES and OWN_NAMESPACE.encode() in packet
    if not (is_ours and (about := read_rdf(packet))):
        return {}
    typed = {
        "title": clean_text(about.first(_DC + "title")),
        "caption": clean_text(about.first(_DC + "description")),
        "keywords": merge_keywords(_keywords(about)),
        "author": clean_text("; ".join(_names(about, _DC + "creator"))),
        "licence": clean_text(_licence(about)),
        "rating": parse_rating(about.first(_XMP + "Rating")),
        "taken_at": parse_time(about.first(_PHOTOSHOP + "DateCreated", _EXIF + "DateTimeOriginal")),
        "camera": clean_text(about.first(_TIFF + "Model")),
    }
    edited = about.texts(f"{{{OWN_NAMESPACE}}}Edited")
    values: Values = {field: value for field, value in typed.items() if field in edited}
    if "taken_at" in values:
        values["date_source"] = "sidecar" if values["taken_at"] else ""
    if is_web_address(source := clean_text(about.first(_DC + "source"))):
        values["source_url"] = source
    return values


def _keywords(about: Resource) -> list[str]:
    """The flat keywords, then each level of the keyword trees."""
    flat = about.texts(_DC + "subject")
    if _DC + "subject" not in about:  # Otherwise these are a copy, which may be out of date.
        flat = about.texts(*_WINDOWS_KEYWORDS)
    paths = {path: path.split("|") for path in about.texts(_LIGHTROOM_TREE)}
    with_slash = {word for word in flat if "/" in word}
    paths |= {path: _digikam_levels(path, with_slash) for path in about.texts(_DIGIKAM_TREE)}
    levels, left_out = [], {path for path, parts in paths.items() if len(parts) > 1}
    for path, parts in paths.items():
        if path.startswith(_INTERNAL_BRANCHES):
            left_out.update(parts)
        else:
            levels += parts
    return [word for word in flat if word not in left_out] + levels


def _digikam_levels(path: str, flat: set[str]) -> list[str]:
    """Split a path at its slashes, except those within a flat keyword such as "AC/DC"."""
    parts = path.split("/", 16)
    for count in range(len(parts) - 1):
        if (leaf := "/".join(parts[count:])) in flat:
            return [*parts[:count], leaf]
    return parts


def _people(about: Resource) -> Iterator[str]:
    yield from about.texts(_IPTC_EXT + "PersonInImage")
    for person in about.structures(_IPTC_EXT + "PersonInImageWDetails"):
        yield person.first(_IPTC_EXT + "PersonName")
    for regions in about.structures(_REGIONS + "Regions"):
        for region in regions.structures(_REGIONS + "RegionList"):
            if region.first(_REGIONS + "Type") not in ("Focus", "BarCode"):
                yield region.first(_REGIONS + "Name")
    for regions in about.structures(_WINDOWS + "RegionInfo"):
        for region in regions.structures(_WINDOWS_REGIONS + "Regions"):
            yield region.first(_WINDOWS_REGION + "PersonDisplayName")


def _names(about: Resource, name: str) -> list[str]:
    """A property's texts. Inkscape writes each as the title of an agent."""
    agents = (agent.first(_DC + "title") for agent in about.structures(name))
    return about.texts(name) or list(filter(None, agents))


def _licence(about: Resource) -> str:
    rights = next(iter(_names(about, _DC + "rights")), "") or about.first(_RIGHTS + "UsageTerms")
    address = about.first(*(namespace + "license" for namespace in _CREATIVE_COMMONS))
    return "; ".join(filter(None, [rights, "" if address in rights else address]))


def _place(about: Resource) -> Values:
    shown = about.structures(_IPTC_EXT + "LocationShown")
    places = shown or about.structures(_IPTC_EXT + "LocationCreated")
    parts = {}
    for part, (name, field) in _PLACE_PARTS.items():
        names = [about.first(name), *(place.first(field) for place in places)]
        parts[part] = " / ".join(dict.fromkeys(filter(None, names)))
    return parts


def _position(about: Resource) -> Position | None:
    degrees = []
    for name in ("GPSLatitude", "GPSLongitude"):
        if not (match := _COORDINATE.fullmatch(about.first(_EXIF + name))):
            return None
        size = int(match[1]) + float(match[2]) / 60 + float(match[3] or 0) / 3600
        degrees.append(-size if match[4] in "SW" else size)
    return position_from(*degrees)
