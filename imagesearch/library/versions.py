"""The earlier versions of overwritten pictures, whose work waits for their pixels to turn up."""

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q

from imagesearch.library import edit_log, identity, stand_ins
from imagesearch.library.boards import join_notes, withhold
from imagesearch.library.identity import Likeness
from imagesearch.library.sources import lock_sources_of
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import MAX_NOTE_LENGTH, Board, BoardItem
from imagesearch.models.duplicates import hidden_copies_involving
from imagesearch.models.editing import EditEntry
from imagesearch.models.replaced import ReplacedPicture

_MOST_COMPARED = 20


def has_work_to_remember(picture: Image) -> bool:
    return picture.edit_entries.exists() or picture.board_items.exists()


def begin_version(picture: Image, likeness: Likeness) -> None:
    """Remember a picture with its work, just before it gets new pixels, and unlink its copies.

    `likeness` is that of the new pixels to the old.
    """
    hidden_copies_involving([picture.pk]).delete()
    if not has_work_to_remember(picture):
        return
    items = picture.board_items.order_by("pk")
    record = ReplacedPicture(
        image=picture,
        digest=picture.digest,
        pixel_key=picture.pixel_key,
        fingerprint=identity.fingerprint(picture),
        board_items=list(items.values("board", "note")),
    )
    if likeness is Likeness.NONE:
        withhold(items, unless_digest=picture.digest)
    else:
        # Retouching a picture must not put its backup on boards.
        backups = Image.with_missing.filter(pixel_key=picture.pixel_key).exclude(pk=picture.pk)
        record.backups = list(backups.values_list("pk", flat=True))
    record.save()
    entries = list(picture.edit_entries.exclude(batch__undone=True).order_by("pk"))
    for entry in entries:
        entry.pk, entry.image, entry.replaced = None, None, record
    EditEntry.objects.bulk_create(entries)


def restore_versions() -> None:
    """Give each earlier version's work to the picture that now has its pixels, if there is one."""
    present = Image.objects.all()
    may_be_back = Exists(present.filter(pixel_key=OuterRef("pixel_key"))) | Exists(
        present.filter(digest=OuterRef("digest")).exclude(digest="")
    )
    for record in ReplacedPicture.objects.filter(may_be_back).order_by("-pk"):
        twins = present.filter(Q(pixel_key=record.pixel_key) | Q(digest=record.digest))
        twins = twins.filter(audience=record.image.audience).exclude(pk__in=record.backups)
        # If the old file was simply put back, the picture has its work still.
        candidates = [
            *twins.filter(pk=record.image_id).only(*stand_ins.FIELDS),
            *twins.exclude(pk=record.image_id)
            .only(*stand_ins.FIELDS)
            .order_by("pk")[:_MOST_COMPARED],
        ]
        if twin := next((c for c in candidates if identity.is_same_picture(record, c)), None):
            _restore(record, twin)


@transaction.atomic
def _restore(record: ReplacedPicture, twin: Image) -> None:
    lock_sources_of(Image.objects.filter(pk=twin.pk))
    if not ReplacedPicture.objects.filter(pk=record.pk).exists():
        return  # Another scan was first.
    if twin.pk != record.image_id:
        record.edit_entries.update(image=twin, replaced=None)
        notes = {item["board"]: item["note"] for item in record.board_items}
        for board in Board.objects.filter(pk__in=notes):
            end = board.items.aggregate(last=Max("position", default=-1))["last"] + 1
            item, is_new = board.items.get_or_create(image=twin, defaults={"position": end})
            item.note = join_notes(item.note, notes[board.pk], MAX_NOTE_LENGTH)
            item.save(update_fields=["note"])
            if is_new:  # It may have been overwritten in order to hide something.
                withhold(BoardItem.objects.filter(pk=item.pk))
        edit_log.refresh([twin.pk])
        pictures_changed([twin.pk])
    record.delete()
