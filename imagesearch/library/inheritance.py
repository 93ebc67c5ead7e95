"""Passing a picture's edits and board items to a copy, its heir, when a person deletes it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from imagesearch.library import edit_log, stand_ins
from imagesearch.library.boards import join_notes, withhold
from imagesearch.library.sources import lock_sources_of
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import MAX_NOTE_LENGTH, BoardItem
from imagesearch.models.editing import EditEntry, QueuedEdit
from imagesearch.models.replaced import ReplacedPicture
from sparsesearch.django.paging import chunks, pages

Bequest = tuple[Image, Image]


class Forecast(NamedTuple):
    """What deleting some pictures would do to their edits and board items."""

    passed_on: int
    # The pictures that have no heir.
    lost: list[Image]
    # Notes that do not fit beside the heir's own note on the same board.
    lost_notes: int


def pass_on_work(leaving: QuerySet[Image], staying: QuerySet[Image]) -> None:
    """Move the edits and board items of pictures that are about to be deleted to their heirs."""
    for some in chunks((picture, heir) for picture, heir in _heirs(leaving, staying) if heir):
        bequeath(some)


def forecast(leaving: QuerySet[Image]) -> Forecast:
    """Work out what `pass_on_work` would do, and change nothing."""
    heirs = list(_heirs(leaving, Image.objects.exclude(pk__in=leaving.values("pk"))))
    notes: dict[tuple[int, int], str] = {}
    lost_notes = 0
    for picture, heir in heirs:
        for item in BoardItem.objects.filter(image=picture).exclude(note="") if heir else ():
            assert heir is not None
            if (key := (item.board_id, heir.pk)) not in notes:
                own = BoardItem.objects.filter(board=item.board_id, image=heir).first()
                notes[key] = own.note if own else ""
            notes[key] = join_notes(notes[key], item.note, MAX_NOTE_LENGTH)
            lost_notes += item.note not in notes[key]
    lost = [picture for picture, heir in heirs if not heir]
    return Forecast(len(heirs) - len(lost), lost, lost_notes)


def _heirs(
    leaving: QuerySet[Image], staying: QuerySet[Image]
) -> Iterator[tuple[Image, Image | None]]:
    """Pair each picture that has something to pass on with its stand-in, or else a new choice."""
    rows = Image.with_missing.filter(stand_ins.HAS_EDITS_OR_ITEMS, pk__in=leaving.values("pk"))
    for page in pages(rows.only("name", "title", "raw_size", "stand_in", *stand_ins.FIELDS)):
        for picture in page:
            current = staying.filter(pk=picture.stand_in_id or 0) if picture.stand_in_id else None
            heir = None if current is None else stand_ins.choose_stand_in(picture, current)
            yield picture, heir or stand_ins.choose_stand_in(picture, staying)


@transaction.atomic
def bequeath(bequests: Iterable[Bequest], longest_note: int | None = MAX_NOTE_LENGTH) -> None:
    """Give each (picture, heir)'s log and board items to the heir. Edits stay undoable."""
    bequests = list(bequests)
    lock_sources_of(Image.with_missing.filter(pk__in={one.pk for two in bequests for one in two}))
    for picture, heir in bequests:
        EditEntry.objects.filter(image=picture).update(image=heir)
        QueuedEdit.objects.filter(image=picture).update(image=heir, was_chosen=False)
        ReplacedPicture.objects.filter(image=picture).update(image=heir)
        _move_items(picture, heir, longest_note)
    heirs = {heir.pk for _, heir in bequests}
    edit_log.refresh(heirs)
    pictures_changed(heirs)


def _move_items(picture: Image, heir: Image, longest_note: int | None) -> None:
    items = BoardItem.objects.filter(image=picture)
    if heir.raw_size not in (0, picture.raw_size):
        withhold(items)  # Its RAW file was never shared.
    elif heir.digest != picture.digest:
        withhold(items, unless_digest=picture.digest)
    for item in items:
        if own := BoardItem.objects.filter(board=item.board_id, image=heir).first():
            own.note = join_notes(own.note, item.note, longest_note)
            own.save(update_fields=["note"])
            item.delete()
        else:
            item.image = heir
            item.save(update_fields=["image"])
