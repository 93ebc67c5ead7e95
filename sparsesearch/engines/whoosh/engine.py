"""Engine backed by a local Whoosh index."""

import os
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from whoosh.index import TOC

from sparsesearch.engines.base import (
    Batch,
    Candidates,
    Engine,
    Manifest,
    Selection,
    Stats,
    TokenQuery,
)
from sparsesearch.engines.whoosh import codec
from sparsesearch.engines.whoosh.cache import drop_if_corrupt
from sparsesearch.engines.whoosh.folder import Folder
from sparsesearch.engines.whoosh.snapshot import Snapshot
from sparsesearch.engines.whoosh.writer import Commit
from sparsesearch.errors import IndexDamagedError, IndexExistsError


class WhooshEngine(Engine):
    """Commits are atomic. A writer waits up to `lock_timeout` seconds for its turn."""

    def __init__(self, path: str | os.PathLike[str], *, lock_timeout: float = 600) -> None:
        self.path = Path(path).absolute()
        self._folder = Folder(self.path)
        self._lock_timeout = lock_timeout
        self._snapshot: Snapshot | None = None
        self._loading = threading.Lock()
        self._manifest: Manifest | None = None

    def __repr__(self) -> str:
        return f"WhooshEngine({str(self.path)!r})"

    def create(self, manifest: Manifest) -> None:
        if self.path.is_file():
            raise IndexExistsError(f"{self.path} is a file; an index needs a folder.")
        self.path.mkdir(parents=True, exist_ok=True)
        with self._folder.locked(self._lock_timeout):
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

    def write(self, batches: Iterator[Batch], deleted: Collection[str]) -> None:
        with self._writing():
            commit = Commit(self._folder, self._current())
            try:
                commit.delete(deleted)
                commit.add(batches)
                commit.finish()
            finally:
                self._folder.remove_unused()

    def candidates(self, query: TokenQuery) -> Candidates:
        return self._current().candidates(query)

    def find(self, selection: Selection, limit: int) -> list[str]:
        return self._current().find(selection, limit)

    def count(self) -> int:
        return self._current().count

    def ids(self) -> Iterator[str]:
        return self._current().ids()

    def batches(self) -> Iterator[Batch]:
        return self._current().batches()

    def stats(self) -> Stats:
        snapshot = self._current()
        segments = len(snapshot.segments)
        return Stats(snapshot.count, snapshot.postings(), segments, self._folder.size())

    def check(self) -> None:
        self.read_manifest()
        for segment in self._current().toc.segments:
            try:
                self._folder.verify(segment, contents=True)
            except IndexDamagedError:
                if segment.segment_id() in self._current().segments:  # not merely merged away
                    raise
            if drop_if_corrupt(self._folder, segment):
                self._snapshot = None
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
        with self._folder.locked(self._lock_timeout):
            yield

    def _current(self) -> Snapshot:
        snapshot = self._snapshot
        if snapshot is None or not snapshot.is_current():
            with self._loading:
                snapshot = self._snapshot
                if snapshot is None or not snapshot.is_current():
                    snapshot = self._snapshot = self._load(snapshot)
        return snapshot

    def _load(self, previous: Snapshot | None) -> Snapshot:
        mapping = self.read_manifest().get("map")
        if not mapping or mapping != (self._manifest or {}).get("map"):
            raise self._folder.damaged("its map has changed since it was opened")
        while True:
            generation = self._folder.generation()
            try:
                return Snapshot(self._folder, generation, mapping["dim"], mapping["m"], previous)
            except IndexDamagedError:
                # A commit elsewhere may have removed the files while they were being opened.
                if self._folder.generation() == generation:
                    self._folder.require_index()
                    raise
