"""The RDF in an SVG drawing's `metadata` element, as Inkscape and Illustrator write it."""

import re
import zlib
from contextlib import suppress

from imagesearch.metadata.binary import MAX_BLOCK_BYTES, Reader
from searchtables.encodings import decode
from sparsesearch.errors import InvalidInputError

_GZIP = b"\x1f\x8b"
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")
# Of a larger drawing, only this much is searched at each end.
_END_BYTES = MAX_BLOCK_BYTES // 2
# Illustrator gives some namespaces as entities, which are never expanded.
_DECLARATION = re.compile(r"""\s(xmlns:[\w.-]{1,40})\s*=\s*("[^"&<]{1,200}"|'[^'&<]{1,200}')""")
_RDF = re.compile(r"<(\w{1,20}:RDF)\b")
_MAX_DECLARATIONS = 100


def may_be_svg(head: bytes) -> bool:
    return head.startswith((_GZIP, *_UTF_16)) or head.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] == b"<"


def packet(reader: Reader) -> bytes:
    """Return the drawing's first RDF element as an XMP packet, or nothing."""
    text = _text(reader)
    if not (start := _RDF.search(text)) or (end := text.find(f"</{start[1]}>", start.end())) < 0:
        return b""
    # Inkscape declares the namespaces on the drawing's root.
    declared = dict(_DECLARATION.findall(text, 0, start.start())[:_MAX_DECLARATIONS])
    declared["xmlns:x"] = '"adobe:ns:meta/"'
    attributes = " ".join(f"{name}={uri}" for name, uri in declared.items())
    rdf = f"{text[start.start() : end]}</{start[1]}>"
    return f"<x:xmpmeta {attributes}>{rdf}</x:xmpmeta>".encode(errors="replace")


def _text(reader: Reader) -> str:
    data = reader.read(0, _END_BYTES)
    with suppress(zlib.error, InvalidInputError):
        if data.startswith(_GZIP):
            data = zlib.decompressobj(wbits=31).decompress(data, MAX_BLOCK_BYTES)
        else:
            data += reader.read(max(_END_BYTES, reader.size - _END_BYTES), _END_BYTES)
        if b":RDF" in data or data.startswith(_UTF_16):
            return decode(data)[0]
    return ""
