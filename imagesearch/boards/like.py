"""The shared colours of a board."""

from django.db.models import QuerySet

from imagesearch.models import Image
from imagesearch.models.boards import Board
from imagesearch.palette.merge import merge_palettes as merge_palettes
from imagesearch.search.parameters import MAX_EXAMPLES as MAX_EXAMPLES


def last_added_first(board: Board, rows: QuerySet[Image]) -> QuerySet[Image]:
    return rows.filter(board_items__board=board).order_by("-board_items__pk")


def board_palette(board: Board) -> list[tuple[str, float]]:
    latest = last_added_first(board, Image.objects.all()).values_list("palette", flat=True)
    return merge_palettes(list(latest[:MAX_EXAMPLES]))
