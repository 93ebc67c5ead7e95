"""Work out which side of each "not duplicates" decision a picture is on."""

from collections import defaultdict
from collections.abc import Iterable

from imagesearch.duplicates.grouping import Sides
from imagesearch.library.hidden import location
from imagesearch.library.identity import is_same_picture
from imagesearch.models import Image
from imagesearch.models.duplicates import DismissedPicture


class Dismissals:
    """The stored dismissals, looked up by a picture's content.

    So a decision outlasts renaming, rating and adding a source again.
    """

    def __init__(self) -> None:
        # By digest and by pixel key, then by dismissal.
        self._rows: dict[str, dict[int, list[DismissedPicture]]] = defaultdict(dict)
        for row in DismissedPicture.objects.all():
            for key in filter(None, (row.digest, row.pixel_key)):
                self._rows[key].setdefault(row.dismissal_id, []).append(row)

    def sides(self, image: Image) -> Sides:
        # Of the two, the rows with its pixels include those with its bytes, unless a new decoder
        # has changed the pixels.
        named = self._rows.get(image.digest, {}) | self._rows.get(image.pixel_key, {})
        sides = {}
        for dismissal, rows in named.items():
            # Decisions from before release 1.3.0 have only the key to go by.
            if own := [row for row in rows if not row.fingerprint or is_same_picture(row, image)]:
                sides[dismissal] = _nearest(image, own).side
        return sides


def _nearest(image: Image, rows: Iterable[DismissedPicture]) -> DismissedPicture:
    """Among rows with the same pixels, find the picture's own. A new file joins the first side."""
    ending = location(image).split("/")[::-1]

    def nearness(row: DismissedPicture) -> tuple[int, ...]:
        # A row whose picture is gone goes to the file whose path ends most like its own.
        is_free = row.image_id is None
        shared = _shared_start(ending, row.location.split("/")[::-1]) if is_free else 0
        return row.image_id == image.pk, shared, row.digest == image.digest, -row.side

    return max(rows, key=nearness)


def _shared_start(first: list[str], second: list[str]) -> int:
    pairs = list(zip(first, second, strict=False))
    return next((n for n, (one, other) in enumerate(pairs) if one != other), len(pairs))
