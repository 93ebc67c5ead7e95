"""The stored groups as the page, the API, the command and the CSV show them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q

from imagesearch.boards.names import csv_bytes
from imagesearch.boards.originals import Original
from imagesearch.duplicates.keeper import saved_at
from imagesearch.models import Image
from imagesearch.models.duplicates import DuplicateGroup, GroupMember, HiddenCopy
from imagesearch.paths import to_readable
from sparsesearch.django.paging import chunks

CSV_COLUMNS = (
    *("id", "name", "source", "path", "full_path", "size", "width", "height"),
    *("taken", "modified", "differences", "hidden"),
)


@dataclass(frozen=True)
class Copy:
    image: Image
    differences: list[str]  # From the suggested keeper.
    hidden: bool
    suggested: bool

    @property
    def path(self) -> str:
        """Within its source. An upload's stored path ends in its digest, not in its name."""
        return "/".join([*to_readable(self.image.path).split("/")[:-1], self.image.name])

    @property
    def full_path(self) -> str | None:
        return Original(self.image).full_path

    @property
    def modified(self) -> datetime:
        return saved_at(self.image)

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
        }


@dataclass(frozen=True)
class Group:
    """The keeper is first: the one that staff chose, or else the suggested one."""

    row: DuplicateGroup
    copies: list[Copy]

    @property
    def not_listed(self) -> int:
        return self.row.count - len(self.copies)

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.row.pk,
            "identical": self.row.identical,
            "saving": self.row.saving,
            "images": [copy.to_json() for copy in self.copies],
        }


def read_groups(rows: Iterable[DuplicateGroup], most: int | None = None) -> Iterator[Group]:
    """With `most`, a large group gives only its best pictures, and the keeper that staff chose."""
    for some in chunks(rows, 200):
        members = GroupMember.objects.filter(group__in=some).select_related("image__source")
        hidden = Exists(HiddenCopy.objects.filter(image=OuterRef("image")))
        chosen = Exists(HiddenCopy.objects.filter(keeper=OuterRef("image")))
        members = members.annotate(hidden=hidden).order_by("hidden", "position")
        if most:
            members = members.filter(Q(position__lt=most) | chosen)
        copies = defaultdict(list)
        for member in members.defer(
            "image__soft", "image__hard", "image__palette", "image__layers"
        ):
            copy = Copy(member.image, member.differences, member.hidden, not member.position)
            copies[member.group_id].append(copy)
        # Deleting pictures leaves a group short until the job has run again.
        yield from (Group(row, copies[row.pk]) for row in some if len(copies[row.pk]) > 1)


def all_groups() -> Iterator[Group]:
    """Largest saving first."""
    return read_groups(DuplicateGroup.objects.all())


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
