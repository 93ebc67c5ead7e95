"""What staff decide about groups. No decision touches an original."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from imagesearch.duplicates import folders, groups, listing
from imagesearch.duplicates.listing import Copy, Group
from imagesearch.library import hidden, identity
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.duplicates import (
    Dismissal,
    DismissedPicture,
    DuplicateGroup,
    HiddenCopy,
    PreferredFolder,
)
from sparsesearch.django.locks import locked
from sparsesearch.django.paging import chunks
from sparsesearch.errors import InvalidInputError

_CHANGED = (
    "That group has changed since the page was loaded, or its files have, so nothing was done. "
    "Look again."
)


def _unchanged(keys: Collection[int]) -> list[Group]:
    """Read those groups whose pictures are all still as they were when they were grouped."""
    checked = Image.objects.filter(
        memberships__group__in=keys, checked__thumbnail=F("thumbnail"), checked__grouped=True
    )
    ids = set(checked.values_list("pk", flat=True))
    return [
        group
        for group in listing.read_groups(DuplicateGroup.objects.filter(pk__in=keys))
        if sum(copy.image.pk in ids for copy in group.copies) + len(group.left_out)
        == group.row.count
    ]


@contextmanager
def _deciding(key: int) -> Iterator[Group]:
    with locked(groups.LOCK), transaction.atomic():
        if not (DuplicateGroup.objects.filter(pk=key).exists() and (found := _unchanged([key]))):
            raise InvalidInputError(_CHANGED)
        yield found[0]


def _member(group: Group, id_: int) -> Copy:
    for copy in group.copies:
        if copy.image.pk == id_:
            return copy
    if any(image.pk == id_ for image in group.left_out):
        raise InvalidInputError("That picture’s file is gone or has changed, so nothing was done.")
    raise InvalidInputError("That picture is not in this group.")


def _hide(rows: Sequence[HiddenCopy]) -> None:
    """Save new decisions. What was hidden behind one of these pictures passes to its keeper."""
    by_image = {row.image_id: row for row in rows}
    involved = {*by_image, *(row.keeper_id for row in rows)}
    for some in chunks(involved):
        HiddenCopy.objects.filter(image__in=some).delete()
    for some in chunks(by_image):
        for old in HiddenCopy.objects.filter(keeper__in=some).select_related("image"):
            keeper = by_image[old.keeper_id].keeper
            hidden.new_row(old.image, keeper, look_alike=old.look_alike).save()
    HiddenCopy.objects.bulk_create(rows, batch_size=500)
    pictures_changed(involved)
    groups.update_resolved(groups.groups_of(involved))


def _show(ids: Collection[int]) -> None:
    for some in chunks(ids):
        HiddenCopy.objects.filter(image__in=some).delete()
    groups.update_resolved(groups.groups_of(ids))


def hide_copies(key: int, keep: int) -> int:
    """Leave all of a group but the picture `keep` out of results. Returns how many that is."""
    with _deciding(key) as group:
        if group.row.similar:
            raise InvalidInputError("Look-alikes differ, so they are hidden only one at a time.")
        keeper = _member(group, keep)
        extra = [copy for copy in group.copies if copy is not keeper]
        _hide([hidden.new_row(copy.image, keeper.image) for copy in extra])
        _update_savings([key])
    return len(extra)


def hide_look_alike(key: int, id_: int) -> None:
    """Hide one picture, such as a watermarked one, behind the first of the others."""
    with _deciding(key) as group:
        chosen = _member(group, id_)
        others = [copy for copy in group.copies if copy is not chosen]
        if any(copy.variant == chosen.variant for copy in others):
            raise InvalidInputError("That picture has copies. Decide on it under Copies.")
        if not (keeper := next((copy for copy in others if not copy.hidden), None)):
            raise InvalidInputError("That is the only picture of its group that is still shown.")
        _hide([hidden.new_row(chosen.image, keeper.image, look_alike=True)])


def accept_identical(keys: Collection[int], chosen: Collection[int] = ()) -> int:
    """Hide the extra copies of groups of identical files. Returns how many were hidden.

    Each keeps its suggested keeper, unless one of its pictures is among `chosen`.
    """
    count, now = 0, timezone.now()
    with locked(groups.LOCK):
        # Short transactions, since SQLite lets nobody else write meanwhile.
        for some in chunks(keys, 200):
            with transaction.atomic():
                rows: list[HiddenCopy] = []
                for group in _unchanged(some):
                    shown = [copy.image for copy in group.copies if not copy.hidden]
                    if group.row.identical and len(shown) > 1:
                        keeper = next((each for each in shown if each.pk in chosen), shown[0])
                        extra = (each for each in shown if each is not keeper)
                        rows += (hidden.new_row(each, keeper, accepted_at=now) for each in extra)
                _hide(rows)
                count += len(rows)
    return count


def undo_accepting(moment: datetime) -> int:
    """Show the copies that one `accept_identical` hid. Returns how many."""
    with locked(groups.LOCK), transaction.atomic():
        ids = list(HiddenCopy.objects.filter(accepted_at=moment).values_list("pk", flat=True))
        _show(ids)
    return len(ids)


def show_copies(key: int) -> None:
    with _deciding(key) as group:
        ids = [copy.image.pk for copy in group.copies]
        if group.row.similar:  # Their copies were hidden by another decision.
            alone = HiddenCopy.objects.filter(look_alike=True, image__memberships__group=key)
            ids = list(alone.values_list("pk", flat=True))
        _show(ids)
        _update_savings([key])


def show_picture(id_: int) -> None:
    with locked(groups.LOCK), transaction.atomic():
        _show([id_])


def dismiss(key: int, only: int | None = None) -> Dismissal:
    """Remember that no two of a group are duplicates, or that the picture `only` is none."""
    with _deciding(key) as group:
        odd = None if only is None else _member(group, only)
        dismissal = Dismissal.objects.create(is_of_one=odd is not None)
        DismissedPicture.objects.bulk_create(
            (
                DismissedPicture(
                    dismissal=dismissal,
                    image=copy.image,
                    digest=copy.image.digest,
                    pixel_key=copy.image.pixel_key,
                    fingerprint=identity.fingerprint(copy.image),
                    location=hidden.location(copy.image),
                    side=side,
                )
                for copy, side in zip(group.copies, _sides(group, odd), strict=True)
            ),
            batch_size=500,
        )
        groups.regroup({copy.image.digest for copy in group.copies})
    return dismissal


def _sides(group: Group, odd: Copy | None) -> list[int]:
    if group.row.similar:  # The copies of each look-alike stay together.
        return [int(copy.variant == odd.variant) if odd else copy.variant for copy in group.copies]
    if odd is None:
        return list(range(len(group.copies)))
    # Its identical files go with it, unless they are the keeper's too.
    whole_file = odd.image.digest != group.copies[0].image.digest
    return [
        int(copy is odd or (whole_file and copy.image.digest == odd.image.digest))
        for copy in group.copies
    ]


def undo_dismissal(key: int) -> None:
    with locked(groups.LOCK), transaction.atomic():
        if dismissal := Dismissal.objects.filter(pk=key).first():
            named = dismissal.pictures
            images = Image.objects.filter(
                Q(digest__in=named.values("digest")) | Q(pixel_key__in=named.values("pixel_key"))
            )
            digests = set(images.values_list("digest", flat=True))
            dismissal.delete()
            groups.regroup(digests)


def prefer(folder: str) -> str:
    """Suggest the pictures in a folder as keepers from now on. Returns its tidied name."""
    name = folders.checked_name(folder)
    PreferredFolder.objects.get_or_create(name=name)
    _update_savings()
    return name


def stop_preferring(name: str) -> None:
    if name in folders.preferred():
        PreferredFolder.objects.filter(name=name).delete()
        _update_savings()


def _update_savings(keys: Collection[int] | None = None) -> None:
    """Store the savings that follow from a change of keeper, since they order the list."""
    rows = DuplicateGroup.objects.filter(similar=False, identical=False)
    for group in listing.read_groups(rows if keys is None else rows.filter(pk__in=keys)):
        if group.saving != group.row.saving:
            DuplicateGroup.objects.filter(pk=group.row.pk).update(saving=group.saving)
