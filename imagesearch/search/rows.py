"""Load the pictures of a result page. Plain SQL, because the ORM takes several times as long."""

import json
from collections.abc import Sequence
from datetime import UTC
from typing import Any

from django.db import connection
from django.db.models import Count
from django.db.models.base import ModelState

from imagesearch import documents
from imagesearch.models import Image
from sparsesearch.django.paging import chunks

_IMAGES = Image._meta.db_table
# What result lists show. Any other field is deferred, and so costs a query when it is read.
_COLUMNS = (
    *("id", "source_id", "path", "name", "title", "caption"),
    *("width", "height", "thumbnail", "soft", "taken_at", "digest"),
)
_QUERY_COLUMNS = (*_COLUMNS, "hard", "size", "stamp", "sidecar_orientation")
_HAS_IDENTICAL = (
    f"digest <> '' AND EXISTS "
    f"(SELECT 1 FROM {_IMAGES} other WHERE other.digest = image.digest AND other.id <> image.id)"
)


def load(ids: Sequence[int], *, count_identical: bool) -> dict[int, tuple[Image, int]]:
    """Each picture that still exists, and how many files have its content (1 if not counted)."""
    if not ids:
        return {}
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(_COLUMNS)}, {_HAS_IDENTICAL if count_identical else 0} "
            f"FROM {_IMAGES} image WHERE id IN ({_listed(ids)})"
        )
        rows = cursor.fetchall()
    alias = connection.alias
    images = [_image(_COLUMNS, row, alias) for row in rows]
    counts = _count_files(
        {image.digest for image, row in zip(images, rows, strict=True) if row[-1]}
    )
    return {image.id: (image, counts.get(image.digest, 1)) for image in images}


def load_query_picture(key: int) -> Image | None:
    """A picture with the fields that a query is made from."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {', '.join(_QUERY_COLUMNS)}, CAST(palette AS TEXT) "
            f"FROM {_IMAGES} WHERE id = %s",
            [key],
        )
        row = cursor.fetchone()
    if row is None:
        return None
    image = _image(_QUERY_COLUMNS, row, connection.alias)
    image.palette = json.loads(row[-1])
    return image


def first_of_each_content(ids: Sequence[int]) -> set[int]:
    """The ids that remain when every later file with the same content is dropped."""
    digests: dict[int, str] = {}
    with connection.cursor() as cursor:
        for some in chunks(ids, 5000):
            cursor.execute(f"SELECT id, digest FROM {_IMAGES} WHERE id IN ({_listed(some)})")
            digests.update(cursor.fetchall())
    firsts = {digests[key] or key: key for key in reversed(ids) if key in digests}
    return set(firsts.values())


def _count_files(digests: set[str]) -> dict[str, int]:
    """Once for each content, since a page may hold many of thousands of identical files."""
    counts: dict[str, int] = {}
    for some in chunks(digests):
        files = documents.indexed().filter(digest__in=some)
        counts.update(files.values_list("digest").annotate(Count("pk")))
    return counts


def _image(columns: Sequence[str], row: Sequence[Any], alias: str) -> Image:
    """Built as unpickling does it: `Model.__init__` would cost more than the query."""
    image = Image.__new__(Image)
    image.__dict__.update(zip(columns, row, strict=False))
    image._state = ModelState()
    image._state.adding, image._state.db = False, alias
    if image.taken_at and image.taken_at.tzinfo is None:
        image.taken_at = image.taken_at.replace(tzinfo=UTC)
    return image


def _listed(ids: Sequence[int]) -> str:
    return ",".join(map("{:d}".format, ids))
