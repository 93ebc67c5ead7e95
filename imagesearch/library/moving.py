"""Giving known pictures another source or path. No other code does."""

from collections.abc import Mapping

from django.db import connection

from imagesearch.library import audiences
from imagesearch.matching import pictures_changed
from imagesearch.models import Image


def move_pictures(source_id: int, paths: Mapping[int, str]) -> None:
    """Give pictures, by id, these paths in a source. A missing picture stays missing.

    Call it in a transaction, with the sources locked and no other present picture at the paths.
    """
    # Renaming a top folder moves every row, and this is many times faster than `bulk_update`.
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {Image._meta.db_table} SET source_id = %s, path = %s WHERE id = %s",
            [(source_id, path, key) for key, path in paths.items()],
        )
    audiences.settle(paths)
    pictures_changed(paths)
