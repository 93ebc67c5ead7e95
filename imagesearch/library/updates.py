"""Changes to known pictures that need no decoding: edits, credits, metadata and palettes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from imagesearch.library import layers
from imagesearch.library.deleting import drop_images
from imagesearch.library.sources import lock_source
from imagesearch.matching import pictures_changed
from imagesearch.metadata import Metadata
from imagesearch.models import Image, Source
from imagesearch.models.boards import BoardItem
from imagesearch.tags import fold
from sparsesearch.django.paging import pages


@dataclass
class Update:
    """New values for an image, which apply only while it still has this thumbnail."""

    image_id: int
    thumbnail: str
    fields: dict[str, Any] = field(default_factory=dict)
    metadata: Metadata | None = None


@transaction.atomic
def apply_updates(source_id: int, updates: Sequence[Update]) -> set[int]:
    """Returns the ids of the images whose title, keywords or the like changed."""
    lock_source(source_id)
    rows = Image.objects.defer("soft", "hard").in_bulk([update.image_id for update in updates])
    described, recoloured = set(), set()
    for update in updates:
        if (row := rows.get(update.image_id)) and row.thumbnail == update.thumbnail:
            fields = dict(update.fields)
            if update.metadata:
                if layers.set_metadata(row, update.metadata):
                    described.add(row.pk)
                fields |= {name: getattr(row, name) for name in layers.STORED_FIELDS}
            if "palette" in fields:
                recoloured.add(row.pk)
            Image.objects.filter(pk=row.pk).update(**fields)
    pictures_changed(described | recoloured)
    return described


@transaction.atomic
def add_credit(image: Image, credit: layers.Layer) -> bool:
    """Lay values over the image's credit. Says whether its title, keywords or the like changed."""
    lock_source(image.source_id)
    if not (row := Image.objects.filter(pk=image.pk).only(*layers.STORED_FIELDS).first()):
        return False
    if changed := layers.set_credit(row, layers.layer(row, layers.CREDIT) | credit):
        pictures_changed([row.pk])
    row.save(update_fields=layers.STORED_FIELDS)
    return changed


@transaction.atomic
def edit_images(ids: Collection[int], decide: Callable[[Image], Mapping[str, Any]]) -> None:
    """Store a person's edits, which win over credits tables and metadata.

    `decide` is given each picture as it is now, and returns only the fields to change, so that
    what others have saved meanwhile stays. The value `layers.RESET` drops a field's edit.
    """
    rows = Image.with_missing.filter(pk__in=ids)
    for source_id in sorted(set(rows.values_list("source", flat=True))):
        lock_source(source_id)
    changed = []
    for row in rows.defer("soft", "hard", "palette").order_by("pk"):
        if changes := decide(row):
            layers.edit(row, changes)
            row.save(update_fields=layers.STORED_FIELDS)
            changed.append(row.pk)
    pictures_changed(changed)


def edit_image(image: Image, changes: Mapping[str, Any], *, forget_earlier: bool = False) -> None:
    """Edit one picture. With `forget_earlier`, the fields not in `changes` lose their edits."""
    resets = dict.fromkeys(layers.FIELDS, layers.RESET) if forget_earlier else {}
    edit_images([image.pk], lambda row: resets | dict(changes))


@transaction.atomic
def inherit_work(heir_id: int, donor_id: int, *, boards: bool = True) -> None:
    """Give a picture another's edits, and move the other's places on boards to it.

    The heir's own edits win, and keywords are joined. The donor keeps its edits.
    """
    donor = Image.with_missing.only(*layers.STORED_FIELDS).get(pk=donor_id)
    inherit_edits(heir_id, layers.layer(donor, layers.EDIT))
    if boards:
        _move_board_places(heir_id, donor_id)


def inherit_edits(heir_id: int, edits: layers.Layer) -> None:
    def inherited(heir: Image) -> layers.Layer:
        own = layers.layer(heir, layers.EDIT)
        changes = {name: value for name, value in edits.items() if name not in own}
        if "keywords" in edits:
            known = set(map(fold, heir.keywords))
            more = [keyword for keyword in edits["keywords"] if fold(keyword) not in known]
            changes["keywords"] = [*heir.keywords, *more]
        return changes

    edit_images([heir_id], inherited)


def _move_board_places(heir_id: int, donor_id: int) -> None:
    own = {item.board_id: item for item in BoardItem.objects.filter(image=heir_id)}
    for item in BoardItem.objects.filter(image=donor_id):
        if kept := own.get(item.board_id):
            if item.note not in kept.note:
                kept.note = f"{kept.note}\n{item.note}".strip()
                kept.save(update_fields=["note"])
            item.delete()
        else:
            item.image_id = heir_id
            item.save(update_fields=["image"])
    pictures_changed([heir_id, donor_id])


@transaction.atomic
def merge_images(kept: Image, other: Image) -> None:
    """Remove `other`, and give `kept` its edits and its places on boards."""
    inherit_work(kept.pk, other.pk)
    drop_images([other.pk])


def update_credits(
    source: Source,
    find: Callable[[str], Mapping[str, Any]],
    is_removed: Callable[[str], bool] = lambda path: False,
) -> int:
    """Give a source's images the credits that `find` has for their paths.

    Where it has none, `is_removed` says whether the row that matched that path is surely gone.
    A renamed picture keeps its credit. Returns how many images changed.
    """
    updated = 0
    rows = source.images.values_list("pk", "path", "layers", named=True)
    for page in pages(rows, 2000):
        credits: dict[int, Mapping[str, Any]] = {}
        for row in page:
            was_credited = row.layers.get(layers.CREDITED_PATH) == row.path
            if credit := find(row.path):
                if not was_credited or layers.to_layer(credit) != row.layers.get(layers.CREDIT, {}):
                    credits[row.pk] = credit
            elif was_credited and is_removed(row.path):
                credits[row.pk] = {}
        if credits:
            updated += _store_credits(source, credits)
    return updated


@transaction.atomic
def _store_credits(source: Source, credits: Mapping[int, Mapping[str, Any]]) -> int:
    lock_source(source.pk)
    changed = []
    for row in Image.objects.filter(pk__in=credits).only("path", *layers.STORED_FIELDS):
        if layers.set_credit(row, credits[row.pk], row.path if credits[row.pk] else None):
            changed.append(row.pk)
        row.save(update_fields=layers.STORED_FIELDS)
    pictures_changed(changed)
    return len(changed)
