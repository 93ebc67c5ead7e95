"""Builds a grouping's arrays from the blocks of its segments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, vstack

from sparsesearch.arrays import Floats, Integers
from sparsesearch.engines.whoosh.arrayfile import Arrays
from sparsesearch.engines.whoosh.block import Strings
from sparsesearch.engines.whoosh.counting import Part
from sparsesearch.engines.whoosh.groups import linking
from sparsesearch.engines.whoosh.groups.calibration import calibrate
from sparsesearch.engines.whoosh.groups.clustering import cluster, means
from sparsesearch.engines.whoosh.groups.grouping import NO_PLACE, TILE, Grouping, tile_type
from sparsesearch.engines.whoosh.groups.members import FEW_ROWS, Members, ranges
from sparsesearch.engines.whoosh.groups.scratch import scratch_array

# A token that a smaller share of a group has is left out of the summary.
_LEAST_SHARE = 0.15
_TINY = 1e-12


def build(parts: Mapping[str, Part], scratch: Path, links: bool) -> Arrays:
    """Group the live documents of `parts`, which are given by the names of their blocks."""
    members = Members(list(parts.values()))
    clustering = cluster(members)
    sizes = np.diff(clustering.group_starts)
    tile_starts = np.append(0, np.cumsum(-(-sizes // TILE)))
    slots = ranges(tile_starts[:-1] * TILE, sizes)
    places = np.full(tile_starts[-1] * TILE, NO_PLACE, np.uint32)
    places[slots] = members.places[clustering.rows]
    mean = members.vectors(np.arange(0, len(members), len(members) // 4096 + 1)).mean(axis=0)
    centres = np.empty((len(sizes), members.dim), np.int8)
    centre_sizes = np.empty((len(sizes), 2), np.float32)
    tiles = scratch_array(tile_starts[-1], tile_type(members.dim), scratch)
    summaries = []
    for clusters in clustering.runs(2 * FEW_ROWS):
        groups = clustering.groups_of(clusters)
        span = slice(groups.start, groups.stop)
        rows, labels = clustering.rows_of(groups)
        moved = members.vectors(rows) - mean
        centres[span], scales = _rounded(means(moved, labels), 127)
        moved_centres = centres[span] * scales[:, None]
        lengths = np.linalg.norm(moved_centres + mean, axis=1)
        centre_sizes[span] = np.stack([scales, 1 / np.maximum(lengths, 1e-6)], axis=1)
        first, end = tile_starts[groups.start], tile_starts[groups.stop]
        own_slots = ranges((tile_starts[span] - first) * TILE, sizes[span])
        _fill(tiles[first:end], own_slots, moved, moved_centres[labels], mean)
        starts = clustering.cluster_starts[clusters.start : clusters.stop + 1]
        summaries.append(_summary(members.token_counts(rows, labels), sizes[span], np.diff(starts)))
    by_token = vstack(summaries).tocsc()
    arrays = {
        **Strings.pack("blocks", [name.encode() for name in parts]),
        "calibration": np.ones(4),
        "tile_starts": tile_starts.astype(np.uint32),
        "cluster_starts": clustering.cluster_starts.astype(np.uint32),
        "mean": mean,
        "token_starts": by_token.indptr.astype(np.int64),
        "summaries": by_token.indices.astype(np.uint32) << 8 | by_token.data,
        "centres": centres,
        "centre_sizes": centre_sizes,
        "places": places,
        "tiles": tiles.view(np.uint8),
    }
    grouping = Grouping(arrays, members.dim, members.m)
    arrays["calibration"] = np.array(calibrate(grouping, members, clustering))
    grouping = Grouping(arrays, members.dim, members.m)
    if links and linking.is_due(grouping):
        arrays |= linking.link(grouping, members, clustering, scratch)
    return arrays


def _rounded(rows: Floats, most: int) -> tuple[NDArray[np.int8], Floats]:
    """Whole numbers from −most to most, and the scale of each row."""
    scales = np.maximum(np.abs(rows).max(axis=1), _TINY) / most
    return np.rint(rows / scales[:, None]).astype(np.int8), scales


def _fill(
    tiles: NDArray[Any], slots: Integers, moved: Floats, moved_centres: Floats, mean: Floats
) -> None:
    """Code each document x = c + r by its offset r from its centre c.

    With the bias, q·c + bias + (q − mean)·codes misses q·x only by (q − c)·(r − codes), which is
    small for the groups near q. `moved` and `moved_centres` are x and c less the mean.
    """
    offsets = moved - moved_centres
    codes, scales = _rounded(offsets, 7)
    errors = offsets - codes * scales[:, None]
    biases = offsets @ mean + np.vecdot(moved_centres, errors)
    for field, values in (("scales", scales), ("biases", biases)):
        tiles[field][slots // TILE, slots % TILE] = values
    lines = tiles["codes"].shape[1]
    halves = np.full((len(tiles) * TILE, 8 * lines), 8, np.uint8)
    halves[slots, : codes.shape[1]] = codes + 8
    fours = halves.view(np.uint32).reshape(len(tiles), TILE, lines, 2)
    joined = (fours[..., 0] | fours[..., 1] << 4).transpose(0, 2, 1)
    tiles["codes"] = np.ascontiguousarray(joined)[..., None].view(np.uint8)


def _summary(counts: csr_matrix, group_sizes: Integers, cluster_sizes: Integers) -> csr_matrix:
    """For each cluster and token, the highest weight that one of its groups gives the token.

    A group's weights are the shares of its documents that have each token, scaled to length 1.
    """
    cells = counts.tocoo()
    shares = cells.data / group_sizes[cells.row]
    common = shares >= _LEAST_SHARE
    groups, tokens, shares = cells.row[common], cells.col[common], shares[common]
    weights = np.ceil(255 * shares / np.sqrt(np.bincount(groups, shares**2))[groups])
    clusters = np.arange(len(cluster_sizes)).repeat(cluster_sizes)[groups]
    m = counts.shape[1]
    ordered = np.sort((clusters * m + tokens) << 8 | weights.clip(max=255).astype(np.int64))
    highest = ordered[np.diff(ordered >> 8, append=-1) != 0]
    shape = (len(cluster_sizes), m)
    return csr_matrix((highest.astype(np.uint8), np.divmod(highest >> 8, m)), shape=shape)
