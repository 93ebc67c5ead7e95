"""The pictures that `like` and `unlike` name."""

from dataclasses import dataclass
from functools import cached_property

from imagesearch.ids import parse_ids
from imagesearch.library.boards import latest_ids, shown_on
from imagesearch.models import Image
from imagesearch.models.boards import Board
from imagesearch.palette.merge import merge_palettes
from imagesearch.search.parameters import MAX_EXAMPLES
from sparsesearch.errors import InvalidInputError

_FIELDS = ("name", "title", "digest", "thumbnail", "width", "height", "soft", "hard", "palette")


@dataclass(frozen=True)
class Examples:
    images: tuple[Image, ...]
    board: Board | None = None

    @classmethod
    def on_board(cls, board: Board) -> "Examples":
        ids = latest_ids(shown_on(board), MAX_EXAMPLES)
        found = Image.objects.only(*_FIELDS).in_bulk(ids)
        if images := tuple(found[key] for key in ids if key in found):
            return cls(images, board)
        raise InvalidInputError(f"“{board}” has no pictures to search by yet.")

    @classmethod
    def listed(cls, text: str) -> "Examples":
        """Load those of "12,40,7" that are still in the library."""
        ids = parse_ids(text, MAX_EXAMPLES)
        found = Image.objects.only(*_FIELDS).in_bulk(ids)
        return cls(tuple(found[key] for key in ids if key in found))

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
    def palette(self) -> list[tuple[str, float]]:
        return merge_palettes([image.palette for image in self.images])
