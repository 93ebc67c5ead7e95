"""The paper's random maps from unit vectors to sparse sets of tokens.

A vector of dimension d is multiplied by a random matrix with m rows. Each output of at least
h = √(2 r ln m) becomes a token, so a larger r means fewer tokens.
"""

import base64
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from sparsesearch.arguments import flag, shown
from sparsesearch.arrays import Floats, Integers, unit_rows, whole_number
from sparsesearch.compiled.structured import StructuredShortcut
from sparsesearch.errors import InvalidInputError

DEFAULT_M = 16_384
DEFAULT_R = 0.36
MAX_M = 2**24
# Kept by a vector that crosses the threshold nowhere, so that it can still be found.
FALLBACK_TOKENS = 4
# A vector this close to the centre has no direction from it, so it is mapped as it is.
AT_CENTRE = 1e-5


def token_name(position: int) -> str:
    """The word that stands for one of the m outputs in a text engine."""
    return f"t{position}"


def strongest(outputs: Floats, count: int) -> Integers:
    """The positions of the `count` largest outputs, in ascending order."""
    if count >= len(outputs):
        return np.arange(len(outputs))
    return np.sort(np.argpartition(outputs, -count)[-count:])


class RandomMap(ABC):
    """What the maps share: the thresholds, batching and storage."""

    kind: ClassVar[str]
    _outputs_at_once: ClassVar[int]

    def __init__(
        self,
        dim: int,
        m: int = DEFAULT_M,
        r: float = DEFAULT_R,
        seed: int = 0,
        query_r: float | None = None,
    ) -> None:
        self.dim = whole_number("dim", dim, 1)
        self.m = whole_number("m", m, 2, MAX_M)
        self.r = _sparsity("r", r)
        self.query_r = self.r if query_r is None else _sparsity("query_r", query_r)
        self.h = math.sqrt(2 * self.r * math.log(self.m))
        self.query_h: float = self.threshold_for_queries(self.query_r)
        self._load(self._draw(np.random.default_rng(whole_number("seed", seed, 0))))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(dim={self.dim}, m={self.m}, r={self.r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return RandomMap.from_state, (self.state(),)

    def project(self, vectors: ArrayLike) -> Floats:
        """The m outputs of each vector before the threshold, one row a vector."""
        return self.project_units(unit_rows(vectors, self.dim))

    def encode(self, vectors: ArrayLike, query: bool = False) -> csr_matrix:
        """A matrix of zeros and ones, one row a vector; `query` uses the query threshold."""
        threshold = self.query_h if flag("query", query) else self.h
        return self.encode_units(unit_rows(vectors, self.dim), threshold)

    def encode_units(self, units: Floats, threshold: float) -> csr_matrix:
        """`encode` for float32 rows that are known to have length 1."""
        rows = [tokens.astype(np.int32) for tokens in self._tokens_of_rows(units, threshold)]
        starts = np.cumsum([0, *map(len, rows)])
        positions = np.concatenate(rows) if rows else np.empty(0, np.int32)
        # int32, so that products of these matrices count without overflowing.
        ones = np.ones(len(positions), np.int32)
        return csr_matrix((ones, positions, starts), shape=(len(units), self.m))

    def threshold_for_queries(self, query_r: float | None) -> float:
        """The threshold that `query_r` gives, or this map's own for None."""
        if query_r is None:
            return self.query_h
        if _sparsity("query_r", query_r) < self.r:
            raise InvalidInputError(f"query_r ({query_r}) must not be below r ({self.r}).")
        return math.sqrt(2 * query_r * math.log(self.m))

    def unit_tokens(self, unit: Floats, threshold: float) -> Integers:
        """The ascending token positions of one float32 vector that is known to have length 1."""
        return _reaching(self.project_units(unit[None])[0], threshold)

    def state(self) -> dict[str, Any]:
        """Everything needed to recreate this map, as JSON values.

        It holds the random draw itself, since NumPy may change what a seed gives.
        """
        return {
            "kind": self.kind,
            "dim": self.dim,
            "m": self.m,
            "r": self.r,
            "query_r": self.query_r,
            "h": self.h,
            "query_h": self.query_h,
            "draw": base64.b64encode(self._drawn).decode("ascii"),
        }

    @staticmethod
    def from_state(state: Mapping[str, Any]) -> "RandomMap":
        """The map that `state()` described."""
        kinds = {kind.kind: kind for kind in (StructuredMap, GaussianMap)}
        mapping = kinds[state["kind"]](state["dim"], state["m"], state["r"], 0, state["query_r"])
        mapping.h, mapping.query_h = state["h"], state["query_h"]
        mapping._load(base64.b64decode(state["draw"], validate=True))
        return mapping

    def _tokens_of_rows(self, units: Floats, threshold: float) -> Iterator[Integers]:
        step = max(1, self._outputs_at_once // self.m)
        for start in range(0, len(units), step):
            for outputs in self.project_units(units[start : start + step]):
                yield _reaching(outputs, threshold)

    def _load(self, drawn: bytes) -> None:
        self._unpack(drawn)
        self._drawn = drawn

    @abstractmethod
    def project_units(self, units: Floats) -> Floats:
        """`project` for float32 rows that are known to have length 1."""

    @abstractmethod
    def _draw(self, random: np.random.Generator) -> bytes: ...

    @abstractmethod
    def _unpack(self, drawn: bytes) -> None: ...


class StructuredMap(RandomMap):
    """The fast map: tile x to length m, flip signs at random, then take a DCT-II.

    Where d does not divide m, zeros fill the room left after the last whole copy of x.
    """

    kind = "structured"
    _outputs_at_once = 2**18  # stays inside the processor's cache

    def project_units(self, units: Floats) -> Floats:
        from scipy import fft  # slow to import, and the C loops map nearly every vector

        tiled = (units[:, None, :] * self._scaled_signs).reshape(len(units), len(self.signs))
        outputs: Floats = fft.dct(tiled, type=2, n=self.m, norm="ortho", overwrite_x=True)
        return outputs

    def unit_tokens(self, unit: Floats, threshold: float) -> Integers:
        tokens = self._shortcut.tokens(unit, threshold) if self._shortcut else None
        return super().unit_tokens(unit, threshold) if tokens is None else tokens

    def _tokens_of_rows(self, units: Floats, threshold: float) -> Iterator[Integers]:
        if not self._shortcut:
            yield from super()._tokens_of_rows(units, threshold)
            return
        for row, tokens in enumerate(self._shortcut.tokens_of_rows(units, threshold)):
            yield super().unit_tokens(units[row], threshold) if tokens is None else tokens

    @cached_property
    def _shortcut(self) -> StructuredShortcut | None:
        fits = StructuredShortcut.fits(self.dim, self.m)
        return StructuredShortcut(self.signs, self.dim) if fits else None

    def _draw(self, random: np.random.Generator) -> bytes:
        if self.m < self.dim:
            raise InvalidInputError(f"m ({self.m}) must be at least the dimension ({self.dim}).")
        return random.bytes(-(-self.m // 8))

    def _unpack(self, drawn: bytes) -> None:
        copies = self.m // self.dim
        bits = np.unpackbits(np.frombuffer(drawn, np.uint8))[: copies * self.dim]
        self.signs = bits.astype(np.int8) * 2 - 1
        # The factor is √d when d divides m; it gives the outputs a mean square of 1.
        factor = np.float32(math.sqrt(self.m / copies))
        self._scaled_signs = self.signs.reshape(copies, self.dim) * factor


class GaussianMap(RandomMap):
    """The map that the paper's theorems are about: a dense matrix of standard normals."""

    kind = "gaussian"
    _outputs_at_once = 2**22
    _MAX_ENTRIES = 2**28

    def project_units(self, units: Floats) -> Floats:
        return units @ self.matrix.T

    def _draw(self, random: np.random.Generator) -> bytes:
        if self.m * self.dim > self._MAX_ENTRIES:
            raise InvalidInputError(
                f"A Gaussian matrix of {self.m:,} × {self.dim:,} would take over 1 GiB; "
                "use StructuredMap or a smaller m."
            )
        return random.standard_normal(self.m * self.dim, np.float32).astype("<f4").tobytes()

    def _unpack(self, drawn: bytes) -> None:
        self.matrix: Floats = np.frombuffer(drawn, "<f4").reshape(self.m, self.dim)


class Encoder(NamedTuple):
    """An index's map, and the centre that is subtracted before it."""

    mapping: RandomMap
    centre: Floats | None

    def centred(self, units: Floats) -> Floats:
        """Each row's direction from the centre."""
        if self.centre is None:
            return units
        moved = units - self.centre
        lengths = np.sqrt(np.add.reduce(moved * moved, axis=1, keepdims=True))
        if lengths.min() > AT_CENTRE:
            moved /= lengths
            return moved
        return np.where(lengths > AT_CENTRE, moved / np.maximum(lengths, AT_CENTRE), units)

    def encode(self, units: Floats) -> csr_matrix:
        """The tokens of documents, one row each."""
        return self.mapping.encode_units(self.centred(units), self.mapping.h)


def chosen_map(
    mapping: RandomMap | None, dim: int, m: int, r: float, seed: int, query_r: float | None
) -> RandomMap:
    """The map that `Index.create` was asked for. Settings that contradict `mapping` are refused."""
    if mapping is None:
        return StructuredMap(dim, m, r, seed, query_r)
    if not isinstance(mapping, RandomMap):
        raise InvalidInputError(
            f"mapping must be a map, such as GaussianMap({dim}), not {shown(mapping)}."
        )
    if mapping.dim != whole_number("dim", dim, 1):
        raise InvalidInputError(f"The map has dimension {mapping.dim}, but dim is {dim}.")
    random = np.random.default_rng(whole_number("seed", seed, 0))
    for name, differs in (
        ("m", m not in (DEFAULT_M, mapping.m)),
        ("r", r not in (DEFAULT_R, mapping.r)),
        ("query_r", query_r not in (None, mapping.query_r)),
        ("seed", seed and mapping._draw(random) != mapping._drawn),
    ):
        if differs:
            raise InvalidInputError(
                f"{name} differs from that of mapping. Give it to the map instead, as in "
                f"{type(mapping).__name__}({dim}, {name}=...)."
            )
    return mapping


def _reaching(outputs: Floats, threshold: float) -> Integers:
    positions = (outputs >= threshold).nonzero()[0]
    return positions if len(positions) else strongest(outputs, FALLBACK_TOKENS)


def _sparsity(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InvalidInputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)
