"""Keeps each segment's blocks in files beside it, and rebuilds them from Whoosh when they are bad.

Segments never change, so a cache file is written once and is never out of date.
"""

import logging
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from whoosh.codec.whoosh3 import W3Segment

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import Batch
from sparsesearch.engines.whoosh import arrayfile, codec
from sparsesearch.engines.whoosh.block import BLOCK_SIZE, Block
from sparsesearch.engines.whoosh.folder import Folder, MappedFile, replace_file

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class MappedSegment:
    # One block, unless stock Whoosh merged the segment past BLOCK_SIZE.
    blocks: list[Block]
    files: list[MappedFile]


def write_segment(folder: Folder, batch: Batch) -> W3Segment:
    """Store `batch` as a new segment with its cache."""
    arrays = Block.pack(batch)
    segment = codec.write_segment(folder.path, Block(arrays, batch.vectors))
    folder.seal(segment)
    _store(_path(folder, segment, 0), arrays)
    return segment


def map_segment(folder: Folder, segment: W3Segment, dim: int, m: int) -> MappedSegment:
    folder.verify(segment, contents=False)
    try:
        column, vectors = _map_vectors(folder, segment, dim)
    except (FileNotFoundError, ValueError, TypeError, EOFError) as error:
        raise folder.damaged(f"the vectors of {segment.segment_id()} are unreadable") from error
    mapped = MappedSegment([], [column])
    decoded = None
    for first in range(0, len(vectors), BLOCK_SIZE):
        path, own_vectors = _path(folder, segment, first), vectors[first : first + BLOCK_SIZE]
        try:
            file = MappedFile(path)
            block = Block(arrayfile.unpack(file.content), own_vectors)
            mapped.files.append(file)
        except (OSError, ValueError) as error:
            decoded = decoded or _decode(folder, segment, vectors, m)
            cause = "it is missing" if isinstance(error, FileNotFoundError) else error
            logger.warning("Rebuilding the cache file %s: %s.", path, cause)
            arrays = Block.pack(decoded.take(first + np.arange(len(own_vectors))))
            with suppress(OSError):  # a read-only or full disk still gets its answers
                _store(path, arrays)
                mapped.files.append(MappedFile(path))
                arrays = arrayfile.unpack(mapped.files[-1].content)
            block = Block(arrays, own_vectors)
        if len(block.starts) != m + 1:
            raise folder.damaged(f"{segment.segment_id()} was not written with m = {m}")
        mapped.blocks.append(block)
    return mapped


def drop_if_corrupt(folder: Folder, segment: W3Segment) -> bool:
    """Read the segment's cache files in full, and delete those that fail their checksum."""
    dropped = False
    for first in range(0, segment.doc_count_all(), BLOCK_SIZE):
        path = _path(folder, segment, first)
        try:
            arrayfile.unpack(MappedFile(path).content, verify=True)
        except FileNotFoundError:
            continue
        except ValueError as error:
            logger.warning("Discarding the damaged cache file %s: %s.", path, error)
            path.unlink(missing_ok=True)
            dropped = True
    return dropped


def _path(folder: Folder, segment: W3Segment, first: int) -> Path:
    return folder.cache / f"{segment.segment_id()}.{first // BLOCK_SIZE}.arrays"


def _store(path: Path, arrays: arrayfile.Arrays) -> None:
    path.parent.mkdir(exist_ok=True)
    replace_file(path, arrayfile.pack(arrays))


def _map_vectors(folder: Folder, segment: W3Segment, dim: int) -> tuple[MappedFile, Floats]:
    """Map Whoosh's own column, so that the vectors are on the disk only once."""
    name, offset = codec.column_name(segment, "vector"), 0
    if segment.is_compound():
        with closing(segment.open_compound_file(folder.storage)) as compound:
            offset, _ = compound.range(name)
        name = segment.make_filename(segment.COMPOUND_EXT)
    file = MappedFile(folder.path / name)
    return file, np.ndarray((segment.doc_count_all(), dim), "<f4", file.content, offset)


def _decode(folder: Folder, segment: W3Segment, vectors: Floats, m: int) -> Batch:
    folder.verify(segment, contents=True)
    try:
        return codec.read_segment(folder.storage, segment, vectors, m)
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # a broken pickle can raise anything
        raise folder.damaged(f"the postings of {segment.segment_id()} are unreadable") from error
