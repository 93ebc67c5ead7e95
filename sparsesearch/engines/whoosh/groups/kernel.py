"""Hands a grouped search to `nearest.c`. The structs here are those of grouped.h."""

import ctypes
import struct
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch import compiled
from sparsesearch.arrays import Floats
from sparsesearch.compiled import Struct
from sparsesearch.compiled.structured import StructuredShortcut
from sparsesearch.engines.whoosh.block import Block
from sparsesearch.engines.whoosh.groups import searching
from sparsesearch.engines.whoosh.groups.effort import PAGED_DEPTH, depths
from sparsesearch.engines.whoosh.groups.space import Masked, SearchSpace
from sparsesearch.engines.whoosh.kernel import MAX_DIM
from sparsesearch.mapping import Encoder, StructuredMap
from sparsesearch.ranking import Hit, make_hits

_NEEDS_TOKENS, _NO_MEMORY = -1, -2
_ID_END = b"\xff"
_TOKEN = np.dtype([("position", np.int32), ("output", np.float32)])


class CompiledEncoder:
    """An index's map and centre, as the C loops read them."""

    def __init__(self, encoder: Encoder) -> None:
        self.encoder, mapping = encoder, encoder.mapping
        self.struct: Struct | None = None
        if type(mapping) is StructuredMap and StructuredShortcut.fits(mapping.dim, mapping.m):
            tables = StructuredShortcut(mapping.signs, mapping.dim).tables
            centre = None if encoder.centre is None else encoder.centre.astype(np.float32)
            self.struct = Struct(tables, centre, float(mapping.query_h), None, 0)

    def with_tokens(self, unit: Floats) -> Struct:
        """An encoder for one query that the C loops cannot map."""
        positions, outputs = searching.map_query(self.encoder, unit)
        tokens = np.empty(len(positions), _TOKEN)
        tokens["position"], tokens["output"] = positions, outputs
        return Struct(None, None, float(self.encoder.mapping.query_h), tokens, len(tokens))


class GroupedSearch:
    """Searches one space. Threads may share it."""

    def __init__(self, space: SearchSpace, dim: int, m: int) -> None:
        self.space, self._fits = space, dim <= MAX_DIM
        pairs = zip(space.parts, space.scanned, strict=True)
        steps = np.array(depths(space.size), np.int64)
        self.struct = Struct(
            Struct(*(_documents(part.block, scanned) for part, scanned in pairs)),
            Struct(*map(_grouping, space.groupings)),
            Struct(*map(float, space.effort), steps, len(steps), PAGED_DEPTH),
            *(len(space.parts), len(space.groupings), dim, m),
        )
        self._id_room = 32  # bytes for each hit; grows when the ids are longer

    def nearest(self, units: Floats, encoder: CompiledEncoder, count: int) -> list[list[Hit]]:
        count = min(count, self.space.size)
        if not count:
            return [[] for _ in units]
        if compiled.LIBRARY is None or not self._fits:
            return [searching.nearest(self.space, encoder.encoder, unit, count) for unit in units]
        answers: list[Any] = (
            self._call(units, encoder.struct, count) if encoder.struct else [None] * len(units)
        )
        if None in answers:
            for row, unit in enumerate(units):
                if answers[row] is None:
                    (answers[row],) = self._call(unit[None], encoder.with_tokens(unit), count)
        return answers

    def _call(self, units: Floats, encoder: Struct, count: int) -> list[Any]:
        """The hits of each row, or None if it needs its tokens given."""
        assert compiled.LIBRARY is not None
        rows = len(units)
        record, buffer, room = _layout(rows, count, self._id_room)
        out = buffer()
        size = compiled.LIBRARY.nearest(
            self.struct.address, encoder.address, units.tobytes(), rows, count, out, room
        )
        if size == _NO_MEMORY:
            raise MemoryError
        if size > room:
            self._id_room = 2 * size // (rows * count)
            return self._call(units, encoder, count)
        return read_hits(out.raw[:size], record, rows, count)


def read_hits(content: bytes, record: struct.Struct, rows: int, count: int) -> list[Any]:
    ids = map(bytes.decode, content[rows * record.size :].split(_ID_END))
    answers: list[list[Hit] | None] = []
    for row in range(rows):
        values = record.unpack_from(content, row * record.size)
        found = values[0]
        if found == _NEEDS_TOKENS:
            answers.append(None)
        else:
            answers.append(make_hits(islice(ids, found), values[1:], values[1 + count :]))
    return answers


@lru_cache(maxsize=64)
def _layout(rows: int, count: int, id_room: int) -> tuple[struct.Struct, Any, int]:
    record = struct.Struct(f"q{count}d{count}q")
    # ctypes keeps a type for each length, so lengths are powers of two.
    room = 1 << (rows * (record.size + count * id_room)).bit_length()
    return record, ctypes.c_char * room, room


def _documents(block: Block, scanned: NDArray[np.uint32]) -> Struct:
    return Struct(
        *(block.codes, block.scales, block.vectors, block.token_starts, block.tokens),
        *(block.id_starts, block.id_bytes, block.size, len(block.tokens), len(block.id_bytes)),
        *(scanned, len(scanned)),
    )


def _grouping(masked: Masked) -> Struct:
    own = masked.grouping
    return Struct(
        *(own.mean, own.token_starts, own.summaries, own.centres, own.centre_sizes, own.tiles),
        *(own.places, len(own.summaries), own.tile_starts),
        *(masked.blocks, masked.masks, masked.groups, masked.cluster_starts),
        *(len(masked.blocks), len(masked.cluster_starts) - 1),
    )
