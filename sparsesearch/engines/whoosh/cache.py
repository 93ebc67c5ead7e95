"""Keeps blocks and groupings in files beside the segments, and rebuilds those that are bad.

Segments never change, so a cache file is written once and is never out of date.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from whoosh.codec.whoosh3 import W3Segment

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import DocumentBatch
from sparsesearch.engines.whoosh import arrayfile, codec
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Block
from sparsesearch.engines.whoosh.counting import Part
from sparsesearch.engines.whoosh.folder import Folder, MappedFile, replace_file
from sparsesearch.engines.whoosh.groups import building
from sparsesearch.engines.whoosh.groups.grouping import Grouping
from sparsesearch.text import ANALYSERS

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class MappedSegment:
    # One block, unless stock Whoosh merged the segment past BLOCK_SIZE.
    blocks: list[Block]
    files: list[MappedFile]


@dataclass(frozen=True)
class MappedGrouping:
    grouping: Grouping
    files: list[MappedFile]


def write_segment(folder: Folder, batch: DocumentBatch) -> W3Segment:
    """Store `batch` as a new segment with its cache."""
    arrays = Block.pack(batch)
    segment = codec.write_segment(folder.path, Block(arrays, batch.vectors))
    folder.seal(segment)
    _store(block_paths(folder, segment)[0], arrays)
    return segment


def map_segment(folder: Folder, segment: W3Segment, dim: int, m: int) -> MappedSegment:
    folder.verify(segment, contents=False)
    try:
        column, vectors = _map_vectors(folder, segment, dim)
    except (FileNotFoundError, ValueError, TypeError, EOFError) as error:
        raise folder.damaged(f"the vectors of {segment.segment_id()} are unreadable") from error
    mapped = MappedSegment([], [column])
    decoded = None
    for number, path in enumerate(block_paths(folder, segment)):
        own_vectors = vectors[number * BLOCK_SIZE : (number + 1) * BLOCK_SIZE]
        try:
            files = [MappedFile(path)]
            arrays = arrayfile.unpack(files[0].content)
            if "tokens" not in arrays:  # written by 1.0
                arrays = Block.upgraded(arrayfile.unpack(files[0].content, verify=True))
                arrays, files = _store_and_map(path, arrays, files)
            block = Block(arrays, own_vectors)
        except (OSError, ValueError) as error:
            decoded = decoded or _decode(folder, segment, vectors, m)
            _log_rebuild(path, error)
            batch = decoded.take(number * BLOCK_SIZE + np.arange(len(own_vectors)))
            arrays, files = _store_and_map(path, Block.pack(batch), [])
            block = Block(arrays, own_vectors)
        if len(block.starts) != m + 1:
            raise folder.damaged(f"{segment.segment_id()} was not written with m = {m}")
        mapped.blocks.append(block)
        mapped.files.extend(files)
    return mapped


def parts_of(segments: Iterable[W3Segment], mapped: Mapping[str, MappedSegment]) -> dict[str, Part]:
    """The segments' blocks with their deletions, by name."""
    parts = {}
    for segment in segments:
        deleted = np.fromiter(segment.deleted_docs(), np.int64)
        for number, block in enumerate(mapped[segment.segment_id()].blocks):
            own = deleted[deleted // BLOCK_SIZE == number].astype(np.uint16)
            parts[f"{segment.segment_id()}.{number}"] = Part(block, own)
    return parts


def write_grouping(folder: Folder, name: str, parts: Mapping[str, Part], links: bool) -> None:
    _store(grouping_path(folder, name), building.build(parts, folder.cache, links))


def map_grouping(folder: Folder, name: str, dim: int, m: int) -> MappedGrouping:
    """Raises OSError or ValueError if it needs `rebuild_grouping`."""
    file = MappedFile(grouping_path(folder, name))
    file.prefer_huge_pages()
    return MappedGrouping(Grouping(arrayfile.unpack(file.content), dim, m), [file])


def rebuild_grouping(
    folder: Folder,
    name: str,
    parts: Mapping[str, Part],
    dim: int,
    m: int,
    cause: Exception | str,
    links: bool,
) -> MappedGrouping:
    path = grouping_path(folder, name)
    _log_rebuild(path, cause)
    arrays, files = _store_and_map(path, building.build(parts, folder.cache, links), [])
    return MappedGrouping(Grouping(arrays, dim, m), files)


def drop_corrupt(paths: Iterable[Path]) -> bool:
    """Read cache files in full, and delete those that fail their checksum."""
    dropped = False
    for path in paths:
        try:
            arrayfile.unpack(MappedFile(path).content, verify=True)
        except FileNotFoundError:
            continue
        except ValueError as error:
            logger.warning("Discarding the damaged cache file %s: %s.", path, error)
            path.unlink(missing_ok=True)
            dropped = True
    return dropped


def block_paths(folder: Folder, segment: W3Segment) -> Sequence[Path]:
    count = -(-segment.doc_count_all() // BLOCK_SIZE)
    return [folder.cache / f"{segment.segment_id()}.{number}.arrays" for number in range(count)]


def grouping_path(folder: Folder, name: str) -> Path:
    return folder.cache / f"{name}.groups"


def _log_rebuild(path: Path, cause: Exception | str) -> None:
    cause = "it is missing" if isinstance(cause, FileNotFoundError) else cause
    logger.warning("Rebuilding the cache file %s: %s.", path, cause)


def _store(path: Path, arrays: arrayfile.Arrays) -> None:
    path.parent.mkdir(exist_ok=True)
    replace_file(path, arrayfile.pack(arrays))


def _store_and_map(
    path: Path, arrays: arrayfile.Arrays, files: list[MappedFile]
) -> tuple[arrayfile.Arrays, list[MappedFile]]:
    """The arrays as their new file maps them; or as they are, with the `files` behind them."""
    with suppress(OSError):  # a read-only or full disk still gets its answers
        _store(path, arrays)
        file = MappedFile(path)
        return arrayfile.unpack(file.content), [file]
    return arrays, files


def _map_vectors(folder: Folder, segment: W3Segment, dim: int) -> tuple[MappedFile, Floats]:
    """Map Whoosh's own column, so that the vectors are on the disk only once."""
    name, offset = codec.column_name(segment, "vector"), 0
    if segment.is_compound():
        with closing(segment.open_compound_file(folder.storage)) as compound:
            offset, _ = compound.range(name)
        name = segment.make_filename(segment.COMPOUND_EXT)
    file = MappedFile(folder.path / name)
    return file, np.ndarray((segment.doc_count_all(), dim), "<f4", file.content, offset)


def _decode(folder: Folder, segment: W3Segment, vectors: Floats, m: int) -> DocumentBatch:
    folder.verify(segment, contents=True)
    analyser = ANALYSERS[folder.read_manifest()["format"]]
    try:
        return codec.read_segment(folder.storage, segment, vectors, m, analyser)
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # a broken pickle can raise anything
        raise folder.damaged(f"the postings of {segment.segment_id()} are unreadable") from error
