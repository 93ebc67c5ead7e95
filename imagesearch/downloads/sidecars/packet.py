"""An XMP packet whose properties can be changed one at a time. All else stays as it was read."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from typing import TypeAlias

from lxml import etree

from imagesearch.metadata import MAX_SIDECAR_BYTES
from imagesearch.metadata import namespaces as ns
from imagesearch.metadata.rdf import LISTS, Resource, read_rdf, root_element
from sparsesearch.errors import InvalidInputError

Element: TypeAlias = etree._Element

_BLANK = f"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
 <rdf:RDF xmlns:rdf="{ns.RDF[1:-1]}">
 </rdf:RDF>
</x:xmpmeta>""".encode()
_PREFIXES = {
    ns.DC: "dc",
    ns.XMP: "xmp",
    ns.PHOTOSHOP: "photoshop",
    ns.EXIF: "exif",
    ns.TIFF: "tiff",
    ns.LIGHTROOM: "lr",
    ns.OWN: "sparsesearch",
}
_DESCRIPTION, _ITEM, _ABOUT = ns.RDF + "Description", ns.RDF + "li", ns.RDF + "about"
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Packet:
    """Names are "{namespace}name". A property is an attribute or a child of any description."""

    def __init__(self, data: bytes = b"") -> None:
        """Parse a sidecar. Raises InvalidInputError unless all of it can be written again."""
        if len(data) > MAX_SIDECAR_BYTES:
            raise InvalidInputError(f"it is over the limit of {MAX_SIDECAR_BYTES >> 20} MB")
        if b"\0" not in data[:4]:  # In UTF-16, these bytes are halves of characters.
            data = data.strip(b"\0 \t\r\n") or _BLANK
        try:
            root = etree.fromstring(data, etree.XMLParser(resolve_entities=False))
        except etree.XMLSyntaxError as error:
            raise InvalidInputError(f"it is not well-formed XML, on line {error.lineno}") from None
        self._tree, self._has_declaration = root.getroottree(), data.startswith(b"<?xml ")
        rdf = next(root.iter(ns.RDF + "RDF"), None)
        if rdf is None or self._tree.docinfo.doctype:
            raise InvalidInputError("it is not XMP")
        self._rdf = rdf
        self.read()

    @classmethod
    def joined(cls, packets: Iterable[bytes]) -> "Packet":
        """Join the packets embedded in a file. A broken one is left out, as is one too large."""
        joined, room = cls(), MAX_SIDECAR_BYTES * 3 // 4
        for data in packets:
            try:
                packet = cls(root_element(data).encode())
            except InvalidInputError:
                continue
            if len(data) <= room:
                room -= len(data)
                for name in joined._names():
                    packet.remove(name)
                # The RDF of a drawing has other nodes, which XMP does not allow.
                joined._rdf.extend(map(deepcopy, packet._rdf.findall(_DESCRIPTION)))
        return joined

    def to_bytes(self) -> bytes:
        declared = self._has_declaration
        return bytes(etree.tostring(self._tree, encoding="UTF-8", xml_declaration=declared)) + b"\n"

    def read(self) -> Resource:
        """Return the properties as a scan would read them now."""
        if (about := read_rdf(self.to_bytes())) is None:
            raise InvalidInputError("it is not XMP")
        return about

    def remove(self, name: str) -> None:
        for description in self._descriptions():
            description.attrib.pop(name, None)
            for element in description.findall(name):
                description.remove(element)

    def set_text(self, name: str, text: str) -> None:
        """Give a property one plain value, or with no text remove it."""
        holders = [each for each in self._descriptions() if name in each.attrib]
        self.remove(name)
        if text and holders:
            holders[0].set(name, _xml_text(text))
        elif text:
            self._add(name).text = _xml_text(text)

    def set_default_text(self, name: str, text: str) -> None:
        """Set a property's text in the default language. Translations stay."""
        items = self._list(name, "Alt")
        entries = items.findall(_ITEM)
        defaults = [item for item in entries if item.get(ns.LANGUAGE, "x-default") == "x-default"]
        if not defaults:
            items.insert(0, etree.SubElement(items, _ITEM))
            defaults = [items[0]]
        # XMP repeats the default text under its real language.
        copies = [item for item in entries if item.text and item.text == defaults[0].text]
        defaults[0].set(ns.LANGUAGE, "x-default")
        for item in defaults + copies:
            item[:] = []
            item.text = _xml_text(text)

    def set_items(self, name: str, kind: str, texts: Sequence[str]) -> None:
        """Replace a list. An empty one tells other programs that the file's own was removed."""
        self._list(name, kind)[:] = []
        self.add_items(name, kind, texts)

    def add_items(self, name: str, kind: str, texts: Iterable[str]) -> None:
        """Add those texts to a list that it lacks. A new list is a "Bag" or a "Seq"."""
        items = self._list(name, kind)
        known = {(item.text or "").strip() for item in items.findall(_ITEM)}
        for text in dict.fromkeys(texts):
            if text not in known:
                etree.SubElement(items, _ITEM).text = _xml_text(text)

    def change_items(self, name: str, change: Callable[[str], str]) -> None:
        """Replace each text of a list, if there is one. A text that becomes empty is removed."""
        if name not in self._names():
            return
        items = self._list(name, "Bag")
        known = {(item.text or "").strip() for item in items.findall(_ITEM)}
        for item in items.findall(_ITEM):
            if (old := (item.text or "").strip()) and (new := change(old)) != old:
                if new and new not in known:
                    known.add(new)
                    item.text = _xml_text(new)
                else:
                    items.remove(item)
                known.discard(old)

    def _descriptions(self) -> list[Element]:
        return list(self._rdf.iterchildren(etree.Element))

    def _names(self) -> Iterator[str]:
        for description in self._descriptions():
            yield from (str(name) for name in description.attrib if name != _ABOUT)
            yield from (str(element.tag) for element in description.iterchildren(etree.Element))

    def _list(self, name: str, kind: str) -> Element:
        """Get a property's list element. A property that is absent or plain becomes a list."""
        for description in self._descriptions():
            for items in description.iterfind(f"{name}/*"):
                if items.tag in LISTS:
                    return items
        texts = self.read().texts(name)
        self.remove(name)
        items = etree.SubElement(self._add(name), ns.RDF + kind)
        for text in texts:
            etree.SubElement(items, _ITEM).text = text
        return items

    def _add(self, name: str) -> Element:
        """Add an empty property, to a description that knows its namespace if there is one."""
        namespace = name[: name.index("}") + 1]
        uri, descriptions = namespace[1:-1], self._rdf.findall(_DESCRIPTION)
        parent = next((each for each in descriptions if uri in each.nsmap.values()), None)
        if parent is None:
            # All descriptions of a packet must be about the same thing.
            about = {_ABOUT: descriptions[0].get(_ABOUT, "") if descriptions else ""}
            prefixes = {_PREFIXES.get(namespace, "ns"): uri}
            parent = etree.SubElement(self._rdf, _DESCRIPTION, about, prefixes)
            parent.text = parent.tail = "\n"
        element = etree.SubElement(parent, name)
        element.tail = "\n"
        return element


def _xml_text(text: str) -> str:
    return _NOT_XML.sub(" ", text)
