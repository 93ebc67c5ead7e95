"""Taking pictures away: boards (here), originals, ZIP exports and "more like these"."""

import re
from typing import TYPE_CHECKING

from imagesearch.models.boards import Board
from sparsesearch.errors import InvalidInputError

if TYPE_CHECKING:
    from django.contrib.auth.models import AbstractBaseUser, AnonymousUser

    Visitor = AbstractBaseUser | AnonymousUser | None

MAX_SELECTION = 10_000

_KEY = re.compile(r"[0-9]{1,18}")


def find_board(user: "Visitor", key: int | str) -> Board:
    """Another person's board gets the same answer as one that does not exist."""
    if user is None or not user.is_authenticated:
        raise InvalidInputError("Log in to see your boards.")
    boards = Board.objects.filter(owner=user.pk)
    if _KEY.fullmatch(str(key)) and (board := boards.filter(pk=int(key)).first()):
        return board
    raise InvalidInputError("You have no such board. It may have been deleted.")


def parse_ids(text: str, limit: int = MAX_SELECTION) -> list[int]:
    """The distinct pictures in "12,40,7", in that order."""
    parts = [part.strip() for part in text.split(",", limit)]
    if parts == [""]:
        raise InvalidInputError("Select at least one picture.")
    if len(parts) > limit:
        raise InvalidInputError(f"Select at most {limit:,} pictures.")
    if not all(map(_KEY.fullmatch, parts)):
        raise InvalidInputError("A selection is a list of picture numbers, such as 12,40,7.")
    return list(dict.fromkeys(map(int, parts)))
