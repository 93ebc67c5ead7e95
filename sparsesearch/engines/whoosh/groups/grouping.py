"""The arrays of one grouping."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.arrayfile import Arrays
from sparsesearch.engines.whoosh.block import Strings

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
        # The C loops trust these, so they are copied out of the file and checked.
        self.tile_starts = _offsets(arrays["tile_starts"], len(self.tiles))
        self.cluster_starts = _offsets(arrays["cluster_starts"], len(self.centres))
        self.size, self.reads, self.breadth, self.usual_distance = arrays["calibration"].tolist()
        if (
            len(self.token_starts) != m + 1
            or self.centres.shape != (len(self.tile_starts) - 1, dim)
            or not all(0 < value < 2**32 for value in arrays["calibration"].tolist())
        ):
            raise ValueError("the groups do not fit the index")


def _offsets(stored: NDArray[np.uint32], end: int) -> NDArray[np.uint32]:
    offsets = stored.copy()
    if offsets[0] or offsets[-1] != end or not (offsets[1:] > offsets[:-1]).all():
        raise ValueError("the groups' offsets are out of order")
    return offsets
