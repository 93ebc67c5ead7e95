"""Which pictures a board shows to its owner, and which its share link shows."""

from collections.abc import Collection, Iterable, Iterator
from copy import copy
from typing import NamedTuple

from django.db.models import F, Q, QuerySet

from imagesearch.library.exclusions import Exclusions
from imagesearch.models import Image, Source
from imagesearch.models.boards import Board, BoardItem, ShareLink
from sparsesearch.django.paging import chunks


class Shown(NamedTuple):
    """A board item, and the id of the picture that is shown for it."""

    item_id: int
    image_id: int
    note: str
    is_missing: bool
    # The board's link leaves it out, since its file is not the one that was shared.
    is_withheld: bool
    # On a link, the identical file that is read while the picture's own is missing.
    twin_id: int | None = None


class Loaded(NamedTuple):
    """A shown picture with its note, as templates and downloads take it."""

    image: Image
    note: str
    is_withheld: bool

    @property
    def image_id(self) -> int:
        return self.image.pk


def shown_on(
    board: Board, link: ShareLink | None = None, *, only: Collection[int] | None = None
) -> list[Shown]:
    """List what a board shows, in order, or what it shows of the pictures `only`.

    The owner sees a missing picture's stand-in, unless that is on the board already. A link shows
    the pictures that were put on the board, and reads no other file unless it has the same bytes.
    """
    items = board.items_in_order()
    if only is not None:
        stood_in_for = Image.with_missing.filter(stand_in__in=only).values("pk")
        items = items.filter(Q(image__in=only) | Q(image__in=stood_in_for))
    rows = list(
        items.values(
            *("pk", "image", "note", "withheld_from", "shared_digest", "image__digest"),
            *("image__source", "image__path", "image__missing_since", "image__stand_in"),
        )
    )
    stand_ins = {
        each.pk: each
        for some in chunks({row["image__stand_in"] for row in rows} - {None})
        for each in Image.objects.filter(pk__in=some).only("digest", "source", "path")
    }
    sources = Source.objects.exclude(excluded=[]).values_list("pk", "excluded") if link else []
    excluded = {source: Exclusions(patterns) for source, patterns in sources}
    on_board, shown = {row["image"] for row in rows}, []
    for row in rows:
        is_withheld = bool(row["withheld_from"]) and row["shared_digest"] != row["image__digest"]
        is_missing = row["image__missing_since"] is not None
        each = Shown(row["pk"], row["image"], row["note"], is_missing, is_withheld)
        stand_in = stand_ins.get(row["image__stand_in"]) if is_missing else None
        if link:
            if is_withheld or row["image__path"] in excluded.get(row["image__source"], ()):
                continue
            is_twin = stand_in and stand_in.digest == row["image__digest"]
            if stand_in and is_twin and stand_in.path not in excluded.get(stand_in.source_id, ()):
                each = each._replace(twin_id=stand_in.pk, is_missing=False)
        elif stand_in and stand_in.pk not in on_board and row["image"] not in (only or ()):
            each = each._replace(image_id=stand_in.pk, is_missing=False)
            on_board.add(stand_in.pk)
        shown.append(each)
    return [each for each in shown if only is None or each.image_id in only]


def load(shown: Iterable[Shown]) -> Iterator[Loaded]:
    """Load the pictures, a few hundred at a time. Any that has just been deleted is left out."""
    rows = Image.with_missing.select_related("source").defer("hard", "layers", "source__folders")
    for some in chunks(shown):
        found = rows.in_bulk({key for e in some for key in (e.image_id, e.twin_id) if key})
        for each in some:
            if image := found.get(each.image_id):
                twin = found.get(each.twin_id or 0)
                yield Loaded(
                    _reading_from(image, twin) if twin else image, each.note, each.is_withheld
                )


def on_link(link: ShareLink, image_id: int) -> Loaded | None:
    """Load one picture as a link shows it now, if it does."""
    return next(load(shown_on(link.board, link, only=[image_id])), None)


def latest_ids(shown: Iterable[Shown], most: int) -> list[int]:
    """List the present pictures that were added last, which a board's palette is made from."""
    present = sorted((each for each in shown if not each.is_missing), reverse=True)
    return [each.image_id for each in present[:most]]


def _reading_from(missing: Image, twin: Image) -> Image:
    """Make a picture, never to be saved, with the missing one's names and its twin's file."""
    image = copy(missing)
    image.source, image.path, image.stamp = twin.source, twin.path, twin.stamp
    image.missing_since, image.raw_path = None, ""
    return image


def items_for(board: Board, ids: Collection[int]) -> QuerySet[BoardItem]:
    """Find the items for which the owner is shown these pictures, a few hundred at most."""
    return board.items.filter(pk__in=[each.item_id for each in shown_on(board, only=set(ids))])


def withhold(items: QuerySet[BoardItem], unless_digest: str = "") -> None:
    """Keep items off their boards' present links, except while their files have this digest."""
    still_shown = Q(withheld_from=None) | Q(shared_digest=F("image__digest"))
    for item in items.filter(still_shown, board__link__isnull=False):
        item.withheld_from, item.shared_digest = item.board.link, unless_digest
        item.save(update_fields=["withheld_from", "shared_digest"])


def join_notes(own: str, other: str, longest: int | None) -> str:
    """Add another note to one, unless it is part of it already or does not fit."""
    joined = f"{own}\n{other}".strip()
    fits = not own or longest is None or len(joined) <= longest
    return joined if other not in own and fits else own
