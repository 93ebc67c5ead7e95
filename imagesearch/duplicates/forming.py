"""Form the groups of copies and of look-alikes from the stored comparisons and dismissals."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet

from imagesearch.duplicates import comparing, keeper
from imagesearch.duplicates.comparing import Difference, key_of, looks_the_same
from imagesearch.duplicates.dismissals import Dismissals
from imagesearch.duplicates.grouping import form_groups
from imagesearch.features import Region
from imagesearch.matching.copy import differences as words
from imagesearch.matching.copy.inspection import are_other_moments
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison, GroupMember, HiddenCopy
from sparsesearch.django.paging import chunks

IDENTICAL = "identical"

_SHOWS_MORE = {words.FRAMED, words.UNCROPPED}
_MOVED = {*_SHOWS_MORE, words.UNFRAMED, words.CROPPED, words.TILTED, "mirrored", "turned"}
_MOST_WITNESSES = 4


class Member(NamedTuple):
    """The fields of a `GroupMember`, and the size of its file."""

    id: int
    size: int
    differences: list[str]
    evidence: dict[str, Any]
    variant: int
    areas: list[Region]


class Formed(NamedTuple):
    similar: bool
    members: list[Member]


def among(rows: QuerySet[Any, Any], field: str, values: Iterable[Any] | None) -> Iterator[Any]:
    """Yield the rows whose field has one of the values, or every row if `values` is None."""
    if values is None:
        yield from rows
    for some in chunks(values or ()):
        yield from rows.filter(**{f"{field}__in": some})


class Files:
    """The files that have a match or an identical twin, among `digests` or in the whole library.

    A file is named by its digest, and stands for all the pictures that have it.
    """

    def __init__(self, digests: Collection[str] | None) -> None:
        self._digests = digests
        self.comparer = comparing.Comparer()
        self.comparer.remember(among(Comparison.objects.all(), "first", digests))
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        matched = (key for key, row in self.comparer.rows.items() if row.is_match)
        for first, second in (*matched, *self._former_pairs()):
            if first != second:
                self._neighbours[first].add(second)
                self._neighbours[second].add(first)
        self.images = self._read_images()
        self._evidence = self._gather_evidence()
        self._ranked = sorted(
            self.images, key=lambda file: keeper.rank(self.images[file][0], self._evidence[file])
        )
        self.read_dismissals()

    def _former_pairs(self) -> Iterator[tuple[str, str]]:
        """Yield the pairs of files that stored groups and hidden copies join.

        No search finds a hidden copy, and others may have met only a leader that is gone.
        """
        hidden = HiddenCopy.objects.values_list("image__digest", "keeper__digest")
        yield from among(hidden, "image__digest", self._digests)
        members = GroupMember.objects.filter(image__missing_since=None)
        rows = members.values_list("group", "position", "image__digest")
        firsts: dict[int, str] = {}
        for key, _, digest in sorted(among(rows, "image__digest", self._digests)):
            yield firsts.setdefault(key, digest), digest

    def _read_images(self) -> dict[str, list[Image]]:
        digests = self._digests
        if digests is None:
            counted = Image.objects.exclude(digest="").values("digest").annotate(files=Count("pk"))
            twins = counted.filter(files__gt=1).values_list("digest", flat=True)
            hidden = HiddenCopy.objects.values_list("image__digest", flat=True)
            digests = {*twins, *hidden, *self._neighbours}
        rows = Image.objects.select_related("source")
        rows = rows.only("pixel_key", *keeper.FIELDS, *comparing.FIELDS).order_by("pk")
        images = defaultdict(list)
        for image in among(rows, "digest", digests):
            images[image.digest].append(image)
        for twins_of_one in images.values():
            twins_of_one.sort(key=lambda image: keeper.rank(image, keeper.Evidence()))
        return dict(images)

    def _gather_evidence(self) -> dict[str, keeper.Evidence]:
        evidence = {file: keeper.Evidence() for file in self.images}
        for key, row in self.comparer.rows.items():
            if looks_the_same(row) and all(file in evidence for file in key):
                for file, other in (key, key[::-1]):
                    evidence[file].note(comparing.difference(row, file).words)
                    pair = self.images[file][0], self.images[other][0]
                    evidence[file].named_after_another |= keeper.is_named_after(*pair)
        return evidence

    def read_dismissals(self) -> None:
        """Note each file's side of every dismissal.

        If identical files are on several sides, those on the first are grouped and no others.
        """
        dismissals = Dismissals()
        self._sides: dict[str, dict[int, int]] = {}
        self._left_out: set[int] = set()
        for file, images in self.images.items():
            own = self._sides[file] = {}
            sides = [
                (side, dismissal, image.pk)
                for image in images
                for dismissal, side in dismissals.sides(image).items()
            ]
            for side, dismissal, id_ in sorted(sides):
                if own.setdefault(dismissal, side) != side:
                    self._left_out.add(id_)

    def groups(self) -> list[Formed]:
        """Form the groups. Pairs that are compared for the first time go to `comparer.new`."""
        # By leader, the members that a newcomer must agree with as well.
        self._witnesses: dict[str, list[str]] = defaultdict(list)
        sets = list(form_groups(self._ranked, self._neighbours, self._joins, self._sides))
        copies = {files[0]: self._copies(files) for files in sets}
        groups = [Formed(False, members) for members in copies.values() if len(members) > 1]
        groups += (Formed(True, self._look_alikes(each, copies)) for each in self._families(sets))
        return groups

    def _compare(self, first: str, second: str) -> Comparison:
        return self.comparer.compare(self.images[first][0], self.images[second][0])

    def _are_other_moments(self, first: str, second: str) -> bool:
        return are_other_moments(*(self.images[file][0].captured_at for file in (first, second)))

    def _joins(self, leader: str, file: str) -> bool:
        """Add a file to a group if it is a copy of the leader and no member says otherwise.

        Two slides can each hold the leader's photo, and two frames of a burst can each pass for
        a leader that has no capture time.
        """
        if self._are_other_moments(leader, file) or not looks_the_same(self._compare(leader, file)):
            return False
        shows_more, witnesses = self._shows_more(leader, file), self._witnesses[leader]
        for other in witnesses:
            if self._are_other_moments(other, file):
                return False
            if shows_more and self._shows_more(leader, other):
                row = self._compare(other, file)
                if row.is_match and not looks_the_same(row):
                    return False
        if (shows_more or self.images[file][0].captured_at) and len(witnesses) < _MOST_WITNESSES:
            witnesses.append(file)
        return True

    def _shows_more(self, leader: str, file: str) -> bool:
        return not _SHOWS_MORE.isdisjoint(self._difference(leader, file).words)

    def _difference(self, leader: str, file: str) -> Difference:
        if file == leader:
            return Difference((), [], [])
        found = comparing.difference(self.comparer.rows[key_of(leader, file)], file)
        if self._are_other_moments(leader, file):
            return found._replace(words=words.in_order([*found.words, words.OTHER_TIME]))
        return found

    def _copies(self, files: list[str]) -> list[Member]:
        members: list[Member] = []
        for file in files:
            differences = list(self._difference(files[0], file).words)
            evidence = asdict(self._evidence[file])
            for image in self.images[file]:
                if image.pk not in self._left_out:
                    own = [IDENTICAL] if members and file == files[0] else differences
                    members.append(Member(image.pk, image.size, own, evidence, 0, []))
        return members

    def _families(self, sets: list[list[str]]) -> Iterator[list[str]]:
        """Group the sets of copies that look alike. Each is named by its leader."""
        leaders = {file: files[0] for files in sets for file in files}
        neighbours: dict[str, set[str]] = defaultdict(set)
        sides: dict[str, dict[int, int]] = defaultdict(dict)
        for file, leader in leaders.items():
            near = self._neighbours.get(file, ())
            neighbours[leader].update(leaders[each] for each in near if each in leaders)
            sides[leader] |= self._sides[file]
        ranked = [files[0] for files in sets]
        for family in form_groups(
            ranked, neighbours, lambda *pair: self._compare(*pair).is_match, sides
        ):
            if len(family) > 1:
                yield family

    def _look_alikes(self, family: list[str], copies: dict[str, list[Member]]) -> list[Member]:
        members = []
        for variant, leader in enumerate(family):
            found = self._difference(family[0], leader)
            areas = found.areas if variant else self._difference(leader, family[1]).other_areas
            for member in copies[leader]:
                own = member.differences
                members.append(
                    member._replace(
                        differences=list(words.combine(found.words, own)) if variant else own,
                        variant=variant,
                        areas=areas if _MOVED.isdisjoint(own) else [],
                    )
                )
        return members
