"""What staff decide about a group. No decision touches an original."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import F

from imagesearch.duplicates import groups
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.duplicates import Dismissal, DismissedPicture, DuplicateGroup, HiddenCopy
from sparsesearch.django.locks import locked
from sparsesearch.errors import InvalidInputError

_CHANGED = "That group has changed since the page was loaded, so nothing was done. Look again."


@contextmanager
def _deciding(key: int, chosen: int | None = None) -> Iterator[tuple[DuplicateGroup, list[Image]]]:
    """The group and its pictures, suggested keeper first, if they are still as they were shown."""
    with locked(groups.LOCK), transaction.atomic():
        group = DuplicateGroup.objects.filter(pk=key).first()
        if group is None:
            raise InvalidInputError(_CHANGED)
        unchanged = Image.objects.filter(
            duplicate__group=group, checked__thumbnail=F("thumbnail"), checked__grouped=True
        )
        images = list(unchanged.only("digest", "size").order_by("duplicate__position"))
        if len(images) != group.count:
            raise InvalidInputError(_CHANGED)
        if chosen is not None and chosen not in (image.pk for image in images):
            raise InvalidInputError("That picture is not in this group.")
        yield group, images


def hide_copies(key: int, keep: int) -> int:
    """Leave all of a group but the picture `keep` out of results. Returns how many that is."""
    with _deciding(key, keep) as (group, images):
        keeper = next(image for image in images if image.pk == keep)
        extra = [image for image in images if image is not keeper]
        _unhide(group)
        HiddenCopy.objects.bulk_create(
            (
                HiddenCopy(
                    image=image, keeper=keeper, digest=image.digest, keeper_digest=keeper.digest
                )
                for image in extra
            ),
            batch_size=500,
        )
        pictures_changed(image.pk for image in extra)
        group.resolved, group.saving = True, sum(image.size for image in extra)
        group.save()
    return len(extra)


def show_copies(key: int) -> None:
    with _deciding(key) as (group, images):
        _unhide(group)
        group.resolved, group.saving = False, sum(image.size for image in images[1:])
        group.save()


def _unhide(group: DuplicateGroup) -> None:
    HiddenCopy.objects.filter(image__duplicate__group=group).delete()


def dismiss(key: int, only: int | None = None) -> Dismissal:
    """Remember that no two of a group are duplicates, or that the picture `only` is none."""
    with _deciding(key, only) as (_, images):
        if only is None:
            sides = list(range(len(images)))
        else:
            odd = next(image for image in images if image.pk == only)
            # Its identical files go with it, unless they are the keeper's too.
            whole_file = odd.digest != images[0].digest
            sides = [
                int(each is odd or (whole_file and each.digest == odd.digest)) for each in images
            ]
        dismissal = Dismissal.objects.create()
        DismissedPicture.objects.bulk_create(
            (
                DismissedPicture(dismissal=dismissal, image=image, digest=image.digest, side=side)
                for image, side in zip(images, sides, strict=True)
            ),
            batch_size=500,
        )
        groups.regroup({image.digest for image in images})
    return dismissal


def undo_dismissal(key: int) -> None:
    with locked(groups.LOCK), transaction.atomic():
        if dismissal := Dismissal.objects.filter(pk=key).first():
            digests = set(dismissal.pictures.values_list("digest", flat=True))
            dismissal.delete()
            groups.regroup(digests)
