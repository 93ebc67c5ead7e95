"""RDF/XML, the syntax of XMP: properties whose values are texts, lists or structures."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError, fromstring

from imagesearch.metadata.namespaces import LANGUAGE, RDF
from searchtables.encodings import decode
from sparsesearch.errors import InvalidInputError

LISTS = (RDF + "Bag", RDF + "Seq", RDF + "Alt")
_MAX_STRUCTURES = 1000


class Resource:
    """The properties of a picture, or the fields of a structure. Names are "{namespace}name"."""

    def __init__(self, descriptions: Iterable[Element]) -> None:
        self._properties: dict[str, str | Element] = {}
        for description in descriptions:
            elements = {element.tag: element for element in reversed(description)}
            for name, value in (elements | description.attrib).items():
                self._properties.setdefault(name, value)

    def __contains__(self, name: str) -> bool:
        return name in self._properties

    def texts(self, *names: str) -> list[str]:
        """Return the properties' texts that are not empty. The default language comes first."""
        texts = []
        for name in names:
            if isinstance(value := self._properties.get(name), str):
                texts.append(value)
            else:
                texts += [item.text or item.get(RDF + "resource", "") for item in _items(value)]
        return list(filter(None, map(str.strip, texts)))

    def first(self, *names: str) -> str:
        return next(iter(self.texts(*names)), "")

    def default_text(self, name: str) -> str:
        """Return a property's text in the default language, even if only a translation has one."""
        value = self._properties.get(name)
        if isinstance(value, str):
            return value
        return next((item.text or "" for item in _items(value)), "")

    def structures(self, name: str) -> list["Resource"]:
        """Return a property's values as structures."""
        value = self._properties.get(name)
        items = [] if isinstance(value, str) else _items(value)[:_MAX_STRUCTURES]
        # The fields are the item's own, or else those of a description inside it.
        return [
            Resource([item] if item.get(RDF + "parseType") else [item, *item]) for item in items
        ]


def _items(element: Element | None) -> list[Element]:
    if element is None:
        return []
    if len(element) and element[0].tag in LISTS:
        return sorted(element[0], key=lambda item: item.get(LANGUAGE) != "x-default")
    return [element]


def read_rdf(packet: bytes) -> Resource | None:
    """Return the top-level properties of a packet, or None if it is not well-formed."""
    try:
        root = fromstring(root_element(packet))
    except ParseError:
        return None
    rdf = next(root.iter(RDF + "RDF"), None)
    return None if rdf is None else Resource(rdf)


def root_element(packet: bytes) -> str:
    """Cut a packet's root element out of its wrapping, without control characters.

    This leaves any DTD behind, so no entity can be declared. Empty if there is no such element.
    """
    try:
        text = decode(packet)[0]
    except InvalidInputError:
        return ""
    start = re.search(r"<(\w{1,20}:(?:xmpmeta|xapmeta|RDF))\b", text)
    if not start or (end := text.find(f"</{start[1]}>", start.end())) < 0:
        return ""
    body = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", text[start.start() : end])
    return f"{body}</{start[1]}>"
