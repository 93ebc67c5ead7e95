"""Hands a grouped search to `nearest.c`. The structs here are those of grouped.h and links.h."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch import compiled
from sparsesearch.arrays import Floats
from sparsesearch.compiled import Struct
from sparsesearch.compiled.structured import StructuredShortcut
from sparsesearch.engines.whoosh.block import Block
from sparsesearch.engines.whoosh.groups import searching
from sparsesearch.engines.whoosh.groups.effort import LINKED_DEPTH, PAGED_DEPTH, Effort, depths
from sparsesearch.engines.whoosh.groups.graph import WalkEffort
from sparsesearch.engines.whoosh.groups.space import Linked, Masked, SearchSpace
from sparsesearch.engines.whoosh.kernel import MAX_DIM
from sparsesearch.mapping import Encoder, StructuredMap
from sparsesearch.ranking import Hit

TOKEN = np.dtype([("position", np.int32), ("output", np.float32)])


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
        tokens = np.empty(len(positions), TOKEN)
        tokens["position"], tokens["output"] = positions, outputs
        return Struct(None, None, float(self.encoder.mapping.query_h), tokens, len(tokens))


class GroupedSearch:
    """Searches one space. Threads may share it."""

    def __init__(self, space: SearchSpace, dim: int, m: int) -> None:
        self.space, self._fits = space, dim <= MAX_DIM
        pairs = zip(space.parts, space.scanned, strict=True)
        steps = np.array(depths(space.size), np.int64)
        blocks = Struct(*(_documents(part.block, scanned) for part, scanned in pairs))

        def search(
            groupings: Sequence[Masked], effort: Effort, linked: Sequence[Linked] = ()
        ) -> Struct:
            return Struct(
                blocks,
                Struct(*map(_grouping, groupings)),
                Struct(*map(float, effort), steps, len(steps), PAGED_DEPTH, LINKED_DEPTH),
                Struct(*(graph_struct(each, each.graph.effort) for each in linked)),
                search(space.unlinked, space.unlinked_effort) if linked else None,
                *(len(space.parts), len(groupings), len(linked), dim, m),
            )

        self.struct = search(space.groupings, space.effort, space.linked)

    def nearest(self, units: Floats, encoder: CompiledEncoder, count: int) -> list[list[Hit]]:
        count = min(count, self.space.size)
        if not count:
            return [[] for _ in units]
        library = compiled.LIBRARY
        if library is None or not self._fits:
            return [searching.nearest(self.space, encoder.encoder, unit, count) for unit in units]
        search = self.struct.address
        answers: list[Any] = [None] * len(units)
        if encoder.struct:
            answers = library.nearest(search, encoder.struct.address, units, count, Hit)
        if None in answers:
            for row, unit in enumerate(units):
                if answers[row] is None:
                    mapped = encoder.with_tokens(unit)
                    (answers[row],) = library.nearest(search, mapped.address, unit, count, Hit)
        return answers


def graph_struct(linked: Linked, effort: WalkEffort) -> Struct:
    graph, grouping = linked.graph, linked.masked.grouping
    return Struct(
        *(graph.codes, graph.nodes, graph.links, _grouping(linked.masked)),
        *(graph.group_starts, grouping.cluster_starts, linked.selected),
        *(graph.size, len(graph.links), len(grouping.mean), graph.coding.lines, graph.coding.bits),
        *map(float, (effort.reach, effort.farthest, effort.budget)),
    )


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
