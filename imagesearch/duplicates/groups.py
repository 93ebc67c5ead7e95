"""Store the groups, and show the hidden pictures that they no longer justify hiding."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from imagesearch.duplicates.comparing import compare_provisional_again
from imagesearch.duplicates.forming import IDENTICAL, Files, Formed, Member, among
from imagesearch.models import Image
from imagesearch.models.duplicates import Comparison, DuplicateGroup, GroupMember, HiddenCopy
from sparsesearch.django.locks import locked
from sparsesearch.django.paging import chunks, pages

# Held while groups are written or decided on.
LOCK = "duplicates"

_MEMBER_COLUMNS = ("image", "image__size", "differences", "evidence", "variant", "areas")


def regroup_all() -> None:
    """Form and store the groups of the whole library."""
    Comparison.objects.bulk_create(
        compare_provisional_again(),
        batch_size=500,
        update_conflicts=True,
        unique_fields=["first", "second"],
        update_fields=["is_match", "differences", "first_areas", "second_areas", "provisional"],
    )
    # The comparisons that are still needed can take a while, so they are made outside the lock.
    files = Files(None)
    files.groups()
    with locked(LOCK):
        files.read_dismissals()
        _store(files, DuplicateGroup.objects.all())
    known = Image.with_missing.values("digest")
    for side in ("first", "second"):
        Comparison.objects.exclude(**{f"{side}__in": known}).delete()


def regroup(digests: Collection[str]) -> None:
    """Form the groups of these files, and of all that they match, again. The caller holds LOCK."""
    pairs = Comparison.objects.filter(is_match=True).values_list("first", "second")
    near = {
        file
        for side in ("first", "second")
        for pair in among(pairs, side, digests)
        for file in pair
    }
    wanted = near.union(digests)
    members = GroupMember.objects.all()
    affected = set(among(members.values_list("group", flat=True), "image__digest", wanted))
    wanted.update(among(members.values_list("image__digest", flat=True), "group", affected))
    # A group of look-alikes brings in whole groups of copies.
    affected.update(among(members.values_list("group", flat=True), "image__digest", wanted))
    _store(Files(wanted), DuplicateGroup.objects.filter(pk__in=affected))


def _store(files: Files, replaced: QuerySet[DuplicateGroup]) -> None:
    """Replace stored groups by those of `files`.

    Groups that have not changed keep their rows, so forms on an open page still work.
    """
    new = {_as_text(group): group for group in files.groups()}
    Comparison.objects.bulk_create(files.comparer.new, batch_size=500, ignore_conflicts=True)
    stale = []
    for page in pages(replaced):
        stored = defaultdict(list)
        rows = GroupMember.objects.filter(group__in=page).order_by("group", "position")
        for key, *columns in rows.values_list("group", *_MEMBER_COLUMNS):
            stored[key].append(Member(*columns))
        for group in page:
            members = stored[group.pk]
            if len(members) != group.count or not new.pop(
                _as_text(Formed(group.similar, members)), None
            ):
                stale.append(group.pk)
    for some in chunks(stale):
        DuplicateGroup.objects.filter(pk__in=some).delete()
    # Short transactions, since SQLite lets nobody else write meanwhile.
    for batch in chunks(new.values(), 200):
        _create(batch)
    _release_strays(files)
    ids = [image.pk for images in files.images.values() for image in images]
    update_resolved(groups_of(ids))


def _as_text(group: Formed) -> str:
    """A form in which a new group equals its stored one, whatever JSON did to tuples and keys."""
    return json.dumps(group, sort_keys=True)


def _release_strays(files: Files) -> None:
    """Show a hidden picture again unless it is still in a group with its keeper."""
    keepers_groups = GroupMember.objects.filter(image=OuterRef(OuterRef("keeper"))).values("group")
    together = GroupMember.objects.filter(image=OuterRef("image"), group__in=keepers_groups)
    rows = HiddenCopy.objects.exclude(Exists(together.filter(group__similar=False)))
    rows = rows.exclude(Exists(together), look_alike=True)
    seen = {image.pk: file for file, images in files.images.items() for image in images}
    strays = [
        image
        for image, keeper in rows.values_list("image", "keeper")
        # While either picture is missing or unreadable, the decision waits.
        if image in seen and keeper in seen
        if not files.comparer.is_undecided(seen[image], seen[keeper])
    ]
    for some in chunks(strays):
        HiddenCopy.objects.filter(pk__in=some).delete()


def groups_of(ids: Iterable[int]) -> set[int]:
    return set(among(GroupMember.objects.values_list("group", flat=True), "image", ids))


def update_resolved(keys: Collection[int]) -> None:
    """Work out which of these groups have nothing left to choose between."""
    choices = defaultdict(set)
    for some in chunks(keys):
        shown = Image.objects.shown().filter(memberships__group__in=some)
        columns = ("memberships__group", "memberships__group__similar", "memberships__variant")
        for key, similar, variant, image in shown.values_list(*columns, "pk"):
            choices[key].add(variant if similar else image)
    changed = defaultdict(list)
    for key, resolved in among(DuplicateGroup.objects.values_list("pk", "resolved"), "pk", keys):
        if resolved != (len(choices[key]) <= 1):
            changed[not resolved].append(key)
    for resolved, groups in changed.items():
        for some in chunks(groups):
            DuplicateGroup.objects.filter(pk__in=some).update(resolved=resolved)


@transaction.atomic
def _create(groups: list[Formed]) -> None:
    """Store new groups with their members."""
    ids = [member.id for group in groups for member in group.members]
    # A picture that was deleted a moment ago leaves its group short, and so due for another look.
    present = set(among(Image.objects.select_for_update().values_list("pk", flat=True), "pk", ids))
    rows = DuplicateGroup.objects.bulk_create(
        DuplicateGroup(
            similar=similar,
            count=len(members),
            identical=all(member.differences == [IDENTICAL] for member in members[1:]),
            saving=0 if similar else sum(member.size for member in members[1:]),
        )
        for similar, members in groups
    )
    GroupMember.objects.bulk_create(
        (
            GroupMember(
                image_id=member.id,
                group=row,
                position=position,
                differences=member.differences,
                evidence=member.evidence,
                variant=member.variant,
                areas=member.areas,
            )
            for row, group in zip(rows, groups, strict=True)
            for position, member in enumerate(group.members)
            if member.id in present
        ),
        batch_size=500,
    )
