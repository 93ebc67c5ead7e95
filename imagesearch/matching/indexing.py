"""The index of a way to match: its vectors, with the same words and tags as the colour index."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from imagesearch.matching import documents, storage
from imagesearch.matching.base import ThumbnailWay
from imagesearch.matching.collection import PictureCollection, pages_of_images, picture_id
from sparsesearch.django.collections import Documents, Parameters
from sparsesearch.django.indexes import mark_changed

T = TypeVar("T")


class WayCollection(PictureCollection):
    optional = True

    def __init__(self, way: ThumbnailWay) -> None:
        self.way = way
        self.name = way.collection
        self.label = f"Pictures: {way.label.lower()}"
        self.presets = {"default": way.parameters}

    def dimension(self, parameters: Parameters) -> int:
        return self.way.dimension

    def count_documents(self) -> int:
        described = documents.indexed().filter(descriptors__way=self.way.name)
        return described.count() * self.way.vectors_per_picture

    def read_documents(
        self, parameters: Parameters, ids: Sequence[str] | None
    ) -> Iterator[Documents]:
        way = self.way
        if ids is None and not self.count():
            return
        wanted = None if ids is None else list(dict.fromkeys(map(picture_id, ids)))
        for page in pages_of_images(wanted, 2000 // way.vectors_per_picture):
            stored = way.stored(image.pk for image in page)
            if images := [image for image in page if image.pk in stored]:
                texts, tags, ordinals = documents.columns(images)
                yield Documents(
                    ids=[name for image in images for name in way.document_ids(image.pk)],
                    vectors=way.vectors([stored[image.pk] for image in images]),
                    texts=self._repeated(texts),
                    tags=self._repeated(tags),
                    ordinals=self._repeated(ordinals),
                )

    def _repeated(self, values: Sequence[T]) -> list[T]:
        return [value for value in values for _ in range(self.way.vectors_per_picture)]


def queue_changed(way: ThumbnailWay, ids: Iterable[int]) -> None:
    mark_changed(way.collection, [name for id_ in ids for name in way.document_ids(id_)])


def save_and_queue(way: ThumbnailWay, descriptors: Mapping[int, bytes]) -> None:
    storage.save(way.name, descriptors)
    # Asking for one document of a picture brings all of them. Only a removal must name each.
    mark_changed(way.collection, descriptors)
