"""Read and write descriptors."""

from collections.abc import Iterable, Mapping

from imagesearch.models.matching import Descriptor
from sparsesearch.django.paging import chunks


def load(way: str, ids: Iterable[int]) -> dict[int, bytes]:
    rows = Descriptor.objects.filter(way=way).values_list("image_id", "data")
    return {
        id_: bytes(data)
        for some in chunks(sorted(ids), 2000)
        for id_, data in rows.filter(image__in=some)
    }


def save(way: str, descriptors: Mapping[int, bytes]) -> None:
    """Store descriptors for pictures that have none. One stored meanwhile is newer, and stays."""
    rows = [Descriptor(way=way, image_id=id_, data=data) for id_, data in descriptors.items()]
    Descriptor.objects.bulk_create(rows, ignore_conflicts=True)
