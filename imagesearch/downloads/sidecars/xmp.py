"""Writes what the library knows of a picture as an XMP packet."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from imagesearch.library import layers
from imagesearch.metadata.xmp import OWN_NAMESPACE
from imagesearch.models import Image

_NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "sparsesearch": OWN_NAMESPACE,
}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_xmp(image: Image) -> bytes:
    """Write every value, not only the edits, since this may replace a sidecar that had the rest."""
    edited = [field for field in layers.FIELDS if field in layers.layer(image, layers.EDIT)]
    taken = image.taken_at.replace(tzinfo=None).isoformat("T", "seconds") if image.taken_at else ""
    # The field, its property, the kind of list that the property is, and its values.
    properties: list[tuple[str, str, str, Sequence[object]]] = [
        ("title", "dc:title", "Alt", [image.title]),
        ("caption", "dc:description", "Alt", [image.caption]),
        ("keywords", "dc:subject", "Bag", image.keywords),
        ("author", "dc:creator", "Seq", image.author.split("; ")),
        ("licence", "dc:rights", "Alt", [image.licence]),
        ("source_url", "dc:source", "", [image.source_url]),
        ("rating", "xmp:Rating", "", [image.rating]),
        # Programs differ in which of the two they read.
        ("taken_at", "photoshop:DateCreated", "", [taken]),
        ("taken_at", "exif:DateTimeOriginal", "", [taken]),
        ("camera", "tiff:Model", "", [image.camera if "camera" in edited else ""]),
        ("people", "Iptc4xmpExt:PersonInImage", "Bag", image.people),
        ("orientation", "tiff:Orientation", "", [image.sidecar_orientation]),
        ("", "sparsesearch:Edited", "Bag", edited),
    ]
    root = Element("x:xmpmeta", {"xmlns:x": "adobe:ns:meta/"})
    rdf = SubElement(root, "rdf:RDF", {f"xmlns:{name}": url for name, url in _NAMESPACES.items()})
    about = SubElement(rdf, "rdf:Description", {"rdf:about": ""})
    for field, name, kind, values in properties:
        texts = [_NOT_XML.sub(" ", str(value)) for value in values if value not in (None, "")]
        # An empty property tells other programs that the file's own value was removed.
        if texts or (field in edited and kind):
            _add_property(about, name, kind, texts)
    ElementTree.indent(root, " ")
    return ElementTree.tostring(root, encoding="unicode").encode() + b"\n"


def _add_property(about: Element, name: str, kind: str, texts: list[str]) -> None:
    element = SubElement(about, name)
    if not kind:
        (element.text,) = texts
        return
    items = SubElement(element, f"rdf:{kind}")
    if kind == "Alt":
        SubElement(items, "rdf:li", {"xml:lang": "x-default"}).text = "".join(texts)
    else:
        for text in texts:
            SubElement(items, "rdf:li").text = text
