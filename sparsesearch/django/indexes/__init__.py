"""Indexes: opening and syncing them (here), their generations, engines and rebuild jobs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import ParamSpec, TypeVar

from sparsesearch import Index
from sparsesearch.django.collections import Collection, Parameters, get_collection
from sparsesearch.django.errors import IndexUnavailableError, LockLostError
from sparsesearch.django.indexes import generations
from sparsesearch.django.indexes.engines import engine_for
from sparsesearch.django.indexes.generations import Progress, building, pending_changes, writing
from sparsesearch.django.indexes.generations import mark_changed as mark_changed
from sparsesearch.django.indexes.writer import Writer
from sparsesearch.django.models import Generation, printable
from sparsesearch.errors import IndexDamagedError, IndexNotFoundError
from sparsesearch.manifest import FORMAT_VERSION

logger = logging.getLogger(__name__)

# The centre is refitted when a collection of at least this size has grown by this factor.
REFIT_SIZE = 256
REFIT_GROWTH = 4

DAMAGE = (IndexDamagedError, IndexNotFoundError)
TRIES_AFTER_LOST_LOCK = 2

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class LiveIndex:
    index: Index
    parameters: Parameters
    generation: Generation


_opened: dict[str, LiveIndex] = {}


def _no_progress(activity: str, done: int, total: int) -> None:
    pass


def _retry_on_lost_lock(function: Callable[P, T]) -> Callable[P, T]:
    """Start the function again if it loses a lock."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        for _ in range(TRIES_AFTER_LOST_LOCK):
            try:
                return function(*args, **kwargs)
            except LockLostError as error:
                logger.warning("%s Starting again.", error)
        return function(*args, **kwargs)

    return wrapper


def open_index(generation: Generation) -> Index:
    return Index.open(engine_for(generation))


def live_index(name: str) -> LiveIndex:
    """The index to search now. It costs one small query; do not keep it between requests."""
    known = _opened.get(name)
    if known and _is_still_live(known.generation):
        return known
    generation = Generation.live(name) or _start_empty(get_collection(name))
    index = known.index if known and known.generation.name == generation.name else None
    if index is None and not generation.damage:
        with _recording_damage(generation):
            index = open_index(generation)
    if index is None or generation.damage:
        raise IndexUnavailableError(
            f"The {name} index is damaged and has to be rebuilt from the database. "
            "A running server or worker does that by itself; so does `sparsesearch reindex`."
        )
    # The index this replaces is left open for the searches still using it.
    live = _opened[name] = LiveIndex(index, generation.parameters, generation)
    return live


def _is_still_live(generation: Generation) -> bool:
    live = Generation.objects.filter(name=generation.name, state=Generation.State.LIVE, damage="")
    return live.filter(format=generation.format, version=generation.version).exists()


def _start_empty(collection: Collection) -> Generation:
    if not collection.count():
        with building(collection.name):
            if generation := Generation.live(collection.name):
                return generation
            if not collection.count():
                parameters = current_parameters(collection.name)
                return generations.build(collection, parameters, "First build", _no_progress)
    raise IndexUnavailableError(
        f"The {collection.name} index has not been built yet. Try again in a moment."
    )


@contextmanager
def _recording_damage(generation: Generation) -> Iterator[None]:
    """Record damage instead of raising it, so that every process knows and one repairs it."""
    try:
        yield
    except DAMAGE as error:
        generation.damage = printable(str(error))
        if Generation.objects.filter(pk=generation.pk, damage="").update(damage=generation.damage):
            logger.warning("The %s index is damaged: %s", generation.collection, error)


def current_parameters(name: str) -> Parameters:
    generation = Generation.live(name)
    return generation.parameters if generation else get_collection(name).presets["default"]


@_retry_on_lost_lock
def apply_changes(name: str) -> None:
    """Make queued changes searchable if the index is usable. Unlike `sync`, it never rebuilds."""
    with writing(name) as lock:
        generation = Generation.live(name)
        if lock and generation and not generation.damage:
            with _recording_damage(generation), open_index(generation) as index:
                generations.apply_changes(Writer(get_collection(name), generation, index), lock)


@_retry_on_lost_lock
def sync(name: str, progress: Progress = _no_progress) -> str:
    """Apply queued changes, and rebuild an index that is absent, damaged or four times larger.

    Returns the damage that was repaired, if any.
    """
    apply_changes(name)
    if not _reason_to_rebuild(name):
        return ""
    with building(name):
        # Another process may have rebuilt it while this one waited.
        if reason := _reason_to_rebuild(name):
            before = Generation.live(name)
            generations.build(get_collection(name), current_parameters(name), reason, progress)
            return reason if before and before.damage else ""
    apply_changes(name)
    return ""


def _reason_to_rebuild(name: str) -> str:
    generation = Generation.live(name)
    if generation is None:
        return "First build"
    if generation.damage:
        return f"The {name} index was rebuilt from the database. {generation.damage}"
    limit = max(REFIT_SIZE, REFIT_GROWTH * generation.built_from)
    if generation.parameters.centre and get_collection(name).count() >= limit:
        return "Rebuilt because the number of documents grew fourfold"
    return ""


@_retry_on_lost_lock
def rebuild(
    name: str, parameters: Parameters | None = None, progress: Progress = _no_progress
) -> Generation:
    """Build a new index, by default with the present parameters. The old one serves meanwhile."""
    collection = get_collection(name)
    with building(name):
        parameters = parameters or current_parameters(name)
        return generations.build(collection, parameters, "Reindexed on request", progress)


def is_outdated(name: str) -> bool:
    """Whether the live index has an earlier format, or an earlier version of its documents."""
    live = Generation.live(name)
    return live is not None and (
        live.format < FORMAT_VERSION or live.version < get_collection(name).version
    )


@_retry_on_lost_lock
def upgrade(name: str, progress: Progress = _no_progress) -> Generation | None:
    """Rebuild the index if it is outdated. The old one serves meanwhile."""
    with building(name):
        if not is_outdated(name):
            return None
        reason = "Rebuilt after an upgrade"
        return generations.build(get_collection(name), current_parameters(name), reason, progress)


def inspect(name: str, *, thorough: bool) -> str:
    """Look for damage in the live index, record it and return it."""
    generation = Generation.live(name)
    if generation is None:
        return ""
    if not generation.damage:
        with _recording_damage(generation), open_index(generation) as index:
            len(index)
            if thorough:
                index.check()
                mark_changed(name, get_collection(name).missed_changes(index))
                _compare_counts(generation, index)
    return generation.damage


def _compare_counts(generation: Generation, index: Index) -> None:
    """They differ if, say, the database was restored from a backup and the index was not."""
    name = generation.collection
    with writing(name, wait=False) as lock:
        if not lock or Generation.live(name) != generation:
            return
        indexed, stored = len(index), get_collection(name).count()
        if indexed + generation.refusals.count() != stored and not pending_changes(name).exists():
            raise IndexDamagedError(f"It held {indexed:,} documents; the database has {stored:,}.")


def tidy(name: str) -> None:
    """Remove generations that were replaced a while ago or never finished."""
    if generations.unused(name).exists():
        with building(name, wait=False) as idle:
            if idle:
                generations.remove_unused(name)


def drop(name: str) -> None:
    """Delete the index of a collection that is no longer registered. Its rows stay."""
    if Generation.objects.filter(collection=name).exists():
        with building(name):
            generations.remove_all(name)


def ensure_index(name: str) -> LiveIndex:
    """For commands: load bundled data, then catch up, build or repair as needed."""
    get_collection(name).prepare()
    if not pending_changes(name).exists():
        try:
            return live_index(name)
        except IndexUnavailableError:
            pass
    if repair := sync(name):
        logger.warning("%s", repair)
    return live_index(name)
