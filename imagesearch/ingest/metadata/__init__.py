"""Descriptive metadata from XMP, IPTC, EXIF and sidecars. Positions (GPS) are never read.

The parsers are our own because the libraries that read all three standards are under the GPL,
and Pillow's loads every tag of a TIFF, layers included.
"""

import hashlib
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import IO, Any

from imagesearch.ingest.metadata import exif, iptc, xmp
from imagesearch.ingest.metadata.binary import Reader
from imagesearch.ingest.metadata.containers import Blocks, find_blocks
from imagesearch.ingest.metadata.values import Values, is_lossy_copy, merge_keywords

__all__ = ["MAX_SIDECAR_BYTES", "Metadata", "read_metadata", "sidecar_names"]

MAX_SIDECAR_BYTES = xmp.MAX_BYTES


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


def read_metadata(file: IO[bytes] | None, sidecar: bytes | None = None) -> Metadata:
    """Read a picture's headers and its sidecar, which wins field by field.

    Broken metadata is left out. Only a failure to read `file` raises, as the error of that read.
    """
    values: Values = {}
    if file is not None:
        position = file.tell()
        values = _reconcile(find_blocks(Reader(file)))
        file.seek(position)
    if sidecar:
        given = xmp.parse(sidecar)
        # An editor that creates a sidecar may stamp it with that day, not the day of capture.
        if "taken_at" not in values and "created_at" in given:
            values["taken_at"] = given["created_at"]
        values |= given
    return Metadata(**{f.name: values[f.name] for f in fields(Metadata) if f.name in values})


def sidecar_names(name: str) -> list[str]:
    """Possible sidecars of a file name or path, best first: `a.jpg.xmp`, then `a.xmp`."""
    stem, dot, suffix = name.rpartition(".")
    bases = [name, stem] if dot and "/" not in suffix and stem.rpartition("/")[2] else [name]
    return [base + ending for base in bases for ending in (".xmp", ".XMP")]


def _reconcile(blocks: Blocks) -> Values:
    """Apply the Metadata Working Group's order: EXIF, then XMP, then IPTC."""
    from_exif, from_windows = exif.parse(blocks.tags)
    from_xmp, from_iptc = xmp.parse(blocks.xmp), iptc.parse(blocks.iptc)
    for extension in blocks.xmp_extensions:
        from_xmp = xmp.parse(extension) | from_xmp
    from_xmp.pop("orientation", None)
    pair = [from_iptc, from_xmp] if _iptc_is_newer(blocks) else [from_xmp, from_iptc]
    sources = [from_exif, *pair, from_windows, blocks.text]

    values: dict[str, Any] = {}
    for source in reversed(sources):
        values |= source
    for name, full in from_xmp.items():
        if isinstance(full, str) and is_lossy_copy(values[name], full):
            values[name] = full
    # Windows writes its title into EXIF's description too.
    if values.get("caption") == values.get("title"):
        captions = (source.get("caption") for source in sources)
        values["caption"] = next((c for c in captions if c and c != values.get("title")), "")
    values["keywords"] = merge_keywords(
        *(source.get("keywords", []) for source in (from_xmp, from_iptc, from_windows))
    )
    if "taken_at" not in values and "created_at" in values:
        values["taken_at"] = values["created_at"]
    return values


def _iptc_is_newer(blocks: Blocks) -> bool:
    """A program that knows no XMP has edited the IPTC block if its stored digest is stale."""
    if not any(blocks.iptc_digest):
        return False
    return hashlib.md5(blocks.iptc, usedforsecurity=False).digest() != blocks.iptc_digest
