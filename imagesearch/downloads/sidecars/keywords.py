"""Writing edited keywords into an XMP packet, keeping its keyword trees."""

from collections.abc import Collection, Sequence
from functools import partial

from imagesearch.downloads.sidecars.packet import Packet
from imagesearch.metadata import namespaces as ns
from imagesearch.metadata.keywords import (
    DIGIKAM_TREE,
    FLAT,
    INTERNAL_BRANCHES,
    LIGHTROOM_TREE,
    WINDOWS_TREES,
    keyword_paths,
    read_keywords,
    split_at_slashes,
)
from imagesearch.metadata.values import merge_keywords

# The lists that repeat the keywords, and what separates levels in each. A program that finds its
# own list reads no other, so every list in a packet gets the change.
_COPIES = {
    LIGHTROOM_TREE: "|",
    ns.LIGHTROOM + "weightedFlatSubject": "|",
    ns.MEDIA_PRO + "CatalogSets": "|",
    **dict.fromkeys((DIGIKAM_TREE, *WINDOWS_TREES), "/"),
}


def write_keywords(
    packet: Packet,
    keywords: Sequence[str],
    removed: Collection[str],
    known_paths: Collection[Sequence[str]],
) -> None:
    """Take out the `removed` keywords, at any level of a tree, and add those that are lacking.

    A keyword that is in neither stays, as nobody has removed it. One that is added brings its
    place in the `known_paths` along.
    """
    spellings = dict.fromkeys(map(_key, removed), "") | {_key(word): word for word in keywords}
    _respell(packet, spellings)

    about = packet.read()
    present = set(map(_key, read_keywords(about)))
    added = [word for word in keywords if _key(word) not in present]
    # Without a flat list Windows' keywords count, so a new flat list must have them too.
    packet.add_items(FLAT, "Bag", added if FLAT in about else keywords)
    paths = _paths_of(added, [_respelt(path, spellings) for path in known_paths], keywords)
    for name, separator in _COPIES.items():
        if name in about or (name == LIGHTROOM_TREE and any(len(path) > 1 for path in paths)):
            if name not in about:  # darktable reads this list in place of the flat one.
                paths_so_far = _paths_of(
                    keywords, [*keyword_paths(about).values(), *paths], keywords
                )
                packet.add_items(name, "Bag", map("|".join, paths_so_far))
            elif name.endswith("FlatSubject"):
                packet.add_items(name, "Bag", added)
            else:
                packet.add_items(name, "Bag", map(separator.join, paths))


def _respell(packet: Packet, spellings: dict[str, str]) -> None:
    """Give each keyword in each list its new spelling. An empty spelling removes it."""
    about = packet.read()
    with_slash = {word for word in about.texts(FLAT) if "/" in word}
    paths = keyword_paths(about)

    def changed(path: str, separator: str) -> str:
        if path.startswith(INTERNAL_BRANCHES):
            return path
        levels = path.split("|") if separator == "|" else split_at_slashes(path, with_slash)
        return separator.join(_respelt(levels, spellings))

    def changed_flat(word: str) -> str:
        # Some programs put digiKam's whole paths into the flat list.
        if "|" not in word and len(levels := paths.get(word, [])) > 1:
            return "/".join(_respelt(levels, spellings))
        return changed(word, "|")

    packet.change_items(FLAT, changed_flat)
    for name, separator in _COPIES.items():
        packet.change_items(name, partial(changed, separator=separator))


def _paths_of(
    words: Sequence[str], paths: Sequence[Sequence[str]], allowed: Sequence[str]
) -> list[Sequence[str]]:
    """Return the paths that hold any of the words, then each remaining word as a path."""
    wanted, known = set(map(_key, words)), set(map(_key, allowed))
    chosen = [path for path in paths if (keys := set(map(_key, path))) & wanted and keys <= known]
    covered = {_key(level) for path in chosen for level in path}
    return chosen + [[word] for word in words if _key(word) not in covered]


def _respelt(levels: Sequence[str], spellings: dict[str, str]) -> list[str]:
    result = []
    for level in levels:
        spelling = spellings.get(_key(level), level)
        # What a scan cleaned or cut short keeps its full form.
        if spelling or not _key(level):
            result.append(level if merge_keywords([level]) == [spelling] else spelling)
    return result


def _key(keyword: str) -> str:
    """Return a keyword as scans compare it."""
    return "".join(merge_keywords([keyword])).casefold()
