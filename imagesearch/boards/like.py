"""The shared colours of a board or a selection, as a query and as a palette."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from django.db.models import QuerySet

from imagesearch.boards import find_board, parse_ids
from imagesearch.histogram import unpack_many
from imagesearch.models import Image
from imagesearch.models.boards import Board
from imagesearch.palette import extract_palette
from imagesearch.palette.parse import to_rgb
from imagesearch.query import ColourQuery
from sparsesearch.errors import InvalidInputError

if TYPE_CHECKING:
    from imagesearch.boards import Visitor

# A larger board is represented by its latest additions.
MAX_EXAMPLES = 500


@dataclass(frozen=True)
class Examples:
    """The pictures that "more like these" searches by."""

    images: list[Image]
    board: Board | None = None

    @cached_property
    def ids(self) -> list[int]:
        """What the results leave out: these pictures, and files that are identical to them."""
        ids = [image.pk for image in self.images]
        twins = Image.objects.filter(digest__in={image.digest for image in self.images} - {""})
        return [*ids, *twins.exclude(pk__in=ids).values_list("pk", flat=True)[:MAX_EXAMPLES]]

    @property
    def name(self) -> str:
        if self.board:
            return f"“{self.board}”"
        return f"these {len(self.images)} pictures" if self.images[1:] else f"“{self.images[0]}”"

    @cached_property
    def query(self) -> ColourQuery:
        """The mean histogram, in which every picture counts equally."""
        soft = unpack_many([bytes(image.soft) for image in self.images])
        hard = unpack_many([bytes(image.hard) for image in self.images])
        return ColourQuery(soft.mean(axis=0), hard.mean(axis=0))

    @cached_property
    def palette(self) -> list[tuple[str, float]]:
        return merge_palettes([image.palette for image in self.images])


def find_examples(text: str, user: "Visitor") -> Examples:
    """Resolve "12,40,7" or "board:3"."""
    rows = Image.objects.only("name", "title", "digest", "thumbnail", "soft", "hard", "palette")
    if text.startswith("board:"):
        board = find_board(user, text.removeprefix("board:"))
        if images := list(last_added_first(board, rows)[:MAX_EXAMPLES]):
            return Examples(images, board)
        raise InvalidInputError(f"“{board}” has no pictures to search by yet.")
    ids = parse_ids(text, MAX_EXAMPLES)
    if found := rows.in_bulk(ids):
        return Examples([found[key] for key in ids if key in found])
    raise InvalidInputError("Those pictures are no longer in the library.")


def last_added_first(board: Board, rows: QuerySet[Image]) -> QuerySet[Image]:
    return rows.filter(board_items__board=board).order_by("-board_items__pk")


def board_palette(board: Board) -> list[tuple[str, float]]:
    latest = last_added_first(board, Image.objects.all()).values_list("palette", flat=True)
    return merge_palettes(list(latest[:MAX_EXAMPLES]))


def merge_palettes(palettes: Sequence[Sequence[tuple[str, float]]]) -> list[tuple[str, float]]:
    """The main colours of several pictures together."""
    entries = [entry for palette in palettes for entry in palette]
    if not entries:
        return []
    colours = np.array([to_rgb(colour) for colour, _ in entries], dtype=np.uint8)
    return extract_palette(colours, np.array([share for _, share in entries]))
