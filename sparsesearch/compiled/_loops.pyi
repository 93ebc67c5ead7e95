"""The extension module built from module.c. An address is that of a `compiled.Struct`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats, Integers
from sparsesearch.ranking import Hit

def nearest(
    search: int, encoder: int, units: Floats, wanted: int, hit_class: type[Hit], /
) -> list[list[Hit] | None]:
    """Return the hits of each row, or None for a row whose tokens must be given."""

def normalise(vector: object, out: Floats, /) -> bool:
    """Store `vector` in `out` at length 1. Return False unless it is a plain, usable vector."""

def shortlist(
    parts: int,
    part_count: int,
    subsets: int,
    tokens: Integers,
    budget: int,
    min_shared: int,
    vector: bytes,
    keep: int,
    out: Integers,
    /,
) -> int: ...
def structured_tokens(
    tables: int, units: bytes, rows: int, threshold: float, out: Integers, room: int, /
) -> int: ...
def choose_neighbours(linking: int, first_group: int, end_group: int, /) -> None: ...
def join_links(linking: int, nodes: NDArray[Any], links: NDArray[np.uint32], /) -> None: ...
def try_walk(
    graph: int, unit: Floats, tokens: NDArray[Any], depth: int, out: NDArray[np.uint32], /
) -> int: ...
def instruction_set() -> int: ...
def use_instruction_set(wanted: int, /) -> bool: ...
