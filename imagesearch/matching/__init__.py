"""Ways to match pictures: one module for each, and what they share.

A way is one class (see `base`) and one line in `register_built_in`. Its storage, index, backfill
job and its place on the results page, in the API and in the command follow from that.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from imagesearch import hidden
from imagesearch.features import Features
from imagesearch.matching import backfill
from imagesearch.matching.backfill import BackfillJob, pictures_waiting, running_backfill
from imagesearch.matching.base import (
    MAX_RESULTS,
    Found,
    LeftOut,
    Query,
    Scope,
    ThumbnailWay,
    Way,
    WayUnavailableError,
)
from imagesearch.matching.copy import CopyWay
from imagesearch.matching.description import DescriptionWay
from imagesearch.matching.foreground import ForegroundWay
from imagesearch.matching.indexing import queue_changed, save_and_queue
from imagesearch.matching.pretrained.enabling import EnableJob
from imagesearch.matching.registry import (
    DEFAULT,
    all_ways,
    get_way,
    register,
    sentence_way,
    thumbnail_ways,
)
from imagesearch.matching.subject import SubjectWay
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.models import COLLECTION
from imagesearch.models.matching import Descriptor, EnabledWay
from sparsesearch.django import indexes
from sparsesearch.django.kinds import register_kind
from sparsesearch.django.paging import chunks
from sparsesearch.django.upkeep import register_chore
from sparsesearch.errors import InvalidInputError

__all__ = [
    "DEFAULT",
    "MAX_RESULTS",
    "BackfillJob",
    "Found",
    "LeftOut",
    "Query",
    "Scope",
    "Thumbnail",
    "ThumbnailWay",
    "Way",
    "WayUnavailableError",
    "all_ways",
    "catch_up",
    "describe_picture",
    "enable",
    "find",
    "get_way",
    "pictures_changed",
    "pictures_stored",
    "pictures_waiting",
    "register",
    "register_built_in",
    "running_backfill",
    "sentence_way",
]


def register_built_in() -> None:
    register(ForegroundWay())
    register(CopyWay())
    for way in (SubjectWay(), DescriptionWay()):
        register(way)
        register_kind(EnableJob(way))
    register_kind(BackfillJob())
    register_chore(backfill.start_due_backfills)


def find(
    way: Way, query: Query, scope: Scope, depth: int, min_similarity: float | None = None
) -> list[Found]:
    """The best `depth` pictures, best first. Raises InvalidInputError if the way cannot answer."""
    if problem := way.unavailable():
        raise InvalidInputError(problem)
    if not (query.picture or query.examples or query.sentence or "palette" in way.accepts):
        raise InvalidInputError(f"Matching by “{way.label}” needs a picture, not only colours.")
    if query.colour_weight is not None and not 0 <= query.colour_weight <= 1:
        raise InvalidInputError("The colour weight must be from 0 to 1.")
    if not way.mixes_colour and query.colour_weight is not None:
        raise InvalidInputError(f"A colour weight has no use in matching by “{way.label}”.")
    if not way.mixes_colour and query.palette and query.picture:
        raise InvalidInputError(f"Give a picture or colours, not both, to match by “{way.label}”.")
    return way.find(query, scope, depth, min_similarity)


def describe_picture(features: Features) -> dict[str, bytes]:
    """A new picture's descriptors by way, for `pictures_stored`. Slow ways come later, by a job."""
    thumbnail = Thumbnail(features)
    ways = [way for way in thumbnail_ways() if not way.slow and not way.unavailable()]
    return {way.name: way.describe(thumbnail) for way in ways}


def pictures_stored(descriptors: Mapping[int, Mapping[str, bytes]]) -> None:
    """Call it in the transaction that adds pictures or replaces their pixels."""
    for some in chunks(descriptors):
        Descriptor.objects.filter(image__in=some).delete()
        pictures_changed(hidden.follow_new_content(some))
    indexes.mark_changed(COLLECTION, descriptors)
    for way in _enabled_ways():
        own = {id_: made[way.name] for id_, made in descriptors.items() if way.name in made}
        save_and_queue(way, own)
        queue_changed(way, descriptors.keys() - own.keys())


def pictures_changed(ids: Iterable[int | str]) -> None:
    """Tell every index. Call it in the transaction that edits, moves or deletes pictures."""
    keys = hidden.with_related([int(id_) for id_ in ids])
    if keys:
        indexes.mark_changed(COLLECTION, keys)
        for way in _enabled_ways():
            queue_changed(way, keys)


def _enabled_ways() -> list[ThumbnailWay]:
    return [way for way in thumbnail_ways() if way.is_enabled()]


def enable(way: Way) -> None:
    """Turn an optional way on. A running server then describes the pictures within a minute."""
    EnabledWay.objects.get_or_create(name=way.name)


def catch_up(way: Way, run_job: Callable[[str, dict[str, Any]], object]) -> None:
    """For commands: describe the pictures that wait, and bring the way's indexes up to date."""
    if problem := way.unavailable():
        raise InvalidInputError(problem)
    indexes.ensure_index(COLLECTION)
    if way.collection != COLLECTION:
        if backfill.is_due(way, asked=True):
            run_job(BackfillJob.name, {"way": way.name})
        indexes.ensure_index(way.collection)
