"""One commit of an index, mapped into memory. It never changes, so threads share it freely."""

import os
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from mmap import mmap
from typing import TypeVar

import numpy as np
from whoosh.codec.whoosh3 import W3Segment

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import (
    EVERYTHING,
    Candidates,
    DocumentBatch,
    Manifest,
    Selection,
    TextMatch,
    TokenQuery,
    bm25_k1,
)
from sparsesearch.engines.whoosh import cache, counting, selecting
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Docs, IdSet
from sparsesearch.engines.whoosh.bm25 import TextRanker
from sparsesearch.engines.whoosh.cache import MappedGrouping, MappedSegment
from sparsesearch.engines.whoosh.counting import Cut
from sparsesearch.engines.whoosh.folder import Folder
from sparsesearch.engines.whoosh.groups import linking, planning
from sparsesearch.engines.whoosh.groups.kernel import CompiledEncoder, GroupedSearch
from sparsesearch.engines.whoosh.groups.space import SearchSpace
from sparsesearch.engines.whoosh.kernel import Kernel
from sparsesearch.errors import IndexLockedError
from sparsesearch.ranking import Hit

Mapped = TypeVar("Mapped", MappedSegment, MappedGrouping)
Kept = TypeVar("Kept")

# Seconds between looks for cache files that another handle or process has repaired.
_REPAIR_CHECK_INTERVAL = 0.5
_FILTERS_KEPT = 32


class DamagedCacheError(Exception):
    """A snapshot found and deleted a damaged cache file that it had mapped. Load it again."""


class Snapshot:
    def __init__(
        self,
        folder: Folder,
        generation: int,
        manifest: Manifest,
        previous: "Snapshot | None",
        builds_links: bool,
    ) -> None:
        self.builds_links = builds_links
        self._toc_path = os.fsencode(folder.toc_path(generation))
        self._next_toc_path = os.fsencode(folder.toc_path(generation + 1))
        self._toc_identity = _identity(self._toc_path)
        self._next_repair_check = time.monotonic() + _REPAIR_CHECK_INTERVAL
        self.toc = folder.read_toc(generation)
        self.dim: int = manifest["map"]["dim"]
        self.m: int = manifest["map"]["m"]
        self._bm25_k1 = bm25_k1(manifest)
        self.uses_groups = planning.uses_groups(manifest)
        reusable = _intact(previous.segments) if previous else {}
        self.segments: dict[str, MappedSegment] = {
            segment.segment_id(): reusable.get(segment.segment_id())
            or cache.map_segment(folder, segment, self.dim, self.m)
            for segment in self.toc.segments
        }
        self._named_parts = cache.parts_of(self.toc.segments, self.segments)
        self.parts = list(self._named_parts.values())
        self.count = sum(part.block.size - len(part.deleted) for part in self.parts)
        self.groupings: dict[str, MappedGrouping] = _intact(previous.groupings) if previous else {}
        self.groupings = dict(self._map_groupings(folder)) if self.uses_groups else {}
        self._files = [file for mapped in self.segments.values() for file in mapped.files]
        self._files += (file for mapped in self.groupings.values() for file in mapped.files)
        self._contents = [file.content for file in self._files]
        self._sizes = list(map(len, self._contents))
        self._kernel = Kernel(self.parts)
        self._unfiltered: GroupedSearch | None = None
        self._filtered: dict[Selection, GroupedSearch] = {}
        self._subsets: dict[Selection, list[Docs]] = {}
        self._has_metadata = any(part.block.contents.metadata for part in self.parts)

    def is_current(self) -> bool:
        """Cheap enough to ask before every search."""
        return (
            list(map(mmap.size, self._contents)) == self._sizes  # see MappedFile.is_whole
            and _identity(self._toc_path) == self._toc_identity
            # A writer that died just after its commit leaves the old table in place.
            and not os.access(self._next_toc_path, os.F_OK)
            and not self._was_repaired()
        )

    def files_are_in_place(self) -> bool:
        return all(file.is_in_place() for file in self._files)

    def nearest(
        self, units: Floats, encoder: CompiledEncoder, selection: Selection, count: int
    ) -> list[list[Hit]] | None:
        if not self.uses_groups:
            return None
        if selection is EVERYTHING:
            search = self._unfiltered = self._unfiltered or self._new_search(selection)
        else:
            search = _recent(self._filtered, selection, self._new_search)
        answers = search.nearest(units, encoder, count)
        if self._has_metadata:
            return [selecting.with_metadata(self.parts, hits) for hits in answers]
        return answers

    def best_texts(
        self, terms: Mapping[str, int], selection: Selection, limit: int
    ) -> list[TextMatch]:
        subsets = None
        if selection is not EVERYTHING:
            subsets = _recent(self._subsets, selection, self._select)
        return self._text_ranker.best(terms, subsets, limit)

    def candidates(self, query: TokenQuery) -> Candidates:
        subsets = None if query.selection == EVERYTHING else self._select(query.selection)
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
        if short.found and not len(short.places):
            raise ValueError("the 8-bit vectors are not numbers")
        places = [divmod(place, BLOCK_SIZE) for place in short.places.tolist()]
        found = [(self.parts[part].block, doc) for part, doc in places]
        return Candidates(
            [block.ids[doc].decode() for block, doc in found],
            short.shared,
            counting.gather_vectors(self.parts, short.places),
            short.found,
            selected,
            short.cut,
            [block.contents.metadata[doc] for block, doc in found] if self._has_metadata else None,
        )

    def first_ids(self, selection: Selection, key: selecting.SortKey, limit: int) -> list[str]:
        return selecting.first_ids(self.parts, self._select(selection), key, limit)

    def count_selected(self, selection: Selection, excluded: Collection[str]) -> int:
        return selecting.count(self.parts, self._select(selection), excluded)

    def ids(self) -> Iterator[str]:
        for part in self.parts:
            ids = list(part.block.ids)
            yield from (ids[doc].decode() for doc in part.live().tolist())

    def batches(self) -> Iterator[DocumentBatch]:
        for part in self.parts:
            if len(live := part.live()):
                yield part.block.unpack(live.astype(np.int64))

    def postings(self) -> int:
        return sum(int(part.block.token_counts[part.live()].sum()) for part in self.parts)

    @cached_property
    def _text_ranker(self) -> TextRanker:
        return TextRanker(self.parts, self._bm25_k1)

    def _select(self, selection: Selection) -> list[Docs]:
        allowed = None if selection.ids is None else IdSet(selection.ids)
        return [part.without_deleted(part.block.select(selection, allowed)) for part in self.parts]

    def _new_search(self, selection: Selection) -> GroupedSearch:
        groupings = [mapped.grouping for mapped in self.groupings.values()]
        space = SearchSpace(self._named_parts, groupings, self._select(selection))
        return GroupedSearch(space, self.dim, self.m)

    def _map_groupings(self, folder: Folder) -> Iterator[tuple[str, MappedGrouping]]:
        planning.plan(self.toc.segments)  # for commits by 1.0 or by stock Whoosh, which make none
        for name, segments in planning.groupings(self.toc.segments).items():
            try:
                mapped = self.groupings.get(name)
                mapped = mapped or cache.map_grouping(folder, name, self.dim, self.m)
            except (OSError, ValueError) as error:
                if folder.generation() != self.toc.generation:
                    raise folder.damaged("a later commit has replaced its groups") from error
                if not os.access(folder.path, os.W_OK):
                    self.uses_groups = False  # counting beats regrouping each time it is opened
                    return
                mapped = self._regroup(folder, name, segments, error)
            lacks_links = self.builds_links and linking.is_due(mapped.grouping)
            if lacks_links and os.access(folder.path, os.W_OK):
                # One process adds the links. The others read groups until the new file is there.
                with suppress(IndexLockedError, OSError), folder.locked(0):
                    if all(file.is_in_place() for file in mapped.files):
                        mapped = self._regroup(folder, name, segments, "it has no links yet")
            yield name, mapped

    def _regroup(
        self, folder: Folder, name: str, segments: list[W3Segment], cause: Exception | str
    ) -> MappedGrouping:
        # Damage must not pass into the new file, where a fresh checksum would hide it.
        for segment in segments:
            if cache.drop_corrupt(cache.block_paths(folder, segment)):
                raise DamagedCacheError
        parts = cache.parts_of(segments, self.segments)
        return cache.rebuild_grouping(
            folder, name, parts, self.dim, self.m, cause, self.builds_links
        )

    def _was_repaired(self) -> bool:
        if (now := time.monotonic()) < self._next_repair_check:
            return False
        if not self.files_are_in_place():
            return True
        self._next_repair_check = now + _REPAIR_CHECK_INTERVAL
        return False


def _recent(
    kept: dict[Selection, Kept], selection: Selection, make: Callable[[Selection], Kept]
) -> Kept:
    """Recent filters are kept, since applying one costs more than a search."""
    value = kept[selection] = kept.pop(selection, None) or make(selection)
    if len(kept) > _FILTERS_KEPT:
        kept.pop(next(iter(kept.copy())), None)
    return value


def _intact(mappings: Mapping[str, Mapped]) -> dict[str, Mapped]:
    return {
        name: mapped
        for name, mapped in mappings.items()
        if all(file.is_whole() and file.is_in_place() for file in mapped.files)
    }


def _identity(path: bytes) -> tuple[int, int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116 (pathlib costs more than the system call)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_mtime_ns
