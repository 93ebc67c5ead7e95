"""One commit: deletions, new segments and merges, made visible by one rename."""

import copy
from collections.abc import Collection, Iterable

import numpy as np
from whoosh.codec.whoosh3 import W3Segment
from whoosh.index import TOC

from sparsesearch.engines.base import MAX_BATCH_CONTENT_BYTES, DocumentBatch, batch_size
from sparsesearch.engines.whoosh import cache
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, IdSet
from sparsesearch.engines.whoosh.cache import MappedSegment, write_segment
from sparsesearch.engines.whoosh.codec import INDEX_NAME
from sparsesearch.engines.whoosh.folder import Folder
from sparsesearch.engines.whoosh.groups import planning
from sparsesearch.engines.whoosh.ordering import neighbourly_order
from sparsesearch.engines.whoosh.snapshot import Snapshot

# A segment is rewritten once this share of it is deleted.
_MOST_DELETED = 0.3
# A new segment absorbs those up to this many times its size. Sizes then grow geometrically, so
# small segments stay few and each document is rewritten only a few times.
_MERGE_RATIO = 2
# Merging large segments takes much memory, so it waits until the segments are many.
_LARGE_SEGMENT, _MANY_SEGMENTS = 4000, 32


class Commit:
    """Use it under the write lock, on the latest snapshot."""

    def __init__(self, folder: Folder, base: Snapshot) -> None:
        self._folder = folder
        self._base = base
        self._old: list[W3Segment] = copy.deepcopy(base.toc.segments)
        self._new: list[W3Segment] = []
        self._merged: list[W3Segment] = []  # the new segments that hold older documents
        self._mapped = dict(base.segments)

    def delete(self, ids: Collection[str]) -> None:
        wanted = IdSet(ids)
        # A new segment may have absorbed a document that a later batch replaces.
        for segment in [*self._old, *self._merged]:
            for number, block in enumerate(self._mapped[segment.segment_id()].blocks):
                for doc in block.locate(wanted):
                    segment.delete_document(number * BLOCK_SIZE + doc)

    def add(self, batches: Iterable[DocumentBatch]) -> None:
        # One name for every stage, so that each copy of the documents frees the one before.
        for batch in batches:
            self.delete(batch.ids)
            added = len(batch)
            batch = self._with_small_segments(batch)
            batch = batch.take(neighbourly_order(batch.vectors))
            segment = write_segment(self._folder, batch)
            self._new.append(segment)
            if len(batch) > added:
                self._merged.append(segment)
                self._mapped[segment.segment_id()] = self._map(segment)
            del batch

    def _with_small_segments(self, batch: DocumentBatch) -> DocumentBatch:
        batches, size = [batch], len(batch)
        limit = batch_size(self._base.count)
        room = MAX_BATCH_CONTENT_BYTES - sum(content.size for content in batch.contents or ())
        are_many = len(self._old) >= _MANY_SEGMENTS
        for segment in sorted(self._old, key=W3Segment.doc_count):
            if segment.doc_count() >= _LARGE_SEGMENT and not are_many:
                break
            room -= sum(block.contents.size for block in self._mapped[segment.segment_id()].blocks)
            if room < 0 or segment.doc_count() > min(_MERGE_RATIO * size, limit - size):
                break
            batches += self._take_out(segment)
            size += segment.doc_count()
        return DocumentBatch.join(batches)

    def finish(self) -> None:
        for segment in list(self._old):
            if segment.deleted_count() > _MOST_DELETED * segment.doc_count_all():
                self._new += (write_segment(self._folder, b) for b in self._take_out(segment))
        segments = self._old + self._new
        if self._base.uses_groups:
            self._regroup(segments)
        toc = TOC(self._base.toc.schema, segments, self._base.toc.generation + 1)
        toc.write(self._folder.storage, INDEX_NAME)

    def _regroup(self, segments: list[W3Segment]) -> None:
        planning.plan(segments)
        for name, members in planning.groupings(segments).items():
            if name not in self._base.groupings:
                mapped = {segment.segment_id(): self._map_checked(segment) for segment in members}
                parts = cache.parts_of(members, mapped)
                cache.write_grouping(self._folder, name, parts, self._base.builds_links)

    def _map(self, segment: W3Segment) -> MappedSegment:
        return cache.map_segment(self._folder, segment, self._base.dim, self._base.m)

    def _map_checked(self, segment: W3Segment) -> MappedSegment:
        """Damage must not pass into a new file, where a fresh checksum would hide it."""
        if segment not in self._new:
            self._folder.verify(segment, contents=True)
            cache.drop_corrupt(cache.block_paths(self._folder, segment))
        return self._map(segment)

    def _take_out(self, segment: W3Segment) -> list[DocumentBatch]:
        """Drop a segment, and return its live documents."""
        self._old.remove(segment)
        mapped = self._map_checked(segment)
        live = np.ones(segment.doc_count_all(), np.bool_)
        live[list(segment.deleted_docs())] = False
        batches = []
        for number, block in enumerate(mapped.blocks):
            docs = np.flatnonzero(live[number * BLOCK_SIZE : (number + 1) * BLOCK_SIZE])
            if len(docs):
                batches.append(block.unpack(docs))
        return batches
