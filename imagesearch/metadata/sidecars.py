"""A picture's XMP sidecars: their names, and what several of them say together."""

import unicodedata
from collections.abc import Iterable, Sequence

from imagesearch.metadata import xmp
from imagesearch.metadata.values import Values, merge_keywords


class SidecarNames:
    """Finds a picture's XMP sidecars among the names in one folder. Case does not matter."""

    def __init__(self, names: Iterable[str]) -> None:
        sidecars = sorted((name for name in names if name[-4:].lower() == ".xmp"), reverse=True)
        # In reverse, so that of names that differ only in case, the first in order wins.
        self._names = {caseless_name(name): name for name in sidecars}

    def find(self, name: str) -> list[str]:
        """Return those that exist, `a.jpg.xmp` before `a.xmp`."""
        if not self._names:
            return []
        possible = dict.fromkeys(map(caseless_name, (full_name(name), stem_name(name))))
        return [self._names[each] for each in possible if each in self._names]


def caseless_name(name: str) -> str:
    """Return a file name as it is compared: composed, and in lower case."""
    return unicodedata.normalize("NFC", name).lower()


def full_name(name: str) -> str:
    """Name a file's sidecar as darktable and digiKam do: `a.jpg.xmp`."""
    return f"{name}.xmp"


def stem_name(name: str) -> str:
    """Name a file's sidecar as Lightroom does: `a.xmp`."""
    return f"{name.rpartition('.')[0] or name}.xmp"


def read_sidecars(sidecars: Sequence[bytes], overruled: Values) -> Values:
    """Merge sidecars. Keywords and people are joined, and otherwise the first with a field wins.

    "times" lists the capture times in that order. `overruled` has the values of the picture's
    embedded XMP that its EXIF or IPTC beat. An export copies those, which must not revive them.
    """
    merged: Values = {}
    times, ratings, keywords_were_typed = [], [], False
    for packet in sidecars:
        values, typed = xmp.parse(packet), xmp.parse_edits(packet)
        if typed:
            values = {name: v for name, v in values.items() if overruled.get(name) != v}
        if keywords_were_typed:  # A sidecar that the export left alone may have removed ones.
            values.pop("keywords", None)
        keywords_were_typed |= "keywords" in typed
        values |= typed
        times += [values.pop("time")] if "time" in values else []
        if "rating" in values:
            is_chosen = values["rating"] or "rejected" in values or "rating" in typed
            ratings.append((not is_chosen, values.pop("rating")))
        for name, value in values.items():
            if name in ("keywords", "people") and name in merged:
                merged[name] = merge_keywords(merged[name], value)
            else:
                merged.setdefault(name, value)
    if ratings:  # darktable writes 0 for a picture that nobody has rated, so that comes last.
        merged["rating"] = min(ratings, key=lambda rating: rating[0])[1]
    return merged | {"times": times}
