"""Changes to known pictures that need no decoding: credits, edits, metadata and palettes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from imagesearch.ingest import drop_images, layers, lock_source
from imagesearch.ingest.metadata import Metadata
from imagesearch.matching import pictures_changed
from imagesearch.models import Image, Source
from imagesearch.models.boards import BoardItem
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


@transaction.atomic
def edit_image(image: Image, changes: Mapping[str, Any], *, forget_earlier: bool = False) -> None:
    """Store an admin's edits, which win over credits tables and metadata."""
    lock_source(image.source_id)
    # Read again, since a scan may have changed the other fields.
    for row in Image.objects.filter(pk=image.pk).only(*layers.STORED_FIELDS):
        if forget_earlier:
            layers.forget_edits(row)
        layers.edit(row, changes)
        row.save(update_fields=layers.STORED_FIELDS)
        pictures_changed([row.pk])


@transaction.atomic
def merge_images(kept: Image, other: Image) -> None:
    """Remove `other`, and give `kept` its edits and its places on boards."""
    edits = layers.layer(other, layers.EDIT) | layers.layer(kept, layers.EDIT)
    edit_image(kept, edits)
    taken = BoardItem.objects.filter(image=kept).values("board")
    BoardItem.objects.filter(image=other).exclude(board__in=taken).update(image=kept)
    drop_images([other.pk])
