"""Choosing between the EXIF, XMP and IPTC of one file, as the Metadata Working Group advises."""

import hashlib

from imagesearch.metadata import exif, iptc, xmp
from imagesearch.metadata.blocks import Blocks
from imagesearch.metadata.times import best_time
from imagesearch.metadata.values import MAX_KEYWORDS, Values, is_lossy_copy, merge_keywords


def reconcile(blocks: Blocks) -> Values:
    """Take each field from EXIF, else XMP, else IPTC, else Windows' or the format's own fields.

    "overruled" has the XMP values that lost.
    """
    from_exif, from_windows = exif.parse(blocks.tags)
    from_xmp, from_iptc = _merge_packets(blocks.xmp), iptc.parse(blocks.iptc)
    iptc_is_newer = _iptc_is_newer(blocks)
    pair = [from_iptc, from_xmp] if iptc_is_newer else [from_xmp, from_iptc]
    sources = [from_exif, *pair, from_windows, blocks.text]

    values: Values = {}
    for source in reversed(sources):
        values |= source
    for name, full in from_xmp.items():
        if isinstance(full, str) and is_lossy_copy(values[name], full):
            values[name] = full
    # Windows writes its title into EXIF's description too.
    if values.get("caption") == values.get("title"):
        captions = (source.get("caption") for source in sources)
        values["caption"] = next((c for c in captions if c and c != values.get("title")), "")
    if iptc_is_newer and "keywords" in from_iptc:
        values["keywords"] = _edited_keywords(from_iptc["keywords"], from_xmp)
    elif "flat_keywords" in from_xmp:  # An empty list means that the last one was removed.
        values["keywords"] = from_xmp.get("keywords", [])
    # "??????" is all that is left of a word that the code page could not spell.
    values["keywords"] = [word for word in values.get("keywords", []) if word.strip("? \ufffd")]
    if "time" in from_exif:
        values["date_source"] = "camera"
    else:
        values["time"] = best_time(source.get("time") for source in pair)
    values["overruled"] = {name: value for name, value in from_xmp.items() if values[name] != value}
    return values


def _merge_packets(packets: list[bytes]) -> Values:
    """Merge a file's XMP packets. The first that has a field decides it."""
    values: Values = {}
    for packet in packets:
        values = xmp.parse(packet) | values
    values.pop("orientation", None)  # The decoder applies the file's own.
    return values


def _iptc_is_newer(blocks: Blocks) -> bool:
    """Whether a program that knows no XMP has edited the IPTC block, as a stale digest shows."""
    if not any(blocks.iptc_digest):
        return False
    return hashlib.md5(blocks.iptc, usedforsecurity=False).digest() != blocks.iptc_digest


def _edited_keywords(from_iptc: list[str], from_xmp: Values) -> list[str]:
    """Return IPTC's keywords in XMP's full spelling, or if they are unchanged, XMP's own."""
    full: list[str] = from_xmp.get("keywords", [])
    restored = [
        word if word in full else next((each for each in full if is_lossy_copy(word, each)), word)
        for word in from_iptc
    ]
    flat = merge_keywords(from_xmp.get("flat_keywords", [])[:MAX_KEYWORDS])
    return full if set(restored) == set(flat) else merge_keywords(restored)
