"""Which RAW file belongs to which JPEG or HEIC, going by their names. Case does not matter."""

import re
from collections import defaultdict
from collections.abc import Iterable

from imagesearch.decode.formats import RAW_SUFFIXES
from imagesearch.metadata import caseless_name

# What cameras save beside a RAW file. If there are several, the first makes the pair.
_DEVELOPED_SUFFIXES = (".jpg", ".jpeg", ".heic", ".heif", ".hif")
# Apple Photos names a pair UUID.jpeg and UUID_4.cr2.
_PHOTOS_RAW = re.compile(r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})_4")
# A Pixel names a pair X.RAW-01.COVER.jpg and X.RAW-02.ORIGINAL.dng, and adds .MP for motion.
_PIXEL_PARTS = re.compile(r"\.(raw-\d+|mp|cover|original)(?=\.|$)")


def is_raw(name: str) -> bool:
    return name[name.rfind(".") :].lower() in RAW_SUFFIXES


def is_developed(name: str) -> bool:
    return name.lower().endswith(_DEVELOPED_SUFFIXES)


def pair_up(developed: Iterable[str], raws: Iterable[str]) -> dict[str, str]:
    """Map each JPEG or HEIC name to its RAW file's name. A file is in one pair at most."""
    pairs: dict[str, str] = {}
    if not (unpaired := sorted(raws)):
        return pairs
    ranked = sorted(
        developed, key=lambda name: (not caseless_name(name).endswith((".jpg", ".jpeg")), name)
    )
    for key in (_stem, _shot):
        waiting = defaultdict(list)
        for raw in unpaired:
            waiting[key(raw)].append(raw)
        for name in ranked if waiting else ():
            if name not in pairs and waiting.get(key(name)):
                pairs[name] = waiting[key(name)].pop(0)
        unpaired = sorted(set(unpaired).difference(pairs.values()))
    return pairs


def _stem(name: str) -> str:
    return caseless_name(name).rpartition(".")[0]


def _shot(name: str) -> str:
    """Return the stem without what phones and photo managers add to tell a pair's files apart."""
    if in_photos := _PHOTOS_RAW.fullmatch(stem := _stem(name)):
        return in_photos[1]
    return _PIXEL_PARTS.sub("", stem)
