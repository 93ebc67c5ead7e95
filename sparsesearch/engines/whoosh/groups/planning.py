"""Decides which segments are grouped together. The plan is stored in the table of contents."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from whoosh.codec.whoosh3 import W3Segment

from sparsesearch.engines.base import Manifest
from sparsesearch.engines.whoosh.codec import INDEX_NAME

# Up to this many documents are scanned one by one: the latest ones, or those that a filter leaves.
MOST_SCANNED = 8192
# An index gets its first groups sooner, since that is where they start to save time.
MOST_WITHOUT_GROUPS = 2048
# Bounds the memory and the time that one grouping takes to build.
MOST_GROUPED = 4_000_000
# A grouping is rebuilt once it has lost this share of its documents to deletions and merges.
_MOST_LOST = 0.3
# A new grouping absorbs those up to this many times its size, so that groupings stay few and each
# document is regrouped only a few times.
_MERGE_RATIO = 2


def uses_groups(manifest: Manifest) -> bool:
    """An index with any other settings counts shared tokens, document by document."""
    mapping = manifest["map"]
    same_threshold = mapping.get("query_r") == mapping.get("r")
    return bool(manifest.get("rerank")) and manifest.get("candidates") is None and same_threshold


def groupings(segments: Iterable[W3Segment]) -> dict[str, list[W3Segment]]:
    """The segments of each grouping, by its name."""
    members = defaultdict(list)
    for segment in segments:
        if grouping := getattr(segment, "grouping", None):
            members[grouping[0]].append(segment)
    return dict(members)


def plan(segments: Sequence[W3Segment]) -> None:
    """Give segments a `grouping` (its name and first size) where one is due.

    Every process makes the same plan, and planning twice changes nothing.
    """
    kept = []
    for members in groupings(segments).values():
        if _size(members) >= (1 - _MOST_LOST) * members[0].grouping[1]:
            kept.append(members)
            continue
        for segment in members:
            segment.grouping = None
    fresh = [segment for segment in segments if not getattr(segment, "grouping", None)]
    if _size(fresh) <= (MOST_SCANNED if kept else min(MOST_SCANNED, MOST_WITHOUT_GROUPS)):
        return
    for members in sorted(kept, key=_size):
        if _size(members) <= min(_MERGE_RATIO * _size(fresh), MOST_GROUPED - _size(fresh)):
            fresh += members
    for members in _split([segment for segment in segments if segment in fresh]):
        contents = repr([(segment.segment_id(), segment.doc_count()) for segment in members])
        name = f"{INDEX_NAME}_{hashlib.sha256(contents.encode()).hexdigest()[:20]}"
        for segment in members:
            segment.grouping = (name, _size(members))


def _split(segments: list[W3Segment]) -> Iterator[list[W3Segment]]:
    members: list[W3Segment] = []
    for segment in segments:
        if members and _size(members) + segment.doc_count() > MOST_GROUPED:
            yield members
            members = []
        members.append(segment)
    yield members


def _size(segments: Iterable[W3Segment]) -> int:
    return sum(segment.doc_count() for segment in segments)
