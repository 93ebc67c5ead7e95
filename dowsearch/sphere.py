"""Euclidean search through a cosine index, by inverse stereographic projection."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from dowsearch.history import Floats


@dataclass(frozen=True)
class Sphere:
    """Vectors of length `radius` land on the equator, where the sphere has most room."""

    radius: float

    @classmethod
    def fit(cls, closes: Floats) -> Self:
        """Fit the radius to typical moves. As a power of two, new days seldom change it."""
        moves = 100 * np.abs(closes[1:] / closes[:-1] - 1)
        moves = moves[moves > 0]
        # Eleven returns are about five times as long as the median one.
        return cls(2.0 ** round(math.log2(5 * np.median(moves))) if len(moves) else 1.0)

    def lift(self, vectors: Floats) -> Floats:
        """Unit vectors of one more dimension. Near neighbours stay near, in nearly their order."""
        scaled = vectors / self.radius
        squares = (scaled**2).sum(axis=1, keepdims=True)
        return np.asarray(np.hstack([2 * scaled, squares - 1]) / (squares + 1))

    def lowest_cosine(self, vector: Floats, distance: float) -> float:
        """No vector within `distance` of this one has a lower cosine with it, once lifted."""
        length, reach = float(np.linalg.norm(vector)) / self.radius, distance / self.radius
        shortest = max(length - reach, 0)
        return 1 - 2 * reach**2 / ((1 + length**2) * (1 + shortest**2))
