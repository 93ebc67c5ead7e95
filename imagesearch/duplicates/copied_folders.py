"""Find the folders all of whose pictures have an identical file in one other folder."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

from imagesearch.duplicates import files
from imagesearch.duplicates.keeper import spare_words
from imagesearch.models import Image, Source
from imagesearch.paths import to_readable
from sparsesearch.django.paging import chunks

_LEAST_PICTURES = 2
_MOST_TWINS = 8  # Of one file. More would make too many pairs.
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
    """List the copied folders, largest first, apart from those that lie in a listed one."""
    sources = Source.objects.only("name", "root").in_bulk()
    by_digest = defaultdict(list)
    rows = Image.objects.filter(memberships__group__similar=False).order_by("pk")
    for id_, digest, source, path in rows.values_list("pk", "digest", "source", "path"):
        by_digest[digest].append((id_, Folder(sources[source], tuple(path.split("/")[:-1]))))
    # For a pair of folders, the id of each picture of the first and that of its twin.
    twins: dict[tuple[Folder, Folder], dict[int, int]] = defaultdict(dict)
    for identical in by_digest.values():
        for (id_, one), (twin, other) in permutations(identical[:_MOST_TWINS], 2):
            for pair in _with_parents(one, other):
                twins[pair][id_] = twin

    def order(pair: tuple[Folder, Folder]) -> tuple[int | str, ...]:
        """Sort by size. Of two equal folders, the one that says "backup" comes as the copy."""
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
        pictures = len(twins[copy, original])
        if pictures == copy.count_pictures() and _are_spare(twins[copy, original]):
            found.append(CopiedFolder(copy, original, pictures))
        checked += 1
        if len(found) == most or checked == _MOST_CHECKED:
            break
    return found


def _are_spare(twins: Mapping[int, int]) -> bool:
    """Whether each picture and its twin are two files that are there, with the same videos."""
    rows = Image.objects.select_related("source").only(*files.FIELDS)
    for some in chunks(twins.items(), 200):
        images = rows.in_bulk([id_ for pair in some for id_ in pair])
        for pair in some:
            if not all(id_ in images for id_ in pair):
                return False
            copy, original = (images[id_] for id_ in pair)
            one, other = files.look_up(copy), files.look_up(original)
            if not (one and other) or one.identity == other.identity:
                return False
            if files.has_video_beside(copy) and not files.has_video_beside(original):
                return False
    return True


def _overlap(one: Folder, other: Folder) -> bool:
    return one.holds(other) or other.holds(one)


def _with_parents(one: Folder, other: Folder) -> Iterator[tuple[Folder, Folder]]:
    """Yield two folders, and their parents for as long as the two have the same name."""
    while not _overlap(one, other):
        yield one, other
        if not one.parts or one.parts[-1:] != other.parts[-1:]:
            return
        one, other = Folder(one.source, one.parts[:-1]), Folder(other.source, other.parts[:-1])
