"""The arrays of one grouping."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.arrayfile import Arrays, checked_offsets
from sparsesearch.engines.whoosh.block import Strings
from sparsesearch.engines.whoosh.groups.graph import Graph

TILE = 16  # documents whose codes are interleaved, so that one register holds them all
NO_PLACE = 2**32 - 1  # fills a group's last tile


def tile_type(dim: int) -> np.dtype[Any]:
    """See TILE in targets.h."""
    lines = -(-dim // 8)
    return np.dtype(
        [("scales", "f4", TILE), ("biases", "f4", TILE), ("codes", "u1", (lines, TILE, 4))]
    )


class Grouping:
    """A group's centre c is `mean` plus scaled 8-bit codes; a document is c plus 4-bit ones."""

    def __init__(self, arrays: Arrays, dim: int, m: int) -> None:
        self.blocks = [name.decode() for name in Strings(arrays, "blocks")]
        self.mean: Floats = arrays["mean"]
        # For each token, the clusters that have it, as cluster << 8 | weight.
        self.token_starts: Integers = arrays["token_starts"]
        self.summaries: NDArray[np.uint32] = arrays["summaries"]
        self.centres: NDArray[np.int8] = arrays["centres"]
        self.centre_sizes: Floats = arrays["centre_sizes"]  # the codes' scale, and 1 / |c|
        self.tiles: NDArray[Any] = arrays["tiles"].view(tile_type(dim)).reshape(-1)
        self.places: NDArray[np.uint32] = arrays["places"]
        self.tile_starts = checked_offsets(arrays["tile_starts"], len(self.tiles))
        self.cluster_starts = checked_offsets(arrays["cluster_starts"], len(self.centres))
        self.size, self.reads, self.breadth, self.usual_distance = arrays["calibration"].tolist()
        if (
            len(self.token_starts) != m + 1
            or self.centres.shape != (len(self.tile_starts) - 1, dim)
            or not all(0 < value < 2**32 for value in arrays["calibration"].tolist())
        ):
            raise ValueError("the groups do not fit the index")
        # Release 1.2 did not try links, nor does a build without the C loops.
        self.tried_links = "graph.effort" in arrays
        self.graph = Graph(arrays, dim, len(self.centres)) if "graph.links" in arrays else None

    def decoded_centres(self) -> Floats:
        """Return the groups' centres, at length 1."""
        scales, inverse_lengths = self.centre_sizes.T
        centres: Floats = (self.centres * scales[:, None] + self.mean) * inverse_lengths[:, None]
        return centres
