"""Changes to boards. Each also updates the index tags by which a board filters a search."""

import re
import unicodedata
from collections.abc import Iterable

from django.db import IntegrityError, transaction
from django.db.models import Max

from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import MAX_NAME_LENGTH, Board, BoardItem
from sparsesearch.django.paging import chunks
from sparsesearch.errors import InvalidInputError


def clean_name(name: str) -> str:
    name = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", name)
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    if not name:
        raise InvalidInputError("Give the board a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidInputError(f"A board's name is at most {MAX_NAME_LENGTH} characters long.")
    return name


def board_named(owner_id: int, name: str) -> Board:
    """The owner's board of that name in any letter case, made if there is none."""
    name = clean_name(name)
    return _namesake(owner_id, name) or Board.objects.get_or_create(owner_id=owner_id, name=name)[0]


def _namesake(owner_id: int, name: str) -> Board | None:
    # Compared here, since SQLite ignores case in ASCII only.
    boards = Board.objects.filter(owner=owner_id)
    return next((board for board in boards if board.name.casefold() == name.casefold()), None)


def rename(board: Board, name: str) -> None:
    name = clean_name(name)
    taken = InvalidInputError(f"You already have a board named “{name}”.")
    if _namesake(board.owner_id, name) not in (None, board):
        raise taken
    try:
        with transaction.atomic():
            Board.objects.filter(pk=board.pk).update(name=name)
    except IntegrityError:
        raise taken from None
    board.name = name


@transaction.atomic
def add_pictures(board: Board, ids: Iterable[int]) -> int:
    """Append pictures in the order given, and return how many were new to the board."""
    board.save(update_fields=["changed_at"])  # Also locks the board, so positions cannot clash.
    first = board.items.aggregate(last=Max("position", default=-1))["last"] + 1
    added = 0
    for some in chunks(ids):
        absent = Image.objects.filter(pk__in=some).exclude(board_items__board=board)
        new = sorted(absent.values_list("pk", flat=True), key=some.index)
        items = [
            BoardItem(board=board, image_id=key, position=position)
            for position, key in enumerate(new, first + added)
        ]
        BoardItem.objects.bulk_create(items, ignore_conflicts=True)
        pictures_changed(new)
        added += len(new)
    return added


@transaction.atomic
def remove_pictures(board: Board, ids: Iterable[int]) -> None:
    for some in chunks(ids):
        items = board.items.filter(image__in=some)
        pictures_changed(list(items.values_list("image", flat=True)))
        items.delete()
    board.save(update_fields=["changed_at"])


@transaction.atomic
def delete(board: Board) -> None:
    pictures_changed(list(board.items.values_list("image", flat=True)))
    board.delete()
