"""Applying queued changes, building a generation and removing old ones.

Each index has two locks: `building` is held for a whole rebuild, and `writing` while the queue of
changes or the live index changes. Code that needs both takes `building` first.

A lock can be lost while its holder runs on, for example when its PostgreSQL session drops. So a
writer checks before it makes its work final, and raises `LockLostError` to be run again.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from datetime import timedelta

import numpy as np
from django.db import Error
from django.db.models import QuerySet
from django.utils import timezone
from numpy.typing import NDArray

from sparsesearch import Index
from sparsesearch.django.collections import Collection, Parameters
from sparsesearch.django.errors import LockLostError
from sparsesearch.django.indexes import engines
from sparsesearch.django.indexes.writer import Writer
from sparsesearch.django.locks import Lock, locked, write_transaction
from sparsesearch.django.models import Change, Generation
from sparsesearch.django.paging import chunks
from sparsesearch.engines.base import batch_size
from sparsesearch.errors import SparseSearchError
from sparsesearch.manifest import FORMAT_VERSION

logger = logging.getLogger(__name__)

QUERY_SIZE = 2_000  # Ids in one SQL statement.
# How long searches that began before a switch may go on using the old generation.
GRACE = timedelta(minutes=1)

Progress = Callable[[str, int, int], None]


def building(name: str, *, wait: bool = True) -> AbstractContextManager[Lock | None]:
    return locked(f"building-{name}", wait=wait)


def writing(name: str, *, wait: bool = True) -> AbstractContextManager[Lock | None]:
    return locked(f"writing-{name}", wait=wait)


def mark_changed(name: str, ids: Iterable[object]) -> None:
    """Queue documents for indexing. Call it in the transaction that changes or deletes them."""
    for some in chunks(ids, QUERY_SIZE):
        Change.objects.bulk_create(Change(collection=name, document_id=str(id_)) for id_ in some)


def pending_changes(name: str) -> QuerySet[Change]:
    return Change.objects.filter(collection=name, applied=False)


def apply_changes(writer: Writer, lock: Lock) -> None:
    """Bring the live index up to date. `lock` is the caller's `writing` lock."""
    name = writer.collection.name
    rebuilding = _unfinished(name).exists()
    for done in _copy_changes(writer, pending_changes(name), lock):
        if rebuilding:
            done.update(applied=True)
        else:
            done.delete()


def _commit_size(collection: Collection, documents: int) -> int:
    """Large commits make listings quicker, but an optional index is not worth their memory."""
    return batch_size(documents // 5 if collection.optional else documents)


def _copy_changes(
    writer: Writer, changes: QuerySet[Change], lock: Lock
) -> Iterator[QuerySet[Change]]:
    """Commit changed documents to an index, and yield the changes once they are in it."""
    last, size = 0, _commit_size(writer.collection, len(writer.index))
    ordered = changes.order_by("pk").values_list("pk", "document_id")
    while rows := list(ordered.filter(pk__gt=last)[:size]):
        ids = list(dict.fromkeys(document_id for _, document_id in rows))
        gone = set(ids)
        for some in chunks(ids, QUERY_SIZE):
            for part in writer.collection.documents(writer.generation.parameters, some):
                writer.add(part)
                gone.difference_update(part.ids)
        writer.delete(gone)
        writer.commit()
        if not lock.is_intact():
            # This commit may have overwritten newer versions from the lock's next holder.
            mark_changed(writer.collection.name, ids)
            raise LockLostError
        # By key, not by range: a change with a lower key may have been committed just now.
        for keys in chunks((pk for pk, _ in rows), QUERY_SIZE):
            yield Change.objects.filter(pk__in=keys)
        if len(rows) < size:
            return
        last = rows[-1][0]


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
            format=FORMAT_VERSION,
            version=collection.version,
            reason=reason,
        )
        live = Generation.live(name)
        if live is None or live.damage:
            # No index is waiting for these, and the rebuild is about to read everything.
            Change.objects.filter(collection=name).delete()
    try:
        with _create(collection, generation, progress) as index:
            writer = Writer(collection, generation, index)
            _fill(writer, progress)
            _switch(writer)
    except Exception as error:
        if _discard(generation):
            raise LockLostError from error
        raise
    return generation


def _discard(generation: Generation) -> bool:
    """Free the space of a failed build. True if another process had already retired it."""
    was_retired = False
    with suppress(OSError, Error):  # If this fails too, the next rebuild or tidy does it.
        own = Generation.objects.filter(pk=generation.pk)
        if not own.filter(state=Generation.State.LIVE).exists():
            was_retired = not _retire_now(own.filter(state=Generation.State.BUILDING))
            _destroy(generation)
    return was_retired


def _create(collection: Collection, generation: Generation, progress: Progress) -> Index:
    parameters = generation.parameters
    progress("Reading the database", 0, 0)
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
    """The mean of all usable unit vectors, or None if there are none."""
    total = np.zeros(collection.dimension(parameters))
    count = 0
    for part in collection.documents(parameters):
        if len(part.ids):
            vectors = np.asarray(part.vectors)
            lengths = np.linalg.norm(vectors, axis=1)
            usable = np.isfinite(lengths) & (lengths > 0)
            total += (vectors[usable] / lengths[usable, None]).sum(axis=0, dtype=np.float64)
            count += int(usable.sum())
    # As in `Index.commit`, adding 1 keeps the centre from equalling a lone document.
    return total / (count + 1) if count else None


def _fill(writer: Writer, progress: Progress) -> None:
    generation = writer.generation

    def commit() -> None:
        _require_unfinished(generation)
        writer.commit()
        progress("Writing the index", done, max(done, generation.built_from))

    done = committed = 0
    size = _commit_size(writer.collection, generation.built_from)
    progress("Writing the index", 0, generation.built_from)
    for part in writer.collection.documents(generation.parameters):
        if done - committed + len(part.ids) > size and done:
            commit()
            committed = done
        writer.add(part)
        done += len(part.ids)
    commit()


def _switch(writer: Writer) -> None:
    generation, name = writer.generation, writer.collection.name
    with writing(name) as lock:
        assert lock is not None
        copied = list(_copy_changes(writer, Change.objects.filter(collection=name), lock))
        with write_transaction():
            _require_unfinished(generation, for_update=True)
            lock.require()
            now = timezone.now()
            live = Generation.objects.filter(collection=name, state=Generation.State.LIVE)
            live.update(state=Generation.State.RETIRED, since=now)
            generation.state, generation.since = Generation.State.LIVE, now
            generation.save()
            for done in copied:
                done.delete()
    writer.index.engine.publish(engines.alias(name))


def _require_unfinished(generation: Generation, *, for_update: bool = False) -> None:
    """Whoever takes a lost `building` lock retires this generation before removing its files."""
    own = _unfinished(generation.collection).filter(pk=generation.pk)
    if not (own.select_for_update() if for_update else own):
        raise LockLostError


def _unfinished(name: str) -> QuerySet[Generation]:
    return Generation.objects.filter(collection=name, state=Generation.State.BUILDING)


def _expired(name: str) -> QuerySet[Generation]:
    return Generation.objects.filter(
        collection=name, state=Generation.State.RETIRED, since__lt=timezone.now() - GRACE
    )


def _retire_now(generations: QuerySet[Generation]) -> int:
    return generations.update(state=Generation.State.RETIRED, since=timezone.now() - 2 * GRACE)


def unused(name: str) -> QuerySet[Generation]:
    """Generations to remove, provided that no rebuild is running."""
    return _expired(name) | _unfinished(name)


def remove_unused(name: str) -> None:
    """The caller holds `building`, so any unfinished generation was abandoned."""
    _retire_now(_unfinished(name))
    Change.objects.filter(collection=name, applied=True).delete()
    for generation in _expired(name):
        _destroy(generation)


def remove_all(name: str) -> None:
    """Remove the live generation too, and its queued changes. The caller holds `building`."""
    with write_transaction():
        _retire_now(Generation.objects.filter(collection=name))
        Change.objects.filter(collection=name).delete()
    remove_unused(name)


def _destroy(generation: Generation) -> None:
    try:
        engines.engine_for(generation).destroy()
    except SparseSearchError as error:
        logger.info("The old index %s stays for now: %s", generation.name, error)
    else:
        with write_transaction():
            Generation.objects.filter(pk=generation.pk).delete()
