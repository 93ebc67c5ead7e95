"""XMP packets, embedded or in a sidecar."""

import re
from xml.etree import ElementTree

from imagesearch.ingest.metadata.binary import MAX_BLOCK_BYTES
from imagesearch.ingest.metadata.values import Values, camera_name, parse_rating, parse_time, tidy
from sparsesearch.errors import InvalidInputError
from sparsesearch.tables.encodings import decode

MAX_BYTES = MAX_BLOCK_BYTES

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_DC = "{http://purl.org/dc/elements/1.1/}"
_XMP = "{http://ns.adobe.com/xap/1.0/}"
_RIGHTS = "{http://ns.adobe.com/xap/1.0/rights/}"
_PHOTOSHOP = "{http://ns.adobe.com/photoshop/1.0/}"
_EXIF = "{http://ns.adobe.com/exif/1.0/}"
_TIFF = "{http://ns.adobe.com/tiff/1.0/}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"

# Each program's property for keywords in a tree, with what separates the levels.
_HIERARCHIES = {
    "{http://ns.adobe.com/lightroom/1.0/}hierarchicalSubject": "|",
    "{http://www.digikam.org/ns/1.0/}TagsList": "/",
    "{http://ns.microsoft.com/photo/1.0/}LastKeywordXMP": "/",
    "{http://ns.microsoft.com/photo/1.0}LastKeywordXMP": "/",
}
# Branches that these programs fill by themselves.
_INTERNAL_BRANCHES = ("darktable|", "_Digikam_Internal_Tags_")


def parse(packet: bytes) -> Values:
    properties = _properties(packet) if 0 < len(packet) <= MAX_BYTES else {}
    if not properties:
        return {}

    def first(*names: str) -> str:
        return next((text for name in names for text in properties.get(name, []) if text), "")

    paths = [
        (path, separator)
        for name, separator in _HIERARCHIES.items()
        for path in properties.get(name, [])
    ]
    levels, internal = [], set()
    for path, separator in paths:
        if path.startswith(_INTERNAL_BRANCHES):
            internal.update(path.split(separator))
        else:
            levels += path.split(separator)
    # Windows repeats whole paths as flat keywords.
    left_out = internal | {path for path, separator in paths if separator in path}
    flat = [word for word in properties.get(_DC + "subject", []) if word not in left_out]
    orientation = first(_TIFF + "Orientation")
    return tidy(
        {
            "title": first(_DC + "title", _PHOTOSHOP + "Headline"),
            "caption": first(_DC + "description"),
            "keywords": flat + levels,
            "author": "; ".join(filter(None, properties.get(_DC + "creator", []))),
            "licence": first(_DC + "rights", _RIGHTS + "UsageTerms"),
            "rating": parse_rating(first(_XMP + "Rating")),
            "taken_at": parse_time(first(_PHOTOSHOP + "DateCreated"))
            or parse_time(first(_EXIF + "DateTimeOriginal")),
            "created_at": parse_time(first(_XMP + "CreateDate")),
            "camera": camera_name(first(_TIFF + "Make"), first(_TIFF + "Model")),
            "orientation": int(orientation) if re.fullmatch("[1-8]", orientation) else None,
        }
    )


def _properties(packet: bytes) -> dict[str, list[str]]:
    """The top-level properties, each with its values. The default language comes first."""
    root = _root(packet)
    rdf = None if root is None else next(root.iter(_RDF + "RDF"), None)
    properties: dict[str, list[str]] = {}
    for description in [] if rdf is None else rdf:
        for name, value in description.attrib.items():
            properties.setdefault(name, [value.strip()])
        for element in description:
            items = element.findall(f"*/{_RDF}li") or [element]
            items.sort(key=lambda item: item.get(_LANGUAGE) != "x-default")
            properties.setdefault(element.tag, [(item.text or "").strip() for item in items])
    return properties


def _root(packet: bytes) -> ElementTree.Element | None:
    try:
        text = decode(packet)[0]
    except InvalidInputError:
        return None
    # Cutting out the root element leaves any DTD behind, so no entity can be declared.
    start = re.search(r"<(\w{1,20}:(?:xmpmeta|xapmeta|RDF))\b", text)
    if not start or (end := text.find(f"</{start[1]}>", start.end())) < 0:
        return None
    body = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", text[start.start() : end])
    try:
        return ElementTree.fromstring(f"{body}</{start[1]}>")
    except ElementTree.ParseError:
        return None
