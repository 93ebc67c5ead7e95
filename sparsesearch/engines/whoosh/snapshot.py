"""One commit of an index, mapped into memory. It never changes, so threads share it freely."""

import os
import time
from collections.abc import Collection, Iterator

import numpy as np

from sparsesearch.engines.base import Batch, Candidates, Selection, TokenQuery
from sparsesearch.engines.whoosh import counting, selecting
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Docs
from sparsesearch.engines.whoosh.cache import MappedSegment, map_segment
from sparsesearch.engines.whoosh.counting import Cut, Part
from sparsesearch.engines.whoosh.folder import Folder
from sparsesearch.engines.whoosh.kernel import Kernel

_EVERYTHING = Selection()
# Seconds between looks for cache files that another handle or process has repaired.
_REPAIR_CHECK_INTERVAL = 0.5


class Snapshot:
    def __init__(
        self, folder: Folder, generation: int, dim: int, m: int, previous: "Snapshot | None"
    ) -> None:
        self._toc_path = str(folder.toc_path(generation))
        self._next_toc_path = str(folder.toc_path(generation + 1))
        self._toc_identity = _identity(self._toc_path)
        self.toc = folder.read_toc(generation)
        self.dim, self.m = dim, m
        self._next_repair_check = time.monotonic() + _REPAIR_CHECK_INTERVAL
        reusable = {
            name: mapped
            for name, mapped in (previous.segments if previous else {}).items()
            if all(file.is_whole() and file.is_in_place() for file in mapped.files)
        }
        self.segments: dict[str, MappedSegment] = {}
        self.parts: list[Part] = []
        for segment in self.toc.segments:
            name = segment.segment_id()
            mapped = self.segments[name] = reusable.get(name) or map_segment(
                folder, segment, dim, m
            )
            deleted = np.fromiter(segment.deleted_docs(), np.int64)
            self.parts += (
                Part(block, deleted[deleted // BLOCK_SIZE == number].astype(np.uint16))
                for number, block in enumerate(mapped.blocks)
            )
        self.count = sum(part.block.size - len(part.deleted) for part in self.parts)
        self._files = [file for mapped in self.segments.values() for file in mapped.files]
        self._kernel = Kernel(self.parts)

    def is_current(self) -> bool:
        """Cheap enough to ask before every search."""
        return (
            _identity(self._toc_path) == self._toc_identity
            # A writer that died just after its commit leaves the old table in place.
            and not os.access(self._next_toc_path, os.F_OK)
            and all(file.is_whole() for file in self._files)
            and not self._was_repaired()
        )

    def candidates(self, query: TokenQuery) -> Candidates:
        subsets = None if query.selection == _EVERYTHING else self._select(query.selection)
        selected = self.count if subsets is None else sum(map(len, subsets))
        if not selected:
            return Candidates([], np.empty(0, np.int64), np.empty((0, self.dim), np.float32), 0, 0)
        budget = min(query.budget or selected, selected)
        if selected <= query.all_within:
            cut = Cut(query.tokens, selected, 0, subsets)
        else:
            cut = Cut(query.tokens, budget, query.min_shared, subsets)
        if self._kernel.can_count(query.tokens):
            short = self._kernel.shortlist(cut, query.vector, query.keep)
        else:
            short = counting.shortlist(self.parts, cut, query.vector, query.keep)
        ids = [
            self.parts[place // BLOCK_SIZE].block.ids[place % BLOCK_SIZE].decode()
            for place in short.places.tolist()
        ]
        vectors = counting.gather_vectors(self.parts, short.places)
        return Candidates(ids, short.shared, vectors, short.found, selected, short.cut)

    def first_ids(self, selection: Selection, key: selecting.SortKey, limit: int) -> list[str]:
        return selecting.first_ids(self.parts, self._select(selection), key, limit)

    def count_selected(self, selection: Selection, excluded: Collection[str]) -> int:
        return selecting.count(self.parts, self._select(selection), excluded)

    def ids(self) -> Iterator[str]:
        for part in self.parts:
            ids = list(part.block.ids)
            yield from (ids[doc].decode() for doc in part.live().tolist())

    def batches(self) -> Iterator[Batch]:
        for part in self.parts:
            if len(live := part.live()):
                yield part.block.unpack().take(live.astype(np.int64))

    def postings(self) -> int:
        return sum(int(part.block.token_counts[part.live()].sum()) for part in self.parts)

    def _select(self, selection: Selection) -> list[Docs]:
        return [part.without_deleted(part.block.select(selection)) for part in self.parts]

    def _was_repaired(self) -> bool:
        if (now := time.monotonic()) < self._next_repair_check:
            return False
        if not all(file.is_in_place() for file in self._files):
            return True
        self._next_repair_check = now + _REPAIR_CHECK_INTERVAL
        return False


def _identity(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116 (pathlib costs more than the system call)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_mtime_ns
