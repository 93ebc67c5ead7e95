"""Writing to indexes: applying the outbox, building a generation and removing old ones.

Two locks for each collection: `building` is held for a whole rebuild, and `writing` while the
outbox or the live index changes. Whoever needs both takes `building` first.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from datetime import timedelta

import numpy as np
from django.db import Error, transaction
from django.db.models import QuerySet
from django.utils import timezone
from numpy.typing import NDArray

from sparsesearch import Index
from sparsesearch.django.collections import Collection, Documents, Parameters
from sparsesearch.django.indexes import engines
from sparsesearch.django.locks import locked
from sparsesearch.django.models import Change, Generation
from sparsesearch.engines.base import batch_size
from sparsesearch.errors import SparseSearchError

logger = logging.getLogger(__name__)

QUERY_SIZE = 2_000  # Ids in one SQL statement.
# How long searches that began before a switch may go on using the old generation.
GRACE = timedelta(minutes=1)

Progress = Callable[[str, int, int], None]


def building(name: str, *, wait: bool = True) -> AbstractContextManager[bool]:
    return locked(f"building-{name}", wait=wait)


def writing(name: str, *, wait: bool = True) -> AbstractContextManager[bool]:
    return locked(f"writing-{name}", wait=wait)


def pending_changes(name: str) -> QuerySet[Change]:
    return Change.objects.filter(collection=name, applied=False)


def apply_changes(collection: Collection, generation: Generation, index: Index) -> None:
    """Bring the live index up to date. The caller holds `writing`."""
    rebuilding = _unfinished(collection.name).exists()
    for done in _copy_changes(collection, generation, index, pending_changes(collection.name)):
        if rebuilding:
            done.update(applied=True)
        else:
            done.delete()


def _copy_changes(
    collection: Collection, generation: Generation, index: Index, changes: QuerySet[Change]
) -> Iterator[QuerySet[Change]]:
    """Commit changed documents to an index, and yield the changes once they are in it."""
    last, size = 0, batch_size(len(index))
    ordered = changes.order_by("pk").values_list("pk", "document_id")
    while rows := list(ordered.filter(pk__gt=last)[:size]):
        ids = list(dict.fromkeys(document_id for _, document_id in rows))
        gone = set(ids)
        for start in range(0, len(ids), QUERY_SIZE):
            for part in collection.documents(
                generation.parameters, ids[start : start + QUERY_SIZE]
            ):
                _add(index, part)
                gone.difference_update(part.ids)
        index.delete(list(gone))
        index.commit()
        # By key, not by range: a change with a lower key may have been committed just now.
        for start in range(0, len(rows), QUERY_SIZE):
            yield Change.objects.filter(pk__in=[pk for pk, _ in rows[start : start + QUERY_SIZE]])
        if len(rows) < size:
            return
        last = rows[-1][0]


def _add(index: Index, part: Documents) -> None:
    if len(part.ids):
        index.add(part.ids, part.vectors, part.texts, tags=part.tags, ordinals=part.ordinals)


def build(
    collection: Collection, parameters: Parameters, reason: str, progress: Progress
) -> Generation:
    """Write a new generation from the database and switch to it. The caller holds `building`."""
    name = collection.name
    remove_unused(name)
    with writing(name):
        generation = Generation.objects.create(
            collection=name,
            name=engines.new_name(name),
            engine=engines.configured_engine(),
            stored_parameters=parameters.as_json(),
            reason=reason,
        )
        live = Generation.live(name)
        if live is None or live.damage:
            # No index is waiting for these, and the rebuild is about to read everything.
            Change.objects.filter(collection=name).delete()
    try:
        with _create(collection, generation, progress) as index:
            _fill(collection, generation, index, progress)
            _switch(collection, generation, index)
    except Exception:
        # Give the space back now. If that fails too, the next rebuild or tidy does it.
        with suppress(OSError, Error):
            remove_unused(name)
        raise
    return generation


def _create(collection: Collection, generation: Generation, progress: Progress) -> Index:
    parameters = generation.parameters
    progress("Reading the collection", 0, 0)
    generation.built_from = collection.count()
    centre = _mean(collection, parameters) if parameters.centre else None
    return Index.create(
        engines.engine_for(generation),
        collection.dimension(parameters),
        m=parameters.m,
        r=parameters.r,
        query_r=parameters.query_r,
        centre=parameters.centre if centre is None else centre,
        rerank=parameters.rerank,
        candidates=parameters.candidates,
    )


def _mean(collection: Collection, parameters: Parameters) -> NDArray[np.float64] | None:
    """The mean of all unit vectors, or None in an empty collection."""
    total = np.zeros(collection.dimension(parameters))
    count = 0
    for part in collection.documents(parameters):
        if len(part.ids):
            lengths = np.linalg.norm(part.vectors, axis=1, keepdims=True)
            total += (part.vectors / np.where(lengths, lengths, 1)).sum(axis=0, dtype=np.float64)
            count += len(part.ids)
    # As in `Index.commit`, the extra one keeps a tiny collection off its own centre.
    return total / (count + 1) if count else None


def _fill(collection: Collection, generation: Generation, index: Index, progress: Progress) -> None:
    def commit() -> None:
        index.commit()
        progress("Writing the index", done, max(done, generation.built_from))

    done = committed = 0
    progress("Writing the index", 0, generation.built_from)
    for part in collection.documents(generation.parameters):
        if done - committed + len(part.ids) > batch_size(generation.built_from) and done:
            commit()
            committed = done
        _add(index, part)
        done += len(part.ids)
    commit()


def _switch(collection: Collection, generation: Generation, index: Index) -> None:
    name = collection.name
    with writing(name):
        changes = Change.objects.filter(collection=name)
        copied = list(_copy_changes(collection, generation, index, changes))
        with transaction.atomic():
            now = timezone.now()
            live = Generation.objects.filter(collection=name, state=Generation.State.LIVE)
            live.update(state=Generation.State.RETIRED, since=now)
            generation.state, generation.since = Generation.State.LIVE, now
            generation.save()
            for done in copied:
                done.delete()
    index.engine.publish(engines.alias(name))


def _unfinished(name: str) -> QuerySet[Generation]:
    return Generation.objects.filter(collection=name, state=Generation.State.BUILDING)


def unused(name: str) -> QuerySet[Generation]:
    """Generations to remove, provided that no rebuild is running."""
    expired = Generation.objects.filter(
        collection=name, state=Generation.State.RETIRED, since__lt=timezone.now() - GRACE
    )
    return expired | _unfinished(name)


def remove_unused(name: str) -> None:
    """The caller holds `building`, so any unfinished generation was abandoned."""
    _unfinished(name).update(state=Generation.State.RETIRED, since=timezone.now() - 2 * GRACE)
    Change.objects.filter(collection=name, applied=True).delete()
    for generation in unused(name):
        try:
            engines.engine_for(generation).destroy()
        except SparseSearchError as error:
            logger.info("The old index %s stays for now: %s", generation.name, error)
        else:
            generation.delete()
