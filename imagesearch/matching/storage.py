"""Read and write descriptors. Plain SQL, because the ORM takes longer than the database here."""

from collections.abc import Iterable, Mapping

from django.db import connection

from imagesearch.models.matching import Descriptor
from sparsesearch.django.paging import chunks

_TABLE = Descriptor._meta.db_table


def load(way: str, ids: Iterable[int]) -> dict[int, bytes]:
    found: dict[int, bytes] = {}
    with connection.cursor() as cursor:
        for some in chunks(sorted(map(int, ids)), 2000):
            keys = ",".join(map(str, some))
            cursor.execute(
                f"SELECT image_id, data FROM {_TABLE} WHERE way = %s AND image_id IN ({keys})",
                [way],
            )
            found.update((id_, bytes(data)) for id_, data in cursor.fetchall())
    return found


def save(way: str, descriptors: Mapping[int, bytes]) -> None:
    """Store descriptors for pictures that have none. One stored meanwhile is newer, and stays."""
    if not descriptors:
        return
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {_TABLE} (way, image_id, data) VALUES (%s, %s, %s) "
            "ON CONFLICT DO NOTHING",
            [(way, id_, data) for id_, data in descriptors.items()],
        )
