"""What becomes of missing pictures: their work passes to a copy, and the unwanted ones expire."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from imagesearch.library.deleting import drop_images
from imagesearch.library.recognition import have_same_pixels
from imagesearch.library.updates import inherit_edits, inherit_work
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, Source
from imagesearch.models.boards import BoardItem
from imagesearch.models.duplicates import DismissedPicture, HiddenCopy
from imagesearch.models.replaced import ReplacedPicture
from sparsesearch.django.paging import chunks, pages

KEEP_WITHOUT_WORK = timedelta(days=30)
_MAX_TWINS = 20

_ON_A_BOARD = Exists(BoardItem.objects.filter(image=OuterRef("pk")))
_IS_HIDDEN = Exists(HiddenCopy.objects.filter(image=OuterRef("pk")))
_IS_DECIDED = (
    _IS_HIDDEN
    | Exists(HiddenCopy.objects.filter(keeper=OuterRef("pk")))
    | Exists(DismissedPicture.objects.filter(image=OuterRef("pk")))
)
_WAS_REPLACED = Exists(ReplacedPicture.objects.filter(image=OuterRef("pk")))
# A hidden copy whose file was then deleted has served its purpose once its keeper is its heir.
CARRIES_WORK = Q(edited=True) | _ON_A_BOARD | _WAS_REPLACED | (Q(heir=None) & _IS_DECIDED)


def count_with_work(source: Source) -> int:
    """Count the pictures, missing ones too, with edits, places on boards or decisions."""
    return Image.with_missing.filter(CARRIES_WORK, source=source).count()


def describe_work(source: Source, count: int) -> str:
    """The warning to give before a source is removed."""
    pictures = (
        f"1 picture in {source} carries" if count == 1 else f"{count:,} pictures in {source} carry"
    )
    return (
        f"{pictures} work: edits, places on boards or decisions about duplicates. "
        "Edits and places are lost, unless another source has the same picture to inherit them."
    )


def pass_on_work() -> None:
    """Give the work on missing and overwritten pictures to their copies in the library."""
    _take_back_from_hidden_copies()
    _find_heirs(Image.with_missing.missing(), Image.objects.all())
    _restore_replaced()


def pass_on_work_of(source: Source) -> None:
    """Before a source is removed, give its pictures' work to their copies in other sources."""
    _find_heirs(Image.with_missing.filter(source=source), Image.objects.exclude(source=source))


def _find_heirs(donors: QuerySet[Image], heirs: QuerySet[Image]) -> None:
    has_twin = Exists(heirs.filter(digest=OuterRef("digest")).exclude(digest="")) | Exists(
        heirs.filter(pixel_key=OuterRef("pixel_key")).exclude(pixel_key="")
    )
    has_keeper = Exists(heirs.filter(hidden_copies__image=OuterRef("pk")))
    waiting = donors.filter(has_keeper | (CARRIES_WORK & has_twin), heir=None)
    for page in pages(waiting.only("digest", "pixel_key", "thumbnail", "missing_since")):
        for donor in page:
            if heir := _heir_of(donor, heirs):
                with transaction.atomic():
                    # Not if another scan has just brought it back, or passed its work on.
                    if donors.filter(pk=donor.pk, heir=None).update(heir=heir):
                        inherit_work(heir.pk, donor.pk)


def _heir_of(donor: Image, heirs: QuerySet[Image]) -> Image | None:
    """Its keeper, or else an identical file, or else one with the same pixels."""
    if keeper := heirs.filter(hidden_copies__image=donor).first():
        return keeper
    # Those that results show come first.
    ranked = heirs.alias(is_hidden=_IS_HIDDEN).order_by("is_hidden", "pk")
    if donor.digest and (identical := ranked.filter(digest=donor.digest).first()):
        return identical
    twins = ranked.filter(pixel_key=donor.pixel_key)[:_MAX_TWINS]
    return next((twin for twin in twins if have_same_pixels(donor, twin)), None)


def _take_back_from_hidden_copies() -> None:
    """A keeper that has returned hides its heir again, so it takes the places on boards back."""
    returned = Image.objects.filter(heir__isnull=False).values_list("pk", "heir", named=True)
    for row in list(returned):
        with transaction.atomic():
            Image.objects.filter(pk=row.pk).update(heir=None)
            if HiddenCopy.objects.filter(image=row.heir, keeper=row.pk).exists():
                inherit_work(row.pk, row.heir)


def _restore_replaced() -> None:
    twins = Image.objects.filter(pixel_key=OuterRef("pixel_key"))
    for record in ReplacedPicture.objects.filter(Exists(twins)).order_by("-pk"):
        twins = Image.objects.filter(pixel_key=record.pixel_key)
        with transaction.atomic():
            # If the old file was simply put back, the picture has its work still.
            if not twins.filter(pk=record.image_id).exists() and (twin := twins.first()):
                inherit_edits(twin.pk, record.edits)
                for board in record.boards.all():
                    end = board.items.aggregate(last=Max("position", default=-1))["last"] + 1
                    board.items.get_or_create(image=twin, defaults={"position": end})
                pictures_changed([twin.pk])
            record.delete()


def discard(ids: Iterable[int]) -> int:
    """Delete missing pictures for good, except any that have come back. Returns how many."""
    return _drop(Image.with_missing.missing(), ids)


def delete_expired() -> None:
    """Runs periodically: delete the pictures that have long been missing and carry no work."""
    expired = Image.with_missing.filter(missing_since__lt=timezone.now() - KEEP_WITHOUT_WORK)
    expired = expired.exclude(CARRIES_WORK)
    _drop(expired, list(expired.values_list("pk", flat=True)))


def _drop(rows: QuerySet[Image], ids: Iterable[int]) -> int:
    dropped = 0
    for some in chunks(ids):
        with transaction.atomic():
            locked = rows.filter(pk__in=some).select_for_update().order_by("pk")
            dropped += drop_images(list(locked.values_list("pk", flat=True)))
    return dropped
