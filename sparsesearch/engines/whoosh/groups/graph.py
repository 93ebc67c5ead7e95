"""The links of one grouping: a proximity graph, whose nodes are its documents group by group."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsesearch.engines.whoosh.arrayfile import Arrays, checked_offsets

LINE = 64  # bytes, as in a processor's cache
MOST_LINKS = 128  # as in links.h
# See `Node` in links.h.
NODE = np.dtype([("scale", "f4"), ("bias", "f4"), ("first_link", "u4"), ("place", "u4")])


class Coding(NamedTuple):
    """How a node's offset from the grouping's mean is stored: see `code_products` in targets.h."""

    lines: int
    bits: int  # that a code takes up
    middle: float  # the code that would stand for no offset

    @staticmethod
    def of(dim: int) -> "Coding":
        # The errors of many dimensions average out, so long vectors do with coarser codes.
        if dim > 2 * LINE:
            return Coding(-(-dim // (2 * LINE)), 4, 7.5)
        return Coding(-(-dim // LINE), 8, 63.5)

    @property
    def length(self) -> int:
        """The number of codes for each node, with those that fill its last line."""
        return self.lines * LINE * 8 // self.bits

    def pack(self, codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
        padded = np.pad(codes, ((0, 0), (0, self.length - codes.shape[1])))
        if self.bits == 8:
            return padded
        halves = padded.reshape(len(codes), self.lines, 2, LINE)
        return (halves[:, :, 0] | halves[:, :, 1] << np.uint8(4)).reshape(len(codes), -1)

    def unpack(self, rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if self.bits == 8:
            return rows
        lines = rows.reshape(len(rows), self.lines, LINE)
        return np.stack([lines & 15, lines >> 4], axis=2).reshape(len(rows), self.length)


class WalkEffort(NamedTuple):
    """How far a search follows links. A distance is 1 − cosine."""

    # A node's links are followed if its distance exceeds the last hit's by at most this share.
    reach: float
    # A search gives up, and reads groups, if its last hit is farther than this or if it has scored
    # `budget` nodes. Calibration says nothing of such queries.
    farthest: float
    budget: float
    scored: float = 0  # the mean number of nodes that a query scores


class Graph:
    def __init__(self, arrays: Arrays, dim: int, group_count: int) -> None:
        self.coding = Coding.of(dim)
        self.codes: NDArray[np.uint8] = arrays["graph.codes"]
        self.nodes: NDArray[Any] = arrays["graph.nodes"].view(NODE)
        self.links: NDArray[np.uint32] = arrays["graph.links"]
        self.size = len(self.nodes) - 1
        self.group_starts = checked_offsets(arrays["graph.group_starts"], self.size)
        self.effort = WalkEffort(*arrays["graph.effort"].tolist())
        if (
            self.codes.shape != (self.size, self.coding.lines * LINE)
            or len(self.group_starts) != group_count + 1
            or not all(0 <= value < 2**24 for value in self.effort)
        ):
            raise ValueError("the links do not fit the groups")
