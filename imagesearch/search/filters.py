"""Translate the filters of a search into index tags, and into SQL."""

import json
import re
from datetime import UTC, date, datetime, time

from django.db.models import F, Min, Q, QuerySet, TextField
from django.db.models.functions import Abs, Cast, Greatest, Left

from imagesearch.matching import documents
from imagesearch.models import Image
from imagesearch.models.boards import board_tag, on_board
from imagesearch.search.request import SearchRequest
from imagesearch.tags import (
    author_tag,
    camera_tag,
    keyword_tag,
    least_pixels,
    medium_tag,
    monochrome_tag,
    orientation_tag,
    rating_tag,
    size_tag,
    source_tag,
    tags_ending_before,
    tone_tag,
)

NO_SUCH_FOLDER = "That folder is not there."
# The filters that an index of format 1 can apply.
IN_FORMAT_1 = {"source", "folder", "orientation", "without"}


def tags(asked: SearchRequest) -> tuple[str, ...]:
    """List the tags that a picture must have."""
    source, folder = asked.source_and_folder
    tags = [keyword_tag(keyword) for keyword in asked.keyword]
    if source is not None:
        tags.append(source_tag(source, folder))
    if asked.orientation:
        tags.append(orientation_tag(asked.orientation))
    if asked.camera:
        tags.append(camera_tag(asked.camera))
    if asked.author:
        tags.append(author_tag(asked.author))
    if asked.medium:
        tags.append(medium_tag(asked.medium))
    if asked.min_rating:
        tags.append(rating_tag(asked.min_rating))
    if asked.min_megapixels:
        tags.append(size_tag(asked.min_megapixels))
    if asked.monochrome is not None:
        tags.append(monochrome_tag(asked.monochrome))
    if asked.tone:
        tags.append(tone_tag(asked.tone))
    if asked.board is not None:
        tags.append(board_tag(asked.board))
    return tuple(tags)


def period(asked: SearchRequest) -> tuple[datetime, datetime] | None:
    """Return the first and the last moment. Capture times are stored as if they were UTC."""
    if not (asked.taken_from or asked.taken_to):
        return None
    return (
        datetime.combine(asked.taken_from or date.min, time.min, UTC),
        datetime.combine(asked.taken_to or date.max, time.max, UTC),
    )


def ordinal_limits(asked: SearchRequest) -> tuple[int | None, int | None, list[str]]:
    """Express the dates as a range of ordinals, and tags that a picture must not have.

    A picture passes if its date overlaps the period, but its ordinal says only when it starts. So
    the range goes back to the first span that reaches in, and what ends too early is left out.
    """
    if not (moments := period(asked)):
        return None, None, []
    first, last = moments
    ended: list[str] = []
    reaching_in = Image.objects.filter(taken_until__gte=first.date(), taken_at__lt=first)
    if earliest := reaching_in.aggregate(start=Min("taken_at"))["start"]:
        first, ended = earliest, tags_ending_before(first.date(), earliest.year)
    return documents.ordinal_range(first)[0], documents.ordinal_range(last)[1], ended


def has_folder(source: int | None, folder: str) -> bool:
    """Whether the source and folder exist and hold any picture."""
    return rows(SearchRequest(source=source, folder=folder)).exists()


def rows(asked: SearchRequest) -> QuerySet[Image]:
    """Select the pictures that pass, apart from `without`. On a large library this is slow."""
    source, folder = asked.source_and_folder
    rows = documents.indexed().select_related(None)
    if source is not None:
        rows = rows.filter(source=source)
    if folder:
        # Not `startswith`, which ignores case on SQLite.
        rows = rows.alias(start=Left("path", len(folder) + 1))
        rows = rows.filter(start=f"{folder}/")
    if asked.orientation:
        rows = _oriented(rows, asked.orientation)
    if moments := period(asked):
        first, last = moments
        reaches = Q(taken_at__gte=first) | Q(taken_until__gte=first.date())
        rows = rows.filter(reaches, taken_at__lte=last)
    for keyword in asked.keyword:
        # SQLite stores JSON with escapes for non-ASCII letters, and PostgreSQL without.
        rows = rows.alias(listed=Cast("keywords", TextField())).filter(
            Q(listed__icontains=json.dumps(keyword))
            | Q(listed__icontains=json.dumps(keyword, ensure_ascii=False))
        )
    if asked.camera:
        rows = rows.filter(camera__iexact=asked.camera)
    for field, value in (("author", asked.author), ("medium", asked.medium)):
        if value:
            rows = rows.filter(**{f"{field}__iregex": rf"(^|; ?){re.escape(value)}( ?;|$)"})
    if asked.min_rating:
        rows = rows.filter(rating__gte=asked.min_rating)
    if asked.min_megapixels:
        rows = rows.alias(pixels=F("width") * 1.0 * F("height"))
        rows = rows.filter(pixels__gte=least_pixels(asked.min_megapixels))
    if asked.monochrome is not None:
        rows = rows.filter(monochrome=asked.monochrome)
    if asked.tone:
        rows = rows.filter(tones__contains=asked.tone)
    if asked.board is not None:
        rows = rows.filter(on_board(asked.board))
    return rows


def _oriented(rows: QuerySet[Image], orientation: str) -> QuerySet[Image]:
    """Keep the pictures of one shape, by the rule of `Picture.orientation`."""
    excess = 20 * Abs(F("width") - F("height")) - Greatest("width", "height")
    rows = rows.alias(excess=excess)
    if orientation == "square":
        return rows.filter(excess__lte=0)
    longer = Q(width__gt=F("height")) if orientation == "landscape" else Q(height__gt=F("width"))
    return rows.filter(longer, excess__gt=0)
