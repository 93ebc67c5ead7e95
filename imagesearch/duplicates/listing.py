"""The stored groups as the page, the API, the command and the CSV show them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from imagesearch.downloads.names import csv_bytes
from imagesearch.downloads.originals import Original
from imagesearch.duplicates import comparing, folders, keeper
from imagesearch.duplicates.forming import IDENTICAL
from imagesearch.features import Region
from imagesearch.library.hidden import LOCATION_FIELDS
from imagesearch.matching.copy import differences as words
from imagesearch.models import Image
from imagesearch.models.boards import BoardItem
from imagesearch.models.duplicates import Comparison, DuplicateGroup, GroupMember, HiddenCopy
from imagesearch.paths import to_readable
from sparsesearch.django.paging import chunks, pages

CSV_COLUMNS = (
    *("id", "name", "source", "path", "full_path", "size", "width", "height"),
    *("taken", "modified", "differences", "hidden"),
)


@dataclass(frozen=True)
class Copy:
    image: Image
    differences: list[str]  # From the first picture of the group.
    hidden: bool
    on_board: bool
    variant: int
    areas: list[Region]
    suggested: bool = False
    # For a look-alike on the page: how many copies of it are left out.
    copies: int = 0

    @property
    def path(self) -> str:
        """Within its source. An upload's stored path ends in its digest, not in its name."""
        return "/".join([*to_readable(self.image.path).split("/")[:-1], self.image.name])

    @property
    def full_path(self) -> str | None:
        return Original(self.image).full_path

    @property
    def description(self) -> str:
        """The differences as the page words them."""
        marked = "differs where outlined" if self.areas else "differs in some area"
        found = [marked if word == words.RETOUCHED else word for word in self.differences]
        return (
            ", ".join(found) or ("nearly the same" if self.variant else "saved again")
        ).capitalize()

    @property
    def modified(self) -> datetime:
        return keeper.saved_at(self.image)

    def to_json(self) -> dict[str, Any]:
        image = self.image
        return {
            "id": image.pk,
            "name": image.name,
            "source": image.source_id,
            "path": self.path,
            "full_path": self.full_path,
            "size": image.size,
            "width": image.width,
            "height": image.height,
            "taken": image.taken_at and image.taken_at.replace(tzinfo=None).isoformat(),
            "modified": self.modified.isoformat(timespec="seconds"),
            "differences": self.differences,
            "hidden": self.hidden,
            "areas": self.areas,
        }


@dataclass(frozen=True)
class Group:
    """The keeper is first: the one that staff chose, or else the suggested one."""

    row: DuplicateGroup
    copies: list[Copy]

    @property
    def saving(self) -> int:
        return 0 if self.row.similar else sum(copy.image.size for copy in self.copies[1:])

    @property
    def choices(self) -> list[Copy]:
        """What the page offers. Of look-alikes, that is one picture of each variant."""
        if not self.row.similar:
            return self.copies
        counts = Counter(copy.variant for copy in self.copies)
        best = {copy.variant: copy for copy in reversed(self.copies)}
        return [replace(best[variant], copies=count - 1) for variant, count in counts.items()]

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.row.pk,
            "identical": self.row.identical,
            "saving": self.saving,
            "images": [copy.to_json() for copy in self.copies],
        }


def read_groups(
    rows: Iterable[DuplicateGroup], preferred: Sequence[str] | None = None
) -> Iterator[Group]:
    """Read groups and choose their keepers, by default with the stored preferred folders."""
    preferred = folders.preferred() if preferred is None else preferred
    hidden = HiddenCopy.objects.filter(image=OuterRef("image"), keeper__missing_since=None)
    present = (
        GroupMember.objects.filter(image__missing_since=None)
        .select_related("image__source")
        .defer("image__soft", "image__hard", "image__palette", "image__layers")
        .defer("image__source__folders")
        .annotate(
            hidden=Exists(hidden),
            on_board=Exists(BoardItem.objects.filter(image=OuterRef("image"))),
        )
    )
    for some in chunks(rows, 200):
        members = defaultdict(list)
        for member in present.filter(group__in=some).order_by("position"):
            members[member.group_id].append(member)
        # A group that has lost pictures is short until the job has run again.
        for row in some:
            if len(members[row.pk]) > 1:
                yield Group(row, _in_order(members[row.pk], preferred))


def _in_order(members: list[Any], preferred: Sequence[str]) -> list[Copy]:
    """`members` are `GroupMember`s by position, with the annotations of `read_groups`."""

    def rank(member: Any) -> tuple[int | str, ...]:
        image, evidence = member.image, keeper.Evidence(**member.evidence)
        own = keeper.rank(image, evidence, preferred, has_work=image.edited or member.on_board)
        return member.variant, member.hidden, *own

    ranked = sorted(members, key=rank)
    first = ranked[0]
    return [
        Copy(
            each.image,
            [] if each is first else _differences(first, each, members[0]),
            each.hidden,
            each.on_board,
            each.variant,
            each.areas,
            suggested=each is first,
        )
        for each in ranked
    ]


def _differences(first: GroupMember, member: GroupMember, leader: GroupMember) -> list[str]:
    """How a member differs from the first. What is stored is how it differs from the leader."""
    digest, first_digest = member.image.digest, first.image.digest
    if digest == first_digest:
        return [IDENTICAL]
    if member.variant or (leader.position == 0 and first_digest == leader.image.digest):
        return list(member.differences)
    one, other = comparing.key_of(digest, first_digest)
    if known := Comparison.objects.filter(first=one, second=other, is_match=True).first():
        return list(comparing.difference(known, digest).words)
    return list(words.combine(words.reverse(first.differences), member.differences))


def all_groups(*, similar: bool = False, preferred: Sequence[str] | None = None) -> list[Group]:
    """The groups of copies, largest saving first, or those of look-alikes."""
    groups = read_groups(DuplicateGroup.objects.filter(similar=similar), preferred)
    return sorted(groups, key=lambda group: -group.saving)


def in_folder(rows: QuerySet[DuplicateGroup], folder: str) -> list[DuplicateGroup]:
    """Those groups that have a picture in the folder, or all of them if it is empty."""
    if not folder:
        return list(rows)
    fields = (f"image__{field}" for field in LOCATION_FIELDS)
    members = GroupMember.objects.select_related("image__source").only("group", *fields)
    keys = {
        member.group_id
        for page in pages(members)
        for member in page
        if folders.is_in(member.image, folder)
    }
    return [row for row in rows if row.pk in keys]


def as_csv(groups: Iterable[Group]) -> bytes:
    def rows() -> Iterator[list[object]]:
        yield ["group", "keep", *CSV_COLUMNS]
        for number, group in enumerate(groups, 1):
            for copy in group.copies:
                values = copy.to_json() | {
                    "source": copy.image.source.name,
                    "differences": ", ".join(copy.differences),
                    "hidden": _yes_or_no(copy.hidden),
                }
                keep = _yes_or_no(copy is group.copies[0])
                yield [number, keep, *(values[column] for column in CSV_COLUMNS)]

    return csv_bytes(rows())


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"
