"""Changes to known pictures that need no decoding: edits, credits, metadata and palettes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from imagesearch.library import edit_log, layers
from imagesearch.library.sources import lock_source
from imagesearch.matching import pictures_changed
from imagesearch.metadata import Metadata
from imagesearch.models import Image, Source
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
    """Store new values. Returns the ids of the images whose title, keywords or the like changed."""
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
    described |= edit_log.refresh_keywords(rows.values())
    pictures_changed(described | recoloured)
    return described


@transaction.atomic
def add_credit(image: Image, credit: layers.Layer) -> bool:
    """Lay values over the image's credit. Says whether its title, keywords or the like changed."""
    lock_source(image.source_id)
    if not (row := Image.objects.filter(pk=image.pk).only(*layers.STORED_FIELDS).first()):
        return False
    if changed := layers.set_credit(row, layers.overlaid(layers.layer(row, layers.CREDIT), credit)):
        pictures_changed([row.pk])
    row.save(update_fields=layers.STORED_FIELDS)
    return bool(edit_log.refresh_keywords([row])) or changed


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


def change_credits(source: Source, change: Callable[[str, layers.Layer], layers.Layer]) -> int:
    """Replace each credit from a table by `change(path, credit)`. Returns how many changed."""
    credited = Image.with_missing.filter(source=source, layers__has_key=layers.CREDITED_PATH)
    updated = 0
    for page in pages(credited.only("pk")):
        with transaction.atomic():
            lock_source(source.pk)
            changed = []
            rows = credited.filter(pk__in=[row.pk for row in page])
            for row in rows.only("path", *layers.STORED_FIELDS):
                old = layers.layer(row, layers.CREDIT)
                if (new := change(row.path, old)) != old:
                    layers.set_credit(row, new, row.layers[layers.CREDITED_PATH])
                    row.save(update_fields=layers.STORED_FIELDS)
                    changed.append(row)
            edit_log.refresh_keywords(changed)
            pictures_changed([row.pk for row in changed])
            updated += len(changed)
    return updated


@transaction.atomic
def _store_credits(source: Source, credits: Mapping[int, Mapping[str, Any]]) -> int:
    lock_source(source.pk)
    changed = []
    rows = list(Image.objects.filter(pk__in=credits).only("path", *layers.STORED_FIELDS))
    for row in rows:
        if layers.set_credit(row, credits[row.pk], row.path if credits[row.pk] else None):
            changed.append(row.pk)
        row.save(update_fields=layers.STORED_FIELDS)
    pictures_changed(changed)
    return len(edit_log.refresh_keywords(rows).union(changed))
