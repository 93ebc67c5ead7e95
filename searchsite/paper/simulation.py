"""Error rates of threshold retrieval, measured over many random maps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from sparsesearch import theory
from sparsesearch.arrays import Floats, unit_rows
from sparsesearch.evaluation import Estimate

DIMENSION = 100
# Pairs in orthogonal planes are independent under a Gaussian map, so one draw serves many.
PAIRS_A_MAP = DIMENSION // 2


class Projection(Protocol):
    def project(self, vectors: ArrayLike) -> Floats: ...


MapFactory = Callable[[int, int, float, int], Projection]  # dim, m, r, seed


class BiasedMap:
    """The paper's biased map: x's entries get random signs and random places among zeros."""

    def __init__(self, dim: int, m: int, r: float, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.m = m
        self.places = random.choice(m, dim, replace=False)
        # √m gives the outputs a mean square of 1, like the other maps'.
        self.factors = random.choice([-1, 1], dim) * math.sqrt(m)

    def project(self, vectors: ArrayLike) -> Floats:
        units = unit_rows(vectors, len(self.places))
        spread = np.zeros((len(units), self.m), np.float32)
        spread[:, self.places] = units * self.factors
        outputs: Floats = fft.dct(spread, type=2, norm="ortho", overwrite_x=True)
        return outputs


@dataclass(frozen=True)
class Errors:
    type_1: Estimate
    type_2: Estimate
    # Type II less type I, with an error that allows for their being measured on the same maps.
    asymmetry: Estimate
    # Tokens shared by the relevant pairs, over the m μ(λ + ε⁺) that the theory expects.
    shared_ratio: Estimate


def seeds(m: int, maps: int) -> range:
    """A separate seed for each m: Gaussian maps with one seed would share rows."""
    return range(m * maps, (m + 1) * maps)


def simulate_errors(
    new_map: MapFactory, lam: float, m: int, r: float, band: tuple[float, float], maps: int
) -> Errors:
    """Query with dense random vectors at cosines λ − band[0] and λ + band[1] from a document.

    Standard errors come from the spread between maps, so they hold even where the pairs that
    share a map are not independent.
    """
    h, needed = theory.threshold(m, r), theory.min_shared_tokens(lam, m, r)
    counts = np.array(
        [
            _shared_tokens(new_map(DIMENSION, m, r, seed), h, (lam - band[0], lam + band[1]), seed)
            for seed in seeds(m, maps)
        ]
    )
    irrelevant, relevant = counts[:, 0], counts[:, 1]
    type_1, type_2 = (irrelevant >= needed).mean(axis=1), (relevant < needed).mean(axis=1)
    expected = m * theory.mu(lam + band[1], m, r)
    return Errors(
        Estimate.of(type_1),
        Estimate.of(type_2),
        Estimate.of(type_2 - type_1),
        Estimate.of(relevant.mean(axis=1) / expected),
    )


def _shared_tokens(
    mapping: Projection, h: float, cosines: tuple[float, float], seed: int
) -> list[NDArray[np.intp]]:
    random = np.random.default_rng([seed, 1])  # Independent of the map's random stream.
    basis = np.linalg.qr(random.standard_normal((DIMENSION, DIMENSION))).Q
    outputs = mapping.project(basis)
    above = outputs[:PAIRS_A_MAP] >= h
    pairs = above.nonzero()[0]
    documents, across = outputs[:PAIRS_A_MAP][above], outputs[PAIRS_A_MAP:][above]
    # The maps are linear, so a query's outputs follow from those of its plane's two axes.
    return [
        np.bincount(pairs[c * documents + math.sqrt(1 - c * c) * across >= h], None, PAIRS_A_MAP)
        for c in cosines
    ]
