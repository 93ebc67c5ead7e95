"""Form the groups from the stored comparisons and dismissals, and store them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, QuerySet

from imagesearch.duplicates import comparing, keeper
from imagesearch.duplicates.grouping import form_groups
from imagesearch.models import Image
from imagesearch.models.duplicates import (
    Comparison,
    DismissedPicture,
    DuplicateGroup,
    GroupMember,
    HiddenCopy,
)
from sparsesearch.django.locks import locked
from sparsesearch.django.paging import chunks, pages

# Held while groups are written or decided on.
LOCK = "duplicates"
IDENTICAL = "identical"


class Member(NamedTuple):
    id: int
    size: int
    differences: tuple[str, ...]


def regroup_all() -> None:
    # The comparisons that are still needed can take a while, so they are made outside the lock.
    files = _Files(None)
    files.groups(compare=True)
    with locked(LOCK):
        files.read_dismissals()
        _store(files.groups(compare=False), DuplicateGroup.objects.all())
    for side in ("first", "second"):
        Comparison.objects.exclude(**{f"{side}__in": Image.objects.values("digest")}).delete()


def regroup(digests: Collection[str]) -> None:
    """Form the groups of these files again. The caller holds LOCK."""
    affected = {key for (key,) in _rows(GroupMember, "image__digest", digests, "group")}
    digests = {
        *digests,
        *(each for (each,) in _rows(GroupMember, "group", affected, "image__digest")),
    }
    _store(_Files(digests).groups(compare=True), DuplicateGroup.objects.filter(pk__in=affected))


def _rows(model: Any, field: str, values: Iterable[Any] | None, *columns: str) -> Iterator[Any]:
    """Columns of the rows whose field has one of the values, or with None of every row."""
    if values is None:
        yield from model.objects.values_list(*columns)
    for some in chunks(values or ()):
        yield from model.objects.filter(**{f"{field}__in": some}).values_list(*columns)


class _Files:
    """The files that have a copy or an identical twin, by digest, among `digests` or all."""

    def __init__(self, digests: Collection[str] | None) -> None:
        self._digests = digests
        # How the second of each pair differs from the first; None if it is no copy.
        self._compared: dict[tuple[str, str], tuple[str, ...] | None] = {}
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        columns = ("first", "second", "is_copy", "differences")
        for first, second, is_copy, differences in _rows(Comparison, "first", digests, *columns):
            self._compared[first, second] = tuple(differences) if is_copy else None
            if is_copy:
                self._neighbours[first].add(second)
                self._neighbours[second].add(first)
        self._images = self._read_images()
        self._rank_images()
        self._link_former_members()
        self.read_dismissals()

    def _read_images(self) -> dict[str, list[Image]]:
        digests = self._digests
        if digests is None:
            counted = Image.objects.exclude(digest="").values("digest").annotate(files=Count("pk"))
            twins = counted.filter(files__gt=1).values_list("digest", flat=True)
            members = GroupMember.objects.values_list("image__digest", flat=True)
            digests = {*twins, *members, *self._neighbours}
        images = defaultdict(list)
        for some in chunks(digests):
            for image in Image.objects.filter(digest__in=some).only(*keeper.FIELDS):
                images[image.digest].append(image)
        return dict(images)

    def _rank_images(self) -> None:
        evidence = {digest: keeper.Evidence() for digest in self._images}
        for images in self._images.values():
            images.sort(key=lambda image: keeper.rank(image, keeper.Evidence()))
        for (first, second), differences in self._compared.items():
            if differences is not None and first in evidence and second in evidence:
                keeper.note_differences(evidence[first], evidence[second], differences)
                for copy, original in ((first, second), (second, first)):
                    pair = self._images[copy][0], self._images[original][0]
                    evidence[copy].named_after_another |= keeper.is_named_after(*pair)
        ranks = {}
        for digest, images in self._images.items():
            own = evidence[digest]
            own.copies = sum(other in evidence for other in self._neighbours.get(digest, ()))
            ranks[digest] = keeper.rank(images[0], own)
        self._ranked = sorted(ranks, key=ranks.__getitem__)

    def _link_former_members(self) -> None:
        """Copies may have been compared only with a keeper that has since been deleted."""
        columns = ("group", "position", "image__digest")
        firsts: dict[int, str] = {}
        for key, _, digest in sorted(_rows(GroupMember, "image__digest", self._digests, *columns)):
            if (first := firsts.setdefault(key, digest)) != digest:
                self._neighbours[first].add(digest)
                self._neighbours[digest].add(first)

    def read_dismissals(self) -> None:
        """Of identical files on several sides, those on the first stay and the rest sit out."""
        self._sides: dict[str, dict[int, int]] = defaultdict(dict)
        self._left_out: set[tuple[int, str]] = set()
        columns = ("image", "digest", "dismissal", "side")
        rows = _rows(DismissedPicture, "digest", self._digests, *columns)
        for image, digest, dismissal, side in sorted(rows, key=lambda row: (not row[0], row[3])):
            if self._sides[digest].setdefault(dismissal, side) != side:
                self._left_out.add((image, digest))

    def groups(self, *, compare: bool) -> list[list[Member]]:
        """With `compare`, a file that was never compared with its keeper is compared now."""
        new = []

        def is_copy(first: str, second: str) -> bool:
            if compare and (first, second) not in self._compared:
                row = comparing.compare(self._images[first][0], self._images[second][0])
                self._compared[first, second] = tuple(row.differences) if row.is_copy else None
                new.append(row)
            return self._compared.get((first, second)) is not None

        digests = form_groups(self._ranked, self._neighbours, is_copy, self._sides)
        groups = [members for members in map(self._members, digests) if len(members) > 1]
        Comparison.objects.bulk_create(new, batch_size=500, ignore_conflicts=True)
        return groups

    def _members(self, digests: list[str]) -> list[Member]:
        members: list[Member] = []
        for digest in digests:
            differences = self._compared.get((digests[0], digest)) or ()
            for image in self._images[digest]:
                if (image.pk, digest) not in self._left_out:
                    is_twin = members and digest == digests[0]
                    members.append(
                        Member(image.pk, image.size, (IDENTICAL,) if is_twin else differences)
                    )
        return members


def _store(groups: list[list[Member]], replaced: QuerySet[DuplicateGroup]) -> None:
    """Groups that have not changed keep their rows, so forms on an open page still work."""
    new = {tuple(members) for members in groups}
    stale = []
    for page in pages(replaced):
        stored = defaultdict(list)
        rows = GroupMember.objects.filter(group__in=page).order_by("group", "position")
        for key, id_, size, differences in rows.values_list(
            "group", "image", "image__size", "differences"
        ):
            stored[key].append(Member(id_, size, tuple(differences)))
        for group in page:
            members = tuple(stored[group.pk])
            if members in new and len(members) == group.count:
                new.remove(members)
            else:
                stale.append(group.pk)
    for some in chunks(stale):
        DuplicateGroup.objects.filter(pk__in=some).delete()
    # Short transactions, since SQLite lets nobody else write meanwhile.
    for batch in chunks(sorted(new), 200):
        _create(batch)
    _release_strays()


def _release_strays() -> None:
    """Show a hidden copy again once it has no group, or a group in which all are hidden."""
    shown = GroupMember.objects.filter(
        group=OuterRef("image__duplicate__group"), image__hidden_copy=None
    )
    HiddenCopy.objects.filter(~Exists(shown)).delete()


@transaction.atomic
def _create(groups: list[tuple[Member, ...]]) -> None:
    ids = [member.id for members in groups for member in members]
    # A picture that was deleted a moment ago leaves its group short, and so due for another look.
    present = {
        id_
        for some in chunks(ids)
        for id_ in Image.objects.select_for_update()
        .filter(pk__in=some)
        .values_list("pk", flat=True)
    }
    hidden = {id_ for (id_,) in _rows(HiddenCopy, "image", ids, "image")}
    rows = DuplicateGroup.objects.bulk_create(_group(members, hidden) for members in groups)
    GroupMember.objects.bulk_create(
        (
            GroupMember(image_id=id_, group=row, position=position, differences=differences)
            for row, members in zip(rows, groups, strict=True)
            for position, (id_, _, differences) in enumerate(members)
            if id_ in present
        ),
        batch_size=500,
    )


def _group(members: tuple[Member, ...], hidden: Collection[int]) -> DuplicateGroup:
    shown = [member for member in members if member.id not in hidden]
    return DuplicateGroup(
        count=len(members),
        identical=all(member.differences == (IDENTICAL,) for member in members[1:]),
        saving=sum(member.size for member in members) - (shown or members)[0].size,
        resolved=len(shown) <= 1,
    )
