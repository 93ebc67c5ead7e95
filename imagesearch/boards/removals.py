"""Taking pictures off a board so that it can be undone, with their order and notes."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from imagesearch.boards import editing
from imagesearch.library.boards import items_for
from imagesearch.models import Image
from imagesearch.models.boards import REMOVALS_KEPT, Board, BoardItem, BoardRemoval, ShareLink
from sparsesearch.django.paging import chunks
from sparsesearch.errors import InvalidInputError

# The session's key for the removal that the next page offers to undo.
JUST_REMOVED = "board removal"


@transaction.atomic
def remove(board: Board, ids: Iterable[int]) -> BoardRemoval | None:
    """Take pictures off the board, and return the record of that. None if none was on it."""
    board.save(update_fields=["changed_at"])  # Also locks the board.
    rows = [row for some in chunks(ids) for row in items_for(board, some).values()]
    editing.remove_pictures(board, [row["image_id"] for row in rows])
    board.removals.filter(created__lte=timezone.now() - REMOVALS_KEPT).delete()
    return board.removals.create(items=rows, count=len(rows)) if rows else None


def undoable(board: Board) -> QuerySet[BoardRemoval]:
    """Get the board's removals that can still be undone, newest first."""
    return board.removals.filter(created__gt=timezone.now() - REMOVALS_KEPT).order_by("-pk")


@transaction.atomic
def undo(board: Board, key: int) -> None:
    """Put back the pictures of one removal that are still in the library."""
    board.save(update_fields=["changed_at"])  # Also locks the board.
    if not (removal := undoable(board).filter(pk=key).first()):
        raise InvalidInputError("That removal was undone already, or is too old to undo.")
    if not sum(_restore(board, rows) for rows in chunks(removal.items)):
        raise InvalidInputError("What was removed is no longer in the library.")
    removal.delete()


def _restore(board: Board, rows: list[dict[str, Any]]) -> int:
    """Recreate items, and return how many of their pictures are on the board afterwards."""
    links = list(ShareLink.objects.filter(board=board).values_list("pk", flat=True))
    by_image: dict[int, dict[str, Any]] = {
        row["image_id"]: row
        if row.get("withheld_from_id") in links
        else row | {"withheld_from_id": None}
        for row in rows
    }
    known = list(Image.with_missing.filter(pk__in=by_image).values_list("pk", flat=True))
    # A picture that was added again meanwhile stays where it is, and gets its note back.
    for item in board.items.filter(image__in=known, note=""):
        item.note = by_image[item.image_id]["note"]
        item.save(update_fields=["note"])
    BoardItem.objects.bulk_create([BoardItem(**by_image[k]) for k in known], ignore_conflicts=True)
    editing.reindex(known)
    return len(known)
