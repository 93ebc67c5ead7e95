"""Changes to boards. Each also updates the index tags by which a board filters a search."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from django.db import IntegrityError, transaction
from django.db.models import F, Max

from imagesearch.library.boards import items_for, shown_on
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import (
    MAX_DESCRIPTION_LENGTH,
    MAX_NAME_LENGTH,
    MAX_NOTE_LENGTH,
    Board,
    BoardItem,
)
from imagesearch.models.duplicates import HiddenCopy
from imagesearch.palette.parse import format_palette, parse_palette
from sparsesearch.django.paging import chunks
from sparsesearch.errors import InvalidInputError


def clean_name(name: str) -> str:
    """Return the name on one line, or refuse it if it is empty or too long."""
    name = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", name)
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    if not name:
        raise InvalidInputError("Give the board a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidInputError(f"A board's name is at most {MAX_NAME_LENGTH} characters long.")
    return name


def _clean_text(text: str, what: str, limit: int) -> str:
    """Remove control characters but keep line breaks."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff]", " ", re.sub(r"\r\n?", "\n", text))
    if len(text := text.strip()) > limit:
        raise InvalidInputError(f"{what} is at most {limit:,} characters long.")
    return text


def clean_palette(text: str) -> str:
    return format_palette(parse_palette(text)) if text.strip() else ""


def board_named(owner_id: int, name: str) -> Board:
    """Get the owner's board of that name, in any letter case, or make it."""
    name = clean_name(name)
    return (
        _find_by_name(owner_id, name)
        or Board.objects.get_or_create(owner_id=owner_id, name=name)[0]
    )


def _find_by_name(owner_id: int, name: str) -> Board | None:
    # Compared here, since SQLite ignores case in ASCII only.
    boards = Board.objects.filter(owner=owner_id)
    return next((board for board in boards if board.name.casefold() == name.casefold()), None)


def rename(board: Board, name: str) -> None:
    name = clean_name(name)
    taken = InvalidInputError(f"You already have a board named “{name}”.")
    if _find_by_name(board.owner_id, name) not in (None, board):
        raise taken
    try:
        with transaction.atomic():
            Board.objects.filter(pk=board.pk).update(name=name)
    except IntegrityError:
        raise taken from None
    board.name = name


@transaction.atomic
def update(board: Board, fields: Mapping[str, str]) -> None:
    """Set those of `name`, `description` and `palette` that are given, or else none of them."""
    changes = {}
    if "description" in fields:
        text = fields["description"]
        changes["description"] = _clean_text(text, "A description", MAX_DESCRIPTION_LENGTH)
    if "palette" in fields:
        changes["kept_palette"] = clean_palette(fields["palette"])
    if "name" in fields:
        rename(board, fields["name"])
    for field, value in changes.items():
        setattr(board, field, value)
    board.save(update_fields=[*changes, "changed_at"])


@transaction.atomic
def add_pictures(board: Board, ids: Iterable[int]) -> int:
    """Append pictures in the order given, and return how many were new to the board."""
    board.save(update_fields=["changed_at"])  # Also locks the board, so positions cannot clash.
    first = board.items.aggregate(last=Max("position", default=-1))["last"] + 1
    added = 0
    for some in chunks(ids):
        # Adding a picture again is how its owner shares it as it now is.
        items_for(board, some).update(withheld_from=None)
        there = [each.image_id for each in shown_on(board, only=set(some))]
        absent = Image.objects.filter(pk__in=some).exclude(pk__in=there)
        new = sorted(absent.values_list("pk", flat=True), key=some.index)
        items = [
            BoardItem(board=board, image_id=key, position=position)
            for position, key in enumerate(new, first + added)
        ]
        BoardItem.objects.bulk_create(items, ignore_conflicts=True)
        reindex(new)
        added += len(new)
    return added


@transaction.atomic
def move_picture(board: Board, image_id: int, index: int) -> None:
    """Move a picture so that `index` others come before it. An index past the end is the end."""
    board.save(update_fields=["changed_at"])  # Also locks the board.
    moved = _item(board, image_id)
    others = board.items_in_order().exclude(pk=moved.pk)
    following = list(others.values_list("pk", flat=True)[index:])
    ahead = others[:index].aggregate(last=Max("position", default=-1))["last"]
    for some in chunks(following):
        # By two, since the first of these may tie with the last one ahead.
        board.items.filter(pk__in=some).update(position=F("position") + 2)
    board.items.filter(pk=moved.pk).update(position=ahead + 1)


@transaction.atomic
def set_note(board: Board, image_id: int, note: str) -> None:
    item = _item(board, image_id)
    # Two notes that were joined may be longer, and can still be shortened.
    item.note = _clean_text(note, "A note", max(MAX_NOTE_LENGTH, len(item.note)))
    item.save(update_fields=["note"])
    board.save(update_fields=["changed_at"])


def _item(board: Board, image_id: int) -> BoardItem:
    if item := items_for(board, [image_id]).first():
        return item
    raise InvalidInputError("That picture is no longer on this board.")


@transaction.atomic
def remove_pictures(board: Board, ids: Iterable[int]) -> None:
    for some in chunks(ids):
        items = items_for(board, some)
        reindex(list(items.values_list("image", flat=True)))
        items.delete()
    board.save(update_fields=["changed_at"])


@transaction.atomic
def delete(board: Board) -> None:
    reindex(list(board.items.values_list("image", flat=True)))
    board.delete()


def reindex(ids: Sequence[int]) -> None:
    """Update the board tags of these pictures, and of their keepers and stand-ins."""
    for some in chunks(ids):
        keepers = HiddenCopy.objects.filter(image__in=some).values_list("keeper", flat=True)
        missing = Image.with_missing.filter(pk__in=some).exclude(stand_in=None)
        pictures_changed({*some, *keepers, *missing.values_list("stand_in", flat=True)})
