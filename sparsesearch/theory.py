"""The paper's formulas: what a choice of m and r costs, and how well it tells vectors apart.

m is the number of outputs of the map (the vocabulary), r sets the threshold h = √(2 r ln m),
and `lam` (λ) is the cosine of two unit vectors. Their score S is the number of tokens they
share, divided by m. Everything here is exact for the Gaussian map and describes the structured
map closely when the vectors are dense.
"""

import math
from functools import cache
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from sparsesearch.errors import InvalidInputError

__all__ = [
    "asymptotic_epsilon",
    "asymptotic_tokens",
    "berry_esseen_bound",
    "epsilons",
    "error_rates",
    "estimate_similarity",
    "expected_tokens",
    "index_cost",
    "min_shared_tokens",
    "mu",
    "phase_transition",
    "retrieval_probability",
    "search_cost",
    "sigma",
    "threshold",
    "worst_search_cost",
]


def threshold(m: int, r: float) -> float:
    """h = √(2 r ln m): an output at or above it becomes a token."""
    _require("m", m, "a whole number of at least 2", _is_finite(m) and m >= 2 and m == int(m))
    _require_positive("r", r)
    return math.sqrt(2 * r * math.log(m))


def expected_tokens(m: int, r: float) -> float:
    """E k = m (1 − Φ(h)), the mean number of tokens of one vector."""
    return math.erfc(threshold(m, r) / math.sqrt(2)) / 2 * m


def asymptotic_tokens(m: int, r: float) -> float:
    """m^(1−r) / √(4π r ln m): the limit of E k for large m, and always an upper bound on it."""
    h = threshold(m, r)
    return math.pow(m, 1 - r) / (h * math.sqrt(2 * math.pi))


def mu(lam: float, m: int, r: float) -> float:
    """μ(λ), the mean score of two vectors with cosine λ; they share m μ tokens on average."""
    _require_cosine("lam", lam)
    return _both_above(float(lam), threshold(m, r))


def sigma(lam: float, m: int, r: float) -> float:
    """σ(λ) = √(μ (1 − μ)), for one output; the score's standard deviation is σ / √m."""
    mean = mu(lam, m, r)
    return math.sqrt(mean * (1 - mean))


def estimate_similarity(shared_tokens: float, m: int, r: float) -> float:
    """The inverse of μ: the cosine at which two vectors share this many tokens on average.

    No shared token gives −1, and E k or more give 1.
    """
    h = threshold(m, r)
    valid = _is_finite(shared_tokens) and 0 <= shared_tokens <= m
    _require("shared_tokens", shared_tokens, f"between 0 and m = {m}", valid)
    return _invert(float(shared_tokens) / m, h)


def phase_transition(r: float) -> float:
    """2r − 1. As m grows, vectors with a lower cosine come to share no token at all."""
    _require_positive("r", r)
    return 2 * r - 1


def asymptotic_epsilon(lam: float, m: int, r: float, eta: float) -> float:
    """The limit of both ε⁻ and ε⁺ for large m. It is a rule of thumb, and approached slowly."""
    h = threshold(m, r)
    _require_theorem_applies(lam, r, eta)
    _require("lam", lam, "above 0 for the asymptotic theorem", lam > 0)
    factor = math.sqrt(2 * math.pi) * (1 + lam) * math.pow(1 - lam * lam, 0.25) * eta / h
    return factor * math.pow(m, -(lam - phase_transition(r)) / (2 * (1 + lam)))


def epsilons(lam: float, m: int, r: float, eta: float) -> tuple[float, float]:
    """(ε⁻, ε⁺): the band around λ inside which threshold retrieval is unreliable.

    At cosines λ − ε⁻ and λ + ε⁺ the mean score is `eta` (η) standard deviations from μ(λ), so
    η = 1.645 makes either error about 5% likely.
    """
    h = threshold(m, r)
    _require_theorem_applies(lam, r, eta)
    # m (μ − p)² = η² p (1 − p) is a quadratic in p = μ(λ ± ε), so only μ needs inverting.
    mean, z = mu(lam, m, r), eta * eta / m
    above = (mean + z / 2 + math.sqrt(z * mean * (1 - mean) + z * z / 4)) / (1 + z)
    if not above <= _both_above(1.0, h):
        raise InvalidInputError(
            f"There is no solution for ε⁺ at lam = {lam:g}, m = {m}, r = {r:g}: even identical "
            f"vectors score less than eta = {eta:g} standard deviations above μ(lam). "
            "Raise m, or lower r, lam or eta."
        )
    below = mean * mean / ((1 + z) * above)  # From the roots' product, which does not cancel.
    return lam - _invert(below, h), _invert(above, h) - lam


def berry_esseen_bound(lam: float, m: int, r: float) -> float:
    """1 / √(m μ(λ)): the most that the score's distribution at cosine λ differs from a normal.

    At λ − ε⁻ it bounds how far the error rates lie from 1 − Φ(η). Above 1 it says nothing.
    """
    shared = mu(lam, m, r) * m
    return 1 / math.sqrt(shared) if shared else math.inf


def min_shared_tokens(lam: float, m: int, r: float) -> int:
    """The fewest shared tokens for which S ≥ μ(λ), the paper's rule for retrieving a document."""
    # μ is positive above −1 even where it is too small for a float.
    return max(math.ceil(mu(lam, m, r) * m), int(lam > -1))


def retrieval_probability(similarity: float, lam: float, m: int, r: float) -> float:
    """The exact (binomial) chance that a document with this cosine has S ≥ μ(λ)."""
    _require_cosine("similarity", similarity)
    return _missed_and_retrieved(similarity, lam, m, r)[1]


def error_rates(lam: float, m: int, r: float, below: float, above: float) -> tuple[float, float]:
    """The exact (type I, type II) error rates of threshold retrieval at λ.

    Type I retrieves a document with cosine λ − `below`; type II misses one with λ + `above`.
    For the paper's band, pass `*epsilons(lam, m, r, eta)`.
    """
    _require_cosine("lam", lam)
    for name, margin, room in (("below", below, 1 + lam), ("above", above, 1 - lam)):
        valid = _is_finite(margin) and 0 <= margin <= room + 1e-12  # 1 − 0.9 rounds below 0.1.
        _require(name, margin, f"between 0 and {room:g} when lam is {lam:g}", valid)
    return (
        _missed_and_retrieved(max(lam - below, -1), lam, m, r)[1],
        _missed_and_retrieved(min(lam + above, 1), lam, m, r)[0],
    )


def index_cost(n: int, m: int, r: float) -> float:
    """n E k, the expected number of postings in an index of n documents."""
    _require("n", n, "a number of documents, 0 or more", _is_finite(n) and n >= 0)
    return n * expected_tokens(m, r)


def search_cost(n: int, m: int, r: float) -> float:
    """n (E k)² / m, the postings that one query reads when most documents are orthogonal to it."""
    return index_cost(n, m, r) * expected_tokens(m, r) / m


def worst_search_cost(n: int, m: int, r: float) -> float:
    """n E k, the postings that one query reads when every document has all of its tokens.

    This grows as m^(1−r). The paper prints m^(1−2r), which is the average case's exponent.
    """
    return index_cost(n, m, r)


def _both_above(lam: float, h: float) -> float:
    """P(w ≥ h and v ≥ h) for standard normal w and v with correlation λ.

    It equals (1/π) ∫ exp(−h² cosh² t / 2) / cosh t dt from sinh t = √((1 − λ) / (1 + λ)) upwards.
    Nothing is subtracted, so the relative error stays near 1e-13 however small the result;
    routines built on the distribution function lose every digit below about 1e-16.
    """
    if lam == -1:
        return 0.0
    start_squared = (1 - lam) / (1 + lam)
    start = math.asinh(math.sqrt(start_squared))
    # By `stop` the integrand has fallen by a factor of e^40.
    stop = min(math.asinh(math.sqrt(start_squared + 80 / h / h)), start + 41)
    nodes, weights = _quadrature()
    cosh = np.cosh(start + (stop - start) * nodes)
    return float(weights @ (np.exp(-0.5 * (h * cosh) ** 2) / cosh)) * (stop - start) / math.pi


@cache
def _quadrature() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    return (nodes + 1) / 2, weights / 2


def _invert(score: float, h: float) -> float:
    """Bisect μ, which rises with λ; scipy.optimize takes longer to import than this to run."""
    low, high = -1.0, 1.0
    if score <= 0:
        return low
    if score >= _both_above(high, h):
        return high
    while high - low > 1e-15:
        middle = (low + high) / 2
        if _both_above(middle, h) < score:
            low = middle
        else:
            high = middle
    return high


def _missed_and_retrieved(similarity: float, lam: float, m: int, r: float) -> tuple[float, float]:
    """Both binomial tails, each computed directly so that neither is rounded to zero."""
    from scipy.special import betainc, betaincc  # Slow to import, and searching never needs it.

    needed = min_shared_tokens(lam, m, r)
    if needed == 0:
        return 0.0, 1.0
    arguments = (float(needed), float(m - needed + 1), mu(similarity, m, r))
    return float(betaincc(*arguments)), float(betainc(*arguments))


def _require_theorem_applies(lam: float, r: float, eta: float) -> None:
    _require_cosine("lam", lam)
    _require_positive("eta", eta)
    if not phase_transition(r) < lam < 1:
        raise InvalidInputError(
            f"There is no solution for ε at lam = {lam:g}: lam must lie below 1 and above "
            f"the phase transition 2r − 1 = {phase_transition(r):g}."
        )


def _require_cosine(name: str, value: float) -> None:
    _require(name, value, "a cosine between -1 and 1", _is_finite(value) and -1 <= value <= 1)


def _require_positive(name: str, value: float) -> None:
    _require(name, value, "a number above 0", _is_finite(value) and value > 0)


def _require(name: str, value: object, wanted: str, valid: bool) -> None:
    if not valid:
        raise InvalidInputError(f"{name} must be {wanted}, not {value!r}.")


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
