"""The filters of a search, as index tags and as SQL."""

import json
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time

from django.db.models import F, Q, QuerySet, TextField
from django.db.models.functions import Abs, Cast, Greatest, Left

from imagesearch.matching import documents
from imagesearch.models import ORIENTATIONS, Image
from imagesearch.models.boards import board_tag, on_board
from imagesearch.search.words import check_length
from imagesearch.tags import (
    MEGAPIXELS,
    RATINGS,
    camera_tag,
    keyword_tag,
    least_pixels,
    monochrome_tag,
    orientation_tag,
    rating_tag,
    size_tag,
    source_tag,
)
from searchtables.periods import read_period
from sparsesearch.errors import InvalidInputError

MAX_KEYWORDS = 20
NO_SUCH_FOLDER = "That folder is not there."


@dataclass(frozen=True)
class Filters:
    """`source` is a Source's key and `folder` a path within it. Both end dates are included."""

    source: int | None = None
    folder: str = ""
    orientation: str = ""
    min_similarity: float | None = None
    taken_from: date | None = None
    taken_to: date | None = None
    keywords: tuple[str, ...] = ()
    camera: str = ""
    min_rating: int | None = None
    min_megapixels: int | None = None
    monochrome: bool | None = None
    board: int | None = None
    # Pictures that have any of these words are left out.
    without: str = ""

    def __post_init__(self) -> None:
        if self.folder and self.source is None:
            raise InvalidInputError("A folder filter needs the source that the folder is in.")
        if self.orientation and self.orientation not in ORIENTATIONS:
            raise InvalidInputError("The orientation must be landscape, portrait or square.")
        if self.min_similarity is not None and not 0 <= self.min_similarity <= 1:
            raise InvalidInputError("The minimum similarity must be from 0 to 1.")
        if self.taken_from and self.taken_to and self.taken_from > self.taken_to:
            raise InvalidInputError(
                f"The dates are the wrong way round: {self.taken_from} is after {self.taken_to}."
            )
        if len(self.keywords) > MAX_KEYWORDS:
            raise InvalidInputError(f"Filter by at most {MAX_KEYWORDS} keywords.")
        if self.min_rating not in (None, *RATINGS):
            raise InvalidInputError("The minimum rating must be from 1 to 5.")
        if self.min_megapixels not in (None, *MEGAPIXELS):
            steps = ", ".join(map(str, MEGAPIXELS))
            raise InvalidInputError(f"The minimum size in megapixels must be one of {steps}.")
        check_length(self.without)

    @property
    def narrows(self) -> bool:
        """Whether any picture could be left out, whatever its similarity."""
        return bool(self.tags or self.taken_from or self.taken_to or self.without.strip())

    @property
    def basic(self) -> "Filters":
        """The part that an index of format 1 has tags for."""
        return Filters(
            self.source, self.folder, self.orientation, self.min_similarity, without=self.without
        )

    @property
    def is_board_alone(self) -> bool:
        return self.board is not None and not replace(self, board=None).narrows

    @property
    def tags(self) -> tuple[str, ...]:
        tags = [keyword_tag(keyword) for keyword in self.keywords]
        if self.source is not None:
            tags.append(source_tag(self.source, self.folder))
        if self.orientation:
            tags.append(orientation_tag(self.orientation))
        if self.camera:
            tags.append(camera_tag(self.camera))
        if self.min_rating:
            tags.append(rating_tag(self.min_rating))
        if self.min_megapixels:
            tags.append(size_tag(self.min_megapixels))
        if self.monochrome is not None:
            tags.append(monochrome_tag(self.monochrome))
        if self.board is not None:
            tags.append(board_tag(self.board))
        return tuple(tags)

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        """The first and the last moment. Capture times are stored as if they were UTC."""
        if not (self.taken_from or self.taken_to):
            return None
        return (
            datetime.combine(self.taken_from or date.min, time.min, UTC),
            datetime.combine(self.taken_to or date.max, time.max, UTC),
        )

    def has_folder(self) -> bool:
        """Whether the source and folder exist and hold any picture."""
        return Filters(self.source, self.folder).rows().exists()

    def rows(self) -> QuerySet[Image]:
        """The pictures that pass, apart from `without`. On a large library this is slow."""
        rows = documents.indexed().select_related(None)
        if self.source is not None:
            rows = rows.filter(source=self.source)
        if self.folder:
            # Not `startswith`, which ignores case on SQLite.
            rows = rows.alias(start=Left("path", len(self.folder) + 1))
            rows = rows.filter(start=f"{self.folder}/")
        if self.orientation:
            rows = _oriented(rows, self.orientation)
        if self.period:
            rows = rows.filter(taken_at__range=self.period)
        for keyword in self.keywords:
            # SQLite stores JSON with escapes for non-ASCII letters, and PostgreSQL without.
            rows = rows.alias(listed=Cast("keywords", TextField())).filter(
                Q(listed__icontains=json.dumps(keyword))
                | Q(listed__icontains=json.dumps(keyword, ensure_ascii=False))
            )
        if self.camera:
            rows = rows.filter(camera__iexact=self.camera)
        if self.min_rating:
            rows = rows.filter(rating__gte=self.min_rating)
        if self.min_megapixels:
            rows = rows.alias(pixels=F("width") * 1.0 * F("height"))
            rows = rows.filter(pixels__gte=least_pixels(self.min_megapixels))
        if self.monochrome is not None:
            rows = rows.filter(monochrome=self.monochrome)
        if self.board is not None:
            rows = rows.filter(on_board(self.board))
        return rows


def parse_date(text: str, *, end: bool = False) -> date | None:
    """Read a typed date. A year or a month stands for its first day, or with `end` its last."""
    if not text.strip():
        return None
    period = read_period(text)
    return period.last if end else period.first


def _oriented(rows: QuerySet[Image], orientation: str) -> QuerySet[Image]:
    """The rule of `Picture.orientation`."""
    excess = 20 * Abs(F("width") - F("height")) - Greatest("width", "height")
    rows = rows.alias(excess=excess)
    if orientation == "square":
        return rows.filter(excess__lte=0)
    longer = Q(width__gt=F("height")) if orientation == "landscape" else Q(height__gt=F("width"))
    return rows.filter(longer, excess__gt=0)
