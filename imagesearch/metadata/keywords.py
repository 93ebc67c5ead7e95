"""Keywords in XMP: a flat list, and the trees that Lightroom, darktable and digiKam keep."""

from collections.abc import Iterable

from imagesearch.metadata import namespaces as ns
from imagesearch.metadata.rdf import Resource

FLAT = ns.DC + "subject"
# Levels are separated by "|" in the first, and by "/" in the others.
LIGHTROOM_TREE = ns.LIGHTROOM + "hierarchicalSubject"
DIGIKAM_TREE = ns.DIGIKAM + "TagsList"
WINDOWS_TREES = tuple(namespace + "LastKeywordXMP" for namespace in ns.WINDOWS_PHOTO)
# Branches that these programs fill by themselves.
INTERNAL_BRANCHES = ("darktable|", "_Digikam_Internal_Tags_")


def read_keywords(about: Resource) -> list[str]:
    """Return the flat keywords, then each level of the keyword trees."""
    # Beside a flat list, Windows' keywords are a copy, which may be out of date.
    flat = about.texts(FLAT) if FLAT in about else about.texts(*WINDOWS_TREES)
    paths = keyword_paths(about)
    levels, left_out = [], {path for path, parts in paths.items() if len(parts) > 1}
    for path, parts in paths.items():
        if path.startswith(INTERNAL_BRANCHES):
            left_out.update(parts)
        else:
            levels += parts
    return split_levels(word for word in flat if word not in left_out) + levels


def keyword_paths(about: Resource) -> dict[str, list[str]]:
    """Map each path in the keyword trees to its levels."""
    paths = {path: path.split("|") for path in about.texts(LIGHTROOM_TREE)}
    flat = {word for word in about.texts(FLAT) if "/" in word}
    return paths | {path: split_at_slashes(path, flat) for path in about.texts(DIGIKAM_TREE)}


def split_levels(keywords: Iterable[str]) -> list[str]:
    """Replace each path in a flat list, such as "Places|Italy", with its levels."""
    paths = (word for word in keywords if not word.startswith(INTERNAL_BRANCHES))
    return [level for path in paths for level in path.split("|")]


def split_at_slashes(path: str, flat: set[str]) -> list[str]:
    """Split a path at its slashes, except those within a flat keyword such as "AC/DC"."""
    parts = path.split("/", 16)
    for count in range(len(parts) - 1):
        if (leaf := "/".join(parts[count:])) in flat:
            return [*parts[:count], leaf]
    return parts
