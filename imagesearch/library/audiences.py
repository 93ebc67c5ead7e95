"""Restricting folders, and keeping each picture's audience right as it is added and moved.

A picture's audience is the strictest setting above it. One that moves to a folder for a wider
audience keeps its own, until staff release it.
"""

import posixpath
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from imagesearch.library.sources import in_folder, lock_source, update_folders
from imagesearch.library.stand_ins import update_stand_ins
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, Source
from imagesearch.models.viewer import Audience
from imagesearch.paths import to_real
from sparsesearch.django.paging import chunks, pages

_FIELDS = ("pk", "source_id", "path", "audience", "keeps_audience")


class Move(NamedTuple):
    """Where a picture's file was, and its path in the source that has it now."""

    old_source: int
    old_path: str
    new_path: str


@transaction.atomic
def restrict(source_id: int, folder: str, audience: Audience) -> None:
    """Set who sees a folder. "" is the whole source.

    Giving a folder the setting that it has already releases the pictures that were moved into it.
    """
    lock_source(source_id)
    source = Source.objects.get(pk=source_id)
    is_repeated = source.restrictions.get(folder, Audience.EVERYONE) == audience
    _store_setting(source, folder, audience)
    rows = in_folder(Image.with_missing.filter(source=source), folder)
    for page in pages(rows.values_list(*_FIELDS, named=True), 5000):
        settled = {}
        for row in page:
            is_released = is_repeated and posixpath.dirname(row.path) == folder
            least = row.audience if row.keeps_audience and not is_released else Audience.EVERYONE
            settled[row] = _settled(source, row.path, least)
        _store_audiences(settled)
    has_restricted = bool(source.restrictions or moved_in(source))
    Source.objects.filter(pk=source.pk).update(has_restricted=has_restricted)
    update_folders(source.pk)
    update_stand_ins()


def restrict_further(source_id: int, folder: str, audience: Audience) -> None:
    """Set who sees a folder, unless its own setting is as strict already."""
    settings = Source.objects.values_list("restrictions", flat=True).get(pk=source_id)
    if audience > settings.get(folder, Audience.EVERYONE):
        restrict(source_id, folder, audience)


def settle(ids: Iterable[int]) -> None:
    """Give pictures their audience. Call it in the transaction that adds or moves them."""
    if not Source.objects.filter(has_restricted=True).exists():
        return
    for some in chunks(ids):
        rows = list(Image.with_missing.filter(pk__in=some).values_list(*_FIELDS, named=True))
        sources = Source.objects.only("restrictions").in_bulk({row.source_id for row in rows})
        _store_audiences(
            {row: _settled(sources[row.source_id], row.path, row.audience) for row in rows}
        )


def follow_renamed_folders(source: Source, moves: Collection[Move]) -> None:
    """Restrict the folders of `source` that are restricted ones under new names.

    Call it before the pictures move. Files that are added to such a folder are then restricted too.
    """
    origins = Source.objects.filter(pk__in={move.old_source for move in moves})
    for old in origins.filter(has_restricted=True).defer("folders"):
        for folder, audience in old.restrictions.items():
            if not (old.directory / to_real(folder)).is_dir():
                own = (move for move in moves if move.old_source == old.pk)
                for new in {_new_name(folder, move) for move in own}:
                    if new is not None:
                        _restrict_renamed(source.pk, new, Audience(audience))


def take_restrictions(source: Source, inner: Source, prefix: str) -> None:
    """Give `source` the settings of one inside it, at `prefix`, before it takes its pictures."""
    for folder, audience in inner.restrictions.items():
        restrict_further(source.pk, (prefix + folder).rstrip("/"), Audience(audience))


def moved_in(source: Source, folder: str = "") -> Counter[tuple[str, Audience]]:
    """Count, by folder and audience, the pictures that keep the audience of a former folder."""
    rows = in_folder(Image.with_missing.filter(source=source, keeps_audience=True), folder)
    return Counter(
        (posixpath.dirname(path), Audience(audience))
        for path, audience in rows.values_list("path", "audience").iterator()
    )


def _new_name(folder: str, move: Move) -> str | None:
    """Return the folder in which a moved file lies as it lay in `folder`, if there is one."""
    if folder and not move.old_path.startswith(f"{folder}/"):
        return None
    rest = f"/{move.old_path.removeprefix(folder).lstrip('/')}"
    new = f"/{move.new_path}"
    return new.removesuffix(rest).lstrip("/") if new.endswith(rest) else None


def _restrict_renamed(source_id: int, folder: str, audience: Audience) -> None:
    source = Source.objects.get(pk=source_id)
    # A folder that already shows pictures to others is where these were moved, not a new name.
    others = in_folder(source.images.filter(audience__lt=audience), folder)
    if source.audience_of(folder) < audience and not others.exists():
        restrict(source_id, folder, audience)


def _store_setting(source: Source, folder: str, audience: Audience) -> None:
    settings = source.restrictions | {folder: int(audience)}
    source.restrictions = {path: each for path, each in settings.items() if each}
    source.save(update_fields=["restrictions"])


def _settled(source: Source, path: str, least: int) -> tuple[int, bool]:
    """Return a picture's audience, and whether it is stricter than its folder's."""
    own = source.audience_of(path)
    return max(own, least), least > own


def _store_audiences(settled: dict[Any, tuple[int, bool]]) -> None:
    """Store the outcome for each row of `_FIELDS`, and tell the indexes what they must know."""
    changed = defaultdict(list)
    for row, outcome in settled.items():
        if outcome != (row.audience, row.keeps_audience):
            changed[outcome].append(row)
    for (audience, keeps), rows in changed.items():
        for some in chunks(rows):
            images = Image.with_missing.filter(pk__in=[row.pk for row in some])
            images.update(audience=audience, keeps_audience=keeps)
            retagged = [row.pk for row in some if keeps or row.keeps_audience]
            pictures_changed([*retagged, *_tied_to_others(images)])
        if keeps:
            sources = {row.source_id for row in rows}
            Source.objects.filter(pk__in=sources).update(has_restricted=True)


def _tied_to_others(images: QuerySet[Image]) -> list[int]:
    """List the hidden copies and keepers, whose index entries depend on both audiences."""
    tied = images.exclude(hidden_copy=None, hidden_copies=None)
    return list(tied.values_list("pk", flat=True))
