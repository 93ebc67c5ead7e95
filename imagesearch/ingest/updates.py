"""Changes to known pictures that need no decoding: edits, credits, metadata and palettes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from imagesearch.ingest import drop_images, layers, lock_source
from imagesearch.ingest.metadata import Metadata
from imagesearch.matching import pictures_changed
from imagesearch.models import Image
from imagesearch.models.boards import BoardItem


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
