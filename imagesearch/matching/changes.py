"""Keeping every way's descriptors and index in step as pictures are stored and changed."""

from collections.abc import Iterable, Mapping

from imagesearch.features import Features
from imagesearch.matching.base import (
    ThumbnailWay,
)
from imagesearch.matching.documents import with_related
from imagesearch.matching.indexing import queue_changed, save_and_queue
from imagesearch.matching.registry import (
    thumbnail_ways,
)
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.models import COLLECTION
from imagesearch.models.matching import Descriptor
from sparsesearch.django import indexes
from sparsesearch.django.paging import chunks


def describe_picture(features: Features) -> dict[str, bytes]:
    """Describe a new picture by each quick way, for `pictures_stored`. A job does the slow."""
    thumbnail = Thumbnail(features)
    ways = [way for way in thumbnail_ways() if not way.slow and not way.unavailable()]
    return {way.name: way.describe(thumbnail) for way in ways}


def pictures_stored(descriptors: Mapping[int, Mapping[str, bytes]]) -> None:
    """Save descriptors and queue indexing, in the transaction that adds or replaces pixels."""
    for some in chunks(descriptors):
        Descriptor.objects.filter(image__in=some).delete()
    indexes.mark_changed(COLLECTION, descriptors)
    for way in _enabled_ways():
        own = {id_: made[way.name] for id_, made in descriptors.items() if way.name in made}
        save_and_queue(way, own)
        queue_changed(way, descriptors.keys() - own.keys())


def pictures_changed(ids: Iterable[int | str]) -> None:
    """Queue pictures for every index, in the transaction that edits, moves or deletes them."""
    keys = with_related([int(id_) for id_ in ids])
    if keys:
        indexes.mark_changed(COLLECTION, keys)
        for way in _enabled_ways():
            queue_changed(way, keys)


def _enabled_ways() -> list[ThumbnailWay]:
    return [way for way in thumbnail_ways() if way.is_enabled()]
