"""Find the folders all of whose pictures have an identical file in one other folder."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from imagesearch.duplicates.keeper import spare_words
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable

_LEAST_PICTURES = 2
_MOST_PLACES = 8  # Of one file. More would make too many pairs.
_MOST_CHECKED = 60


class Folder(NamedTuple):
    source: Source
    parts: tuple[str, ...]  # In stored form. A source's own folder has none.

    def __str__(self) -> str:
        return "/".join([self.source.name, *map(to_readable, self.parts)])

    @property
    def full_path(self) -> str:
        """The form that names this folder and no other."""
        root = to_readable(self.source.root).rstrip("/") if self.source.root else self.source.name
        return "/".join([root, *map(to_readable, self.parts)])

    def holds(self, other: "Folder") -> bool:
        return self.source == other.source and other.parts[: len(self.parts)] == self.parts

    def count_pictures(self) -> int:
        start = "".join(f"{part}/" for part in self.parts)
        paths = Image.objects.filter(source=self.source, path__startswith=start)
        # SQLite's LIKE ignores case.
        return sum(path.startswith(start) for path in paths.values_list("path", flat=True))


class CopiedFolder(NamedTuple):
    copy: Folder
    original: Folder
    pictures: int


def copied_folders(most: int = 5) -> list[CopiedFolder]:
    """Largest first. A folder is left out if it lies in one that is listed."""
    sources = Source.objects.only("name", "root").in_bulk()
    places = defaultdict(list)
    rows = Image.objects.filter(memberships__group__similar=False).order_by("pk")
    for id_, digest, source, path in rows.values_list("pk", "digest", "source", "path"):
        places[digest].append((id_, Folder(sources[source], tuple(path.split("/")[:-1]))))
    twins = defaultdict(set)
    for files in places.values():
        for (id_, one), (_, other) in permutations(files[:_MOST_PLACES], 2):
            for pair in _with_parents(one, other):
                twins[pair].add(id_)

    def order(pair: tuple[Folder, Folder]) -> tuple[int | str, ...]:
        """Of two folders with the same pictures, the one that says "backup" is the copy."""
        copy, original = (folder.full_path for folder in pair)
        spare = spare_words(original) - spare_words(copy)
        return -len(twins[pair]), spare, len(pair[0].parts), original, copy

    found: list[CopiedFolder] = []
    checked = 0
    for copy, original in sorted(
        (pair for pair in twins if len(twins[pair]) >= _LEAST_PICTURES), key=order
    ):
        # A folder that is named as an original is never also named as a copy.
        if any(
            each.copy.holds(copy) or each.copy.holds(original) or _overlap(copy, each.original)
            for each in found
        ):
            continue
        if (pictures := len(twins[copy, original])) == copy.count_pictures():
            found.append(CopiedFolder(copy, original, pictures))
        checked += 1
        if len(found) == most or checked == _MOST_CHECKED:
            break
    return found


def _overlap(one: Folder, other: Folder) -> bool:
    return one.holds(other) or other.holds(one)


def _with_parents(one: Folder, other: Folder) -> Iterator[tuple[Folder, Folder]]:
    """Yield two folders, and their parents for as long as the two have the same name."""
    while not _overlap(one, other):
        yield one, other
        if not one.parts or one.parts[-1:] != other.parts[-1:]:
            return
        one, other = Folder(one.source, one.parts[:-1]), Folder(other.source, other.parts[:-1])
