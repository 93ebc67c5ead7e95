"""Engine backed by a local Whoosh index."""

import os
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from whoosh.index import TOC

from sparsesearch.arguments import flag, is_number
from sparsesearch.arrays import Floats
from sparsesearch.engines.base import (
    Candidates,
    Document,
    DocumentBatch,
    Engine,
    Manifest,
    Method,
    Selection,
    Stats,
    TextMatch,
    TokenQuery,
)
from sparsesearch.engines.whoosh import cache, codec, selecting
from sparsesearch.engines.whoosh.folder import Folder
from sparsesearch.engines.whoosh.groups.effort import PAGED_DEPTH
from sparsesearch.engines.whoosh.groups.kernel import CompiledEncoder
from sparsesearch.engines.whoosh.snapshot import DamagedCacheError, Snapshot
from sparsesearch.engines.whoosh.writer import Commit
from sparsesearch.errors import (
    NO_SPACE_ERRNOS,
    DiskFullError,
    IndexDamagedError,
    IndexExistsError,
    InvalidInputError,
)
from sparsesearch.mapping import Encoder
from sparsesearch.ranking import Hit

Result = TypeVar("Result")


class WhooshEngine(Engine):
    """Keeps an index in a folder. Commits are atomic.

    A writer waits up to `lock_timeout` seconds for its turn. `links=False` saves building the links
    between neighbours, which serve only searches for up to 16 hits.
    """

    matches_prefixes = True
    stores_contents = True
    stable_depth = PAGED_DEPTH

    def __init__(
        self, path: str | os.PathLike[str], *, lock_timeout: float = 600, links: bool = True
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InvalidInputError(f'path must be a folder, such as "my-index", not {path!r}.')
        if not (is_number(lock_timeout) and lock_timeout >= 0):
            raise InvalidInputError(
                f"lock_timeout must be 0 or more seconds, not {lock_timeout!r}."
            )
        self.path = Path(path).absolute()
        self._folder = Folder(self.path)
        self._lock_timeout = lock_timeout
        self._links = flag("links", links)
        self._snapshot: Snapshot | None = None
        self._loading = threading.Lock()
        self._manifest: Manifest | None = None
        self._encoder: CompiledEncoder | None = None

    def __repr__(self) -> str:
        return f"WhooshEngine({str(self.path)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        make = partial(type(self), self.path, lock_timeout=self._lock_timeout, links=self._links)
        return make, ()

    def create(self, manifest: Manifest) -> None:
        if self.path.is_file():
            raise IndexExistsError(f"{self.path} is a file; an index needs a folder.")
        with self._naming_a_full_disk():
            self.path.mkdir(parents=True, exist_ok=True)
        with self._naming_a_full_disk(), self._folder.locked(self._lock_timeout):
            if self._folder.holds_index():
                raise IndexExistsError(f"{self.path} already holds an index; open it instead.")
            try:
                toc = TOC(codec.schema(manifest["map"]["dim"]), [], 0)
                toc.write(self._folder.storage, codec.INDEX_NAME)
                self._folder.write_manifest(manifest)
            except BaseException:
                self._folder.destroy()
                raise
        self._manifest, self._snapshot = manifest, None

    def read_manifest(self) -> Manifest:
        manifest = self._folder.read_manifest()
        self._manifest = self._manifest or manifest
        return manifest

    def fix_centre(self, centre: list[float]) -> list[float]:
        with self._writing():
            manifest = self.read_manifest()
            if manifest["fitted_centre"] is None:
                manifest["fitted_centre"] = centre
                self._folder.write_manifest(manifest)
            return list(manifest["fitted_centre"])

    def write(self, batches: Iterator[DocumentBatch], deleted: Collection[str]) -> None:
        with self._writing():
            commit = Commit(self._folder, self._current())
            try:
                commit.delete(deleted)
                commit.add(batches)
                commit.finish()
            finally:
                self._folder.remove_unused()

    def nearest(
        self, units: Floats, encoder: Encoder, selection: Selection, count: int
    ) -> list[list[Hit]] | None:
        own = self._encoder
        if own is None or own.encoder is not encoder:
            own = self._encoder = CompiledEncoder(encoder)
        return self._read(Snapshot.nearest, units, own, selection, count)

    def method(self) -> Method:
        snapshot = self._current()
        if not snapshot.uses_groups:
            return "counting"
        return "groups" if snapshot.groupings else "scan"

    def candidates(self, query: TokenQuery) -> Candidates:
        return self._read(Snapshot.candidates, query)

    def best_texts(
        self, terms: Mapping[str, int], selection: Selection, limit: int
    ) -> list[TextMatch]:
        return self._read(Snapshot.best_texts, terms, selection, limit)

    def find(self, selection: Selection, limit: int) -> list[str]:
        return self._read(Snapshot.first_ids, selection, selecting.fewest_words, limit)

    def latest(self, selection: Selection, limit: int) -> list[str]:
        return self._read(Snapshot.first_ids, selection, selecting.highest_ordinal, limit)

    def count_selected(self, selection: Selection, excluded: Collection[str]) -> int:
        return self._read(Snapshot.count_selected, selection, excluded)

    def get(self, name: str) -> Document | None:
        return self._read(lambda snapshot: selecting.get(snapshot.parts, name))

    def fetch(self, ids: Collection[str]) -> Iterator[DocumentBatch]:
        return iter(self._read(lambda snapshot: selecting.fetch(snapshot.parts, ids)))

    def existing(self, ids: Collection[str]) -> set[str]:
        return self._read(lambda snapshot: selecting.existing(snapshot.parts, ids))

    def count(self) -> int:
        return self._current().count

    def ids(self) -> Iterator[str]:
        return self._current().ids()

    def batches(self) -> Iterator[DocumentBatch]:
        return self._current().batches()

    def stats(self) -> Stats:
        snapshot = self._current()
        segments = len(snapshot.segments)
        return Stats(snapshot.count, snapshot.postings(), segments, self._folder.size())

    def check(self) -> None:
        self.read_manifest()
        snapshot = self._current()
        for segment in snapshot.toc.segments:
            try:
                self._folder.verify(segment, contents=True)
            except IndexDamagedError:
                if segment.segment_id() in self._current().segments:  # not merely merged away
                    raise
        self._drop_corrupt_cache(snapshot)
        self._current()

    def destroy(self) -> None:
        self._manifest = self._snapshot = None
        self._folder.destroy()

    def close(self) -> None:
        # The maps close themselves when the last search that uses them ends.
        self._snapshot = None

    @contextmanager
    def _writing(self) -> Iterator[None]:
        self._folder.require_index()
        with self._naming_a_full_disk(), self._folder.locked(self._lock_timeout):
            yield

    @contextmanager
    def _naming_a_full_disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in NO_SPACE_ERRNOS:
                raise
            raise DiskFullError(error.errno, error.strerror, str(self.path)) from error

    def _read(self, action: Callable[..., Result], *arguments: Any) -> Result:
        """Run `action` on the latest snapshot; again if it trips over a damaged cache file."""
        snapshot = self._current()
        try:
            return action(snapshot, *arguments)
        except (IndexError, ValueError, OverflowError):
            if not self._drop_corrupt_cache(snapshot):
                raise
        return action(self._current(), *arguments)

    def _drop_corrupt_cache(self, snapshot: Snapshot) -> bool:
        """Returns whether the snapshot maps a bad file, even one that is already replaced."""
        paths = [cache.grouping_path(self._folder, name) for name in snapshot.groupings]
        for segment in snapshot.toc.segments:
            paths += cache.block_paths(self._folder, segment)
        if cache.drop_corrupt(paths) or not snapshot.files_are_in_place():
            self._snapshot = None
            return True
        return False

    def _current(self) -> Snapshot:
        snapshot = self._snapshot
        if snapshot is None or not snapshot.is_current():
            with self._loading:
                snapshot = self._snapshot
                if snapshot is None or not snapshot.is_current():
                    snapshot = self._snapshot = self._load(snapshot)
        return snapshot

    def _load(self, previous: Snapshot | None) -> Snapshot:
        manifest = self.read_manifest()
        mapping, opened = manifest.get("map"), self._manifest or {}
        if manifest.get("instance") != opened.get("instance"):
            raise IndexDamagedError(
                f"The index in {self.path} was replaced, so its map has changed since it was "
                "opened. Open it again."
            )
        if not mapping or mapping != opened.get("map"):
            raise self._folder.damaged("its map has changed since it was opened")
        while True:
            generation = self._folder.generation()
            try:
                return Snapshot(self._folder, generation, manifest, previous, self._links)
            except DamagedCacheError:
                continue
            except IndexDamagedError:
                # A commit elsewhere may have removed the files while they were being opened.
                if self._folder.generation() == generation:
                    self._folder.require_index()
                    raise
