"""Load the pictures of a result page. Plain SQL, because the ORM takes several times as long."""

import json
from collections.abc import Sequence
from datetime import datetime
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
_ALL_IDENTICAL = (
    f"SELECT id, digest FROM {_IMAGES} WHERE digest IN "
    f"(SELECT digest FROM {_IMAGES} WHERE digest <> '' GROUP BY digest HAVING COUNT(*) > 1)"
)
# From this many ids on, one pass over the index of digests is quicker than reading each row.
_MANY = 10_000
# The ids are one parameter, so that the database can reuse the statement.
_AMONG = {
    "sqlite": "IN (SELECT value FROM json_each(%s))",
    "postgresql": "= ANY(ARRAY(SELECT json_array_elements_text(%s::json)::bigint))",
}


def load(ids: Sequence[int], *, count_identical: bool) -> dict[int, tuple[Image, int]]:
    """Each picture that still exists, and how many files have its content (1 if not counted)."""
    if not ids:
        return {}
    vendor, has_identical = connection.vendor, _HAS_IDENTICAL if count_identical else 0
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {_selected(_COLUMNS, vendor)}, {has_identical} "
            f"FROM {_IMAGES} image WHERE id {_AMONG[vendor]}",
            [_listed(ids)],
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
            f"SELECT {_selected(_QUERY_COLUMNS, connection.vendor)}, CAST(palette AS TEXT) "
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
    with connection.cursor() as cursor:
        if len(ids) < _MANY:
            among = _AMONG[connection.vendor]
            cursor.execute(f"SELECT id, digest FROM {_IMAGES} WHERE id {among}", [_listed(ids)])
        else:
            cursor.execute(_ALL_IDENTICAL)
        digests: dict[int, str] = dict(cursor.fetchall())
    firsts = {digests.get(key) or key: key for key in reversed(ids)}
    return set(firsts.values())


def _count_files(digests: set[str]) -> dict[str, int]:
    """Once for each content, since a page may hold many of thousands of identical files."""
    counts: dict[str, int] = {}
    for some in chunks(digests):
        files = documents.indexed().filter(digest__in=some)
        counts.update(files.values_list("digest").annotate(Count("pk")))
    return counts


def _selected(columns: Sequence[str], vendor: str) -> str:
    """SQLite's times are read as text with a zone: Django's own conversion is slow."""
    listed = ", ".join(columns)
    return listed.replace("taken_at", "taken_at || 'Z'") if vendor == "sqlite" else listed


def _image(columns: Sequence[str], row: Sequence[Any], alias: str) -> Image:
    """Built as unpickling does it: `Model.__init__` would cost more than the query."""
    image = Image.__new__(Image)
    fields = image.__dict__ = dict(zip(columns, row, strict=False))
    state = fields["_state"] = ModelState()
    state.adding, state.db = False, alias
    if isinstance(fields["taken_at"], str):
        fields["taken_at"] = datetime.fromisoformat(fields["taken_at"])
    return image


def _listed(ids: Sequence[int]) -> str:
    return json.dumps(list(ids))
