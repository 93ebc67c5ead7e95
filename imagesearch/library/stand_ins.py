"""Stand-ins: while a picture is missing, a proven copy shows its edits and takes its board items.

It does so by reference, through `Image.stand_in`. Nothing is copied or moved, so all is as before
when the file returns.
"""

from collections.abc import Mapping

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from imagesearch.library import edit_log, identity
from imagesearch.library.sources import lock_sources_of
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import BoardItem
from imagesearch.models.duplicates import DismissedPicture, HiddenCopy
from imagesearch.models.editing import EditEntry, QueuedEdit
from imagesearch.models.replaced import ReplacedPicture
from sparsesearch.django.paging import chunks, pages

# What `choose_stand_in` reads, for `QuerySet.only`.
FIELDS = ("audience", *identity.FIELDS)
_MOST_COMPARED = 20

_IS_HIDDEN = Exists(HiddenCopy.objects.filter(image=OuterRef("pk")))
_IS_KEEPER = Exists(HiddenCopy.objects.filter(keeper=OuterRef("pk")))
_IS_DISMISSED = Exists(DismissedPicture.objects.filter(image=OuterRef("pk")))
# Edits or board items, also those that are queued or belong to an earlier version.
HAS_EDITS_OR_ITEMS = (
    (Q(edited=True) & Exists(EditEntry.objects.filter(image=OuterRef("pk"))))
    | Exists(QueuedEdit.objects.filter(image=OuterRef("pk")))
    | Exists(BoardItem.objects.filter(image=OuterRef("pk")))
    | Exists(ReplacedPicture.objects.filter(image=OuterRef("pk")))
)
# A hidden copy whose file was then deleted has served its purpose once its keeper stands in.
CARRIES_WORK = HAS_EDITS_OR_ITEMS | _IS_KEEPER | (Q(stand_in=None) & (_IS_HIDDEN | _IS_DISMISSED))


def choose_stand_in(picture: Image, candidates: QuerySet[Image]) -> Image | None:
    """Choose a picture's keeper, or else an identical file, the same pixels or a hidden copy of it.

    A look-alike is never chosen, nor a picture that other people may see.
    """
    candidates = candidates.filter(audience=picture.audience).only("raw_size", *FIELDS)
    # Those that results show come first.
    ranked = candidates.alias(is_hidden=_IS_HIDDEN).order_by("is_hidden", "pk")
    same_key = ranked.filter(pixel_key=picture.pixel_key)[:_MOST_COMPARED]
    return (
        ranked.filter(hidden_copies__image=picture, hidden_copies__look_alike=False).first()
        or (ranked.filter(digest=picture.digest).first() if picture.digest else None)
        or next((each for each in same_key if identity.is_same_picture(picture, each)), None)
        or ranked.filter(hidden_copy__keeper=picture, hidden_copy__look_alike=False).first()
    )


def may_have_copy(candidates: QuerySet[Image]) -> Q:
    """Filter pictures to those for which `choose_stand_in` is worth asking."""
    return Q(
        Exists(candidates.filter(digest=OuterRef("digest")).exclude(digest=""))
        | Exists(candidates.filter(pixel_key=OuterRef("pixel_key")).exclude(pixel_key=""))
        | Exists(candidates.filter(hidden_copies__image=OuterRef("pk")))
        | Exists(candidates.filter(hidden_copy__keeper=OuterRef("pk")))
    )


def update_stand_ins() -> None:
    """End the stand-ins that no longer hold, and find one for each missing picture with work."""
    copies = HiddenCopy.objects.filter(look_alike=False)
    still_holds = Q(
        # A stand-in that gets new pixels under the same key is released by `release`.
        Q(digest=F("stand_in__digest"))
        | Q(pixel_key=F("stand_in__pixel_key"))
        | Exists(copies.filter(image=OuterRef("pk"), keeper=OuterRef("stand_in")))
        | Exists(copies.filter(image=OuterRef("stand_in"), keeper=OuterRef("pk"))),
        missing_since__isnull=False,
        stand_in__missing_since=None,
        audience=F("stand_in__audience"),
    )
    release(Image.with_missing.filter(stand_in__isnull=False).exclude(still_holds))

    present = Image.objects.all()
    waiting = Image.with_missing.missing().filter(
        CARRIES_WORK, may_have_copy(present), stand_in=None
    )
    for page in pages(waiting.only(*FIELDS)):
        chosen = {picture.pk: choose_stand_in(picture, present) for picture in page}
        _appoint({key: copy.pk for key, copy in chosen.items() if copy})


def release(pictures: QuerySet[Image]) -> None:
    """Take these pictures' work off their stand-ins."""
    for some in chunks(list(pictures.values_list("pk", "stand_in"))):
        ids, stand_ins = [key for key, _ in some], {key for _, key in some if key}
        with transaction.atomic():
            lock_sources_of(Image.with_missing.filter(pk__in={*ids, *stand_ins}))
            Image.with_missing.filter(pk__in=ids).update(stand_in=None)
            edit_log.refresh(stand_ins)
            pictures_changed(stand_ins)


@transaction.atomic
def _appoint(stand_ins: Mapping[int, int]) -> None:
    lock_sources_of(Image.with_missing.filter(pk__in={*stand_ins, *stand_ins.values()}))
    # Another scan may just have brought one back, or lost its copy.
    present = set(Image.objects.filter(pk__in=stand_ins.values()).values_list("pk", flat=True))
    for key, stand_in in stand_ins.items():
        if stand_in in present:
            Image.with_missing.missing().filter(pk=key, stand_in=None).update(stand_in=stand_in)
    edit_log.refresh(present)
    pictures_changed(present)
