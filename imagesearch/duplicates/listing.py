"""The stored groups as the page, the API, the command and the CSV show them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet

from imagesearch.downloads.names import csv_bytes
from imagesearch.downloads.originals import Original
from imagesearch.duplicates import comparing, files, folders, keeper
from imagesearch.duplicates.forming import IDENTICAL
from imagesearch.features import Region
from imagesearch.library.hidden import LOCATION_FIELDS
from imagesearch.matching.copy import differences as words
from imagesearch.models import Image, Source
from imagesearch.models.boards import BoardItem
from imagesearch.models.duplicates import Comparison, DuplicateGroup, GroupMember, HiddenCopy
from imagesearch.paths import to_readable
from sparsesearch.django.paging import chunks, pages

CSV_COLUMNS = (
    *("id", "name", "source", "path", "full_path", "size", "width", "height"),
    *("taken", "modified", "differences", "hidden", "has_video"),
)


@dataclass(frozen=True)
class Copy:
    """A picture of a group, whose file is there."""

    image: Image
    differences: list[str]  # From the first picture of the group.
    hidden: bool
    on_board: bool
    variant: int
    areas: list[Region]
    has_video: bool = False
    suggested: bool = False
    # For a look-alike on the page: how many copies of it are left out.
    copies: int = 0

    @property
    def path(self) -> str:
        """The readable path within its source. An upload's stored path ends in its digest."""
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
            "has_video": self.has_video,
            "areas": self.areas,
        }


@dataclass(frozen=True)
class Group:
    """A group's pictures, with the keeper first: the one that staff chose, or else the best."""

    row: DuplicateGroup
    copies: list[Copy]
    # Members whose files are gone or changed, or are only another path to a listed file.
    left_out: list[Image]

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
    """Read groups and choose their keepers, by default with the stored preferred folders.

    Only files that are there count, so a group with fewer than two is left out.
    """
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
            if len(there := _with_files(members[row.pk])) > 1:
                left_out = [each.image for each in members[row.pk] if each not in there]
                yield Group(row, _in_order(there, members[row.pk][0], preferred), left_out)


def _with_files(members: Iterable[GroupMember]) -> set[GroupMember]:
    """Keep the members whose files are there, each file once and not by a link if possible."""
    found = [(file, member) for member in members if (file := files.look_up(member.image))]
    found.sort(key=lambda pair: pair[0].is_link)
    return set({file.identity: member for file, member in reversed(found)}.values())


def _in_order(members: set[Any], leader: GroupMember, preferred: Sequence[str]) -> list[Copy]:
    """Sort `GroupMember`s, which have the annotations of `read_groups`, with the keeper first."""
    with_video = {member for member in members if files.has_video(member.image)}

    def rank(member: Any) -> tuple[int | str, ...]:
        image, evidence = member.image, keeper.Evidence(**member.evidence)
        has_work, has_video = image.edited or member.on_board, member in with_video
        own = keeper.rank(image, evidence, preferred, has_work=has_work, has_video=has_video)
        return member.variant, member.hidden, *own

    ranked = sorted(members, key=rank)
    first = ranked[0]
    return [
        Copy(
            each.image,
            [] if each is first else _differences(first, each, leader),
            each.hidden,
            each.on_board,
            each.variant,
            each.areas,
            has_video=each in with_video,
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


def with_own_areas(first: Copy, second: Copy) -> tuple[Copy, Copy]:
    """Give two pictures of a group the areas in which they differ from each other, if known."""
    digests = comparing.key_of(first.image.digest, second.image.digest)
    if not (row := Comparison.objects.filter(first=digests[0], second=digests[1]).first()):
        return replace(first, areas=[]), second
    found = comparing.difference(row, second.image.digest)
    return replace(first, areas=found.other_areas), replace(second, areas=found.areas)


def all_groups(
    *, similar: bool = False, preferred: Sequence[str] | None = None, folder: str = ""
) -> list[Group]:
    """Read the groups of copies, largest saving first, or those of look-alikes."""
    rows = in_folder(DuplicateGroup.objects.filter(similar=similar), folder)
    return sorted(read_groups(rows, preferred), key=lambda group: -group.saving)


def absent_sources() -> list[Source]:
    """Find the sources that have pictures in groups, and none of those pictures' files."""
    grouped = Image.objects.filter(Exists(GroupMember.objects.filter(image=OuterRef("pk"))))
    images = grouped.select_related("source").only(*files.FIELDS)
    return [
        source
        for source in Source.objects.filter(pk__in=grouped.values("source")).only("name")
        if not any(
            files.look_up(image)
            for page in pages(images.filter(source=source), 50)
            for image in page
        )
    ]


def outside(sources: Sequence[Source]) -> QuerySet[DuplicateGroup]:
    """Select the groups that have at least two pictures outside these sources."""
    if not sources:
        return DuplicateGroup.objects.all()
    others = GroupMember.objects.exclude(image__source__in=sources).values("group")
    enough = others.annotate(pictures=Count("pk")).filter(pictures__gt=1).values("group")
    return DuplicateGroup.objects.filter(pk__in=enough)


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


def decided_against(folder: str) -> int:
    """Count the groups in which a folder's pictures are hidden behind a keeper outside it."""
    rows = HiddenCopy.objects.filter(look_alike=False)
    fields = (f"{side}__{field}" for side in ("image", "keeper") for field in LOCATION_FIELDS)
    return len(
        {
            row.keeper_id
            for page in pages(rows.select_related("image__source", "keeper__source").only(*fields))
            for row in page
            if folders.is_in(row.image, folder) and not folders.is_in(row.keeper, folder)
        }
    )


def as_csv(groups: Iterable[Group]) -> bytes:
    """Write a row for each file, with the number of its group and whether to keep it."""

    def rows() -> Iterator[list[object]]:
        yield ["group", "keep", *CSV_COLUMNS]
        for number, group in enumerate(groups, 1):
            for copy in group.copies:
                values = copy.to_json() | {
                    "source": copy.image.source.name,
                    "differences": ", ".join(copy.differences),
                    "hidden": _yes_or_no(copy.hidden),
                    "has_video": _yes_or_no(copy.has_video),
                }
                keep = _yes_or_no(copy is group.copies[0])
                yield [number, keep, *(values[column] for column in CSV_COLUMNS)]

    return csv_bytes(rows())


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"
