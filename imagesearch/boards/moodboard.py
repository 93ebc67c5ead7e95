"""Lays out a shared board: large, uncropped pictures in rows, in the owner's order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from imagesearch.features import THUMBNAIL_SIDE
from imagesearch.library.boards import Loaded
from imagesearch.models import Image

# A row's width over its height: three landscapes, or six portraits.
ROW_ASPECT = 4
# A browser shrinks a row's pictures in proportion until they fit, so these heights are upper
# limits. The first makes a row of at least FULL_ASPECT overflow the widest page.
FULL_ROW_HEIGHT, SHORT_ROW_HEIGHT = 500, 350
FULL_ASPECT = 3
# Leaves room for a note under a very narrow picture.
NARROWEST = 0.4
# A picture that is shorter than this on both sides would blur if it filled its tile.
SMALLEST_ENLARGED = 200

# Programs copy a file's name into its title.
_FILE_NAME = re.compile(
    r"_?(img|imgp|mg|dsc[nf]?|pxl|dji|gopr|pict|p|scan)[ _-]?\d{4}[\d _()-]*"
    r"|.*\.(jpe?g|png|tiff?|heic|webp|gif|dng|cr[23]|nef|arw|psd)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Tile:
    item: Loaded
    number: int  # On the whole board, from 1.
    width: int
    height: int

    @property
    def title(self) -> str:
        return real_title(self.item.image)

    @property
    def is_tiny(self) -> bool:
        return max(self.item.image.width, self.item.image.height) < SMALLEST_ENLARGED

    @property
    def has_preview(self) -> bool:
        return max(self.item.image.width, self.item.image.height) > THUMBNAIL_SIDE


def real_title(image: Image) -> str:
    """Get the picture's title, or an empty string if that is only a file's name."""
    is_file_name = image.title == image.name or _FILE_NAME.fullmatch(image.title)
    return "" if is_file_name else image.title


def rows_of(items: Iterable[Loaded], first_number: int = 1) -> list[list[Tile]]:
    """Break the items into rows, each as near to ROW_ASPECT as their order allows."""
    rows: list[list[tuple[int, Loaded, float]]] = []
    filled = 0.0
    for number, item in enumerate(items, first_number):
        aspect = max(item.image.width / item.image.height, NARROWEST)
        if not rows or filled + aspect / 2 > ROW_ASPECT:
            rows.append([])
            filled = 0.0
        rows[-1].append((number, item, aspect))
        filled += aspect
    return [_tiles(row) for row in rows]


def _tiles(row: list[tuple[int, Loaded, float]]) -> list[Tile]:
    is_full = sum(aspect for _, _, aspect in row) >= FULL_ASPECT
    height = FULL_ROW_HEIGHT if is_full else SHORT_ROW_HEIGHT
    return [Tile(item, number, round(aspect * height), height) for number, item, aspect in row]
