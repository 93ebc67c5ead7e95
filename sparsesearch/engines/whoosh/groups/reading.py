"""Chooses the groups to read, and reads them, in NumPy. `groups.c` is its twin, step for step."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.block import BLOCK_SIZE
from sparsesearch.engines.whoosh.groups.effort import Effort
from sparsesearch.engines.whoosh.groups.grouping import TILE, Grouping
from sparsesearch.engines.whoosh.groups.members import ranges
from sparsesearch.engines.whoosh.groups.space import Masked

QUERY_SCALE = 32767
NO_SIMILARITY = -2.0
_BUCKETS = 1024
_ROUNDING = 4e-5
_TILES_AT_ONCE = 512


class MappedQuery(NamedTuple):
    unit: Floats
    rounded: Floats  # as the C loops' 16 bits hold it
    tokens: Integers
    weights: Integers  # of the tokens: higher for outputs further above the threshold


class CandidatePool:
    """Keeps each document whose `high` reaches the `depth`-th best `low`."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self.least = NO_SIMILARITY
        self.lows = self.highs = np.empty(0, np.float32)
        self.places = self.groups = np.empty(0, np.int64)  # a group is −1 for a scanned document

    def offer(self, lows: Floats, highs: Floats, places: Integers, groups: Integers) -> None:
        new = highs >= self.least
        lows, highs = np.append(self.lows, lows[new]), np.append(self.highs, highs[new])
        if len(lows) >= self._depth:
            self.least = max(self.least, float(np.partition(lows, -self._depth)[-self._depth]))
        kept = highs >= self.least
        self.lows, self.highs = lows[kept], highs[kept]
        self.places = np.append(self.places, places[new])[kept]
        self.groups = np.append(self.groups, groups[new])[kept]


def cluster_scores(grouping: Grouping, tokens: Integers, weights: Integers) -> Integers:
    starts, ends = grouping.token_starts[[tokens, tokens + 1]].clip(0, len(grouping.summaries))
    lengths = np.maximum(ends - starts, 0)
    entries, count = grouping.summaries[ranges(starts, lengths)], len(grouping.cluster_starts) - 1
    scores = np.bincount((entries >> 8).clip(max=count), weights.repeat(lengths) * (entries & 255))
    return np.append(scores, np.zeros(count))[:count].astype(np.int64)


def read_groups(
    groupings: Sequence[Masked], effort: Effort, query: MappedQuery, pool: CandidatePool
) -> None:
    reader = _Reader(groupings, query)
    reads, breadth, read = effort.reads, effort.breadth, 0
    while True:
        if len(reader.order) < min(breadth, reader.group_count):
            reader.rank_groups(1.5 * breadth)
        elif reads <= read or read == reader.group_count:
            return
        read = min(math.ceil(reads), len(reader.order))
        reader.read(read, effort.spreads, pool)
        far = min(max((1 - pool.least) / effort.usual_distance, 1), effort.farthest)
        needed = effort.reads * far + effort.patience * reader.mean_rank(pool, read)
        reads = max(reads, 2 * reads if pool.least == NO_SIMILARITY else needed)
        breadth = max(effort.breadth * far, effort.breadth_per_read * reads)


class _Reader:
    def __init__(self, groupings: Sequence[Masked], query: MappedQuery) -> None:
        self._groupings, self._query = groupings, query
        self.group_count = sum(len(masked.groups) for masked in groupings)
        scores = [cluster_scores(m.grouping, query.tokens, query.weights) for m in groupings]
        halved = np.concatenate(scores) >> 1
        order = _rough_order(2**31 - 1 - _bits(halved + 64))
        # The clusters, in the order that the tokens give them.
        self._shares_nothing = halved[order] == 0
        self._owners = np.arange(len(groupings)).repeat(list(map(len, scores)))[order]
        starts = [masked.cluster_starts.astype(np.int64) for masked in groupings]
        self._starts = np.concatenate([own[:-1] for own in starts])[order]
        self._sizes = np.concatenate([np.diff(own) for own in starts])[order]
        self._opened = 0
        # The ranked groups, in the order that they were opened.
        self._groups = self._group_owners = self._keys = self.order = np.empty(0, np.int64)
        self._products, self._was_read = np.empty(0, np.float32), np.empty(0, np.bool_)

    def rank_groups(self, wanted: float) -> None:
        end = int(self._sizes.cumsum().searchsorted(wanted)) + 1
        if self._shares_nothing[self._opened : end].any():
            end = len(self._sizes)
        new, self._opened = slice(self._opened, end), end
        for number, masked in enumerate(self._groupings):
            own, grouping = self._owners[new] == number, masked.grouping
            groups = masked.groups[ranges(self._starts[new][own], self._sizes[new][own])]
            scales, inverse_lengths = grouping.centre_sizes[groups].T
            products = grouping.centres[groups].astype(np.float32) @ self._query.rounded
            products = products * scales + grouping.mean @ self._query.unit
            self._groups = np.append(self._groups, groups)
            self._group_owners = np.append(self._group_owners, np.full(len(groups), number))
            self._products = np.append(self._products, products)
            self._keys = np.append(self._keys, _bits(1 - products * inverse_lengths))
            self._was_read = np.append(self._was_read, np.zeros(len(groups), np.bool_))
        self.order = _rough_order(self._keys)

    def read(self, count: int, spreads: float, pool: CandidatePool) -> None:
        ranked = self.order[:count][~self._was_read[self.order[:count]]]
        self._was_read[ranked] = True
        for number, masked in enumerate(self._groupings):
            own = ranked[self._group_owners[ranked] == number]
            starts = masked.grouping.tile_starts[self._groups[own]].astype(np.int64)
            lengths = masked.grouping.tile_starts[self._groups[own] + 1] - starts
            tiles, own = ranges(starts, lengths), own.repeat(lengths)
            for first in range(0, len(tiles), _TILES_AT_ONCE):
                some = slice(first, first + _TILES_AT_ONCE)
                self._read_tiles(masked, tiles[some], own[some], spreads, pool)

    def mean_rank(self, pool: CandidatePool, read: int) -> float:
        ranks = np.zeros(len(self.order) + 1)  # the last is for scanned documents
        ranks[self.order] = np.arange(1, len(ranks)).clip(max=read)
        best = pool.groups[pool.lows >= pool.least]
        return float(ranks[best].mean()) if len(best) else 0

    def _read_tiles(
        self,
        masked: Masked,
        numbers: Integers,
        ranked: Integers,
        spreads: float,
        pool: CandidatePool,
    ) -> None:
        grouping, dim = masked.grouping, len(self._query.unit)
        tiles, moved = grouping.tiles[numbers], self._query.unit - grouping.mean
        step = max(float(np.abs(moved).max()), 1e-20) / 127
        codes = np.append(np.rint(moved / step), np.zeros(-dim % 8)).astype(np.float32)
        fours = codes.reshape(-1, 2, 4)
        # One row for each document, with its bytes in the order of the dimensions.
        packed = tiles["codes"].view(np.uint32)[..., 0].transpose(0, 2, 1).copy().view(np.uint8)
        packed = packed.reshape(len(tiles) * TILE, -1)
        products = (packed & 15).astype(np.float32) @ fours[:, 0].ravel() - 8 * codes.sum()
        products += (packed >> 4).astype(np.float32) @ fours[:, 1].ravel()
        bases = self._products[ranked, None]
        lows = bases + tiles["biases"] + tiles["scales"] * step * products.reshape(-1, TILE)
        lengths = 1 / grouping.centre_sizes[self._groups[ranked], 1, None]
        distances = np.abs(1 + lengths * lengths - 2 * bases) + 6 * dim * step**2
        highs = lows + tiles["scales"] * spreads * np.sqrt(distances / 12) + _ROUNDING
        selected = masked.masks[numbers, None] >> np.arange(TILE) & 1
        row, lane = np.nonzero((selected > 0) & (highs >= pool.least))
        blocks, docs = np.divmod(grouping.places[numbers[row] * TILE + lane], BLOCK_SIZE)
        places = masked.blocks[blocks] * BLOCK_SIZE + docs
        pool.offer(lows[row, lane], highs[row, lane], places, ranked[row])


def _bits(values: NDArray[Any]) -> Integers:
    return np.abs(values.astype(np.float32)).view(np.int32).astype(np.int64)


def _rough_order(keys: Integers) -> Integers:
    if not len(keys):
        return keys
    shift = max(int(keys.max() - keys.min()).bit_length() - (_BUCKETS - 1).bit_length(), 0)
    return np.argsort((keys - keys.min() >> shift).astype(np.int16), kind="stable")
