import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from sparsesearch import theory
from sparsesearch.errors import InvalidInputError

DEFAULT = (16384, 0.36)
quick = settings(max_examples=60, derandomize=True, deadline=None)
vocabularies = st.integers(64, 2**22)
exponents = st.floats(0.02, 0.9)


def conditioned_mu(lam, h):
    """An independent route to μ: condition on one output, and integrate adaptively in logs."""

    def log_density(w):
        return -w * w / 2 + special.log_ndtr((lam * w - h) / math.sqrt(1 - lam * lam))

    scaled, _ = integrate.quad(
        lambda w: math.exp(log_density(w) - log_density(h)),
        h,
        h + 12,
        points=[h + step for step in (0.001, 0.01, 0.1, 1)],
        epsabs=0,
        epsrel=1e-12,
        limit=200,
    )
    return scaled * math.exp(log_density(h)) / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(
    ("m", "r", "printed"),
    [
        (16384, 0.36, "67.2623 0.00204846 0.065961 0.057033"),
        (12800, 0.25, "189.856 0.00834996 0.045574 0.040849"),
    ],
)
def test_the_reference_values_are_matched_to_the_digits_shown(m, r, printed):
    below, above = theory.epsilons(0.9, m, r, 1.645)
    tokens, mean = theory.expected_tokens(m, r), theory.mu(0.9, m, r)
    assert f"{tokens:.6g} {mean:.6g} {below:.6f} {above:.6f}" == printed


@pytest.mark.parametrize("lam", [-0.9, -0.5, -0.1, 0.0, 0.3, 0.9, 0.999])
@pytest.mark.parametrize(("m", "r"), [(2, 0.001), (256, 0.1), DEFAULT, (10**12, 0.9)])
def test_mu_agrees_with_an_independent_integral_far_into_the_tail(lam, m, r):
    expected = conditioned_mu(lam, theory.threshold(m, r))
    assert expected > 0
    assert theory.mu(lam, m, r) == pytest.approx(expected, rel=1e-10, abs=0)


@quick
@given(vocabularies, exponents)
def test_mu_has_its_closed_forms_at_minus_one_zero_and_one(m, r):
    tail = stats.norm.sf(math.sqrt(2 * r * math.log(m)))
    assert theory.mu(-1, m, r) == 0
    assert theory.mu(0, m, r) == pytest.approx(tail**2, rel=1e-11, abs=0)
    assert theory.mu(1, m, r) == pytest.approx(tail, rel=1e-11, abs=0)
    assert theory.sigma(1, m, r) == pytest.approx(math.sqrt(tail * (1 - tail)))


@quick
@given(st.floats(-0.8, 1), vocabularies, exponents)
def test_the_similarity_is_recovered_from_its_mean_token_count(lam, m, r):
    shared = m * theory.mu(lam, m, r)
    assert theory.estimate_similarity(shared, m, r) == pytest.approx(lam, abs=1e-9)


def test_token_counts_outside_the_range_of_mu_give_the_extreme_similarities():
    assert theory.estimate_similarity(0, *DEFAULT) == -1
    assert theory.estimate_similarity(np.int32(68), *DEFAULT) == 1


@quick
@given(vocabularies, exponents)
def test_the_asymptotic_token_count_lies_within_gordons_bounds(m, r):
    ratio = theory.asymptotic_tokens(m, r) / theory.expected_tokens(m, r)
    assert 1 < ratio < 1 + 1 / theory.threshold(m, r) ** 2


def test_shared_tokens_die_out_below_the_phase_transition_and_grow_above_it():
    edge = theory.phase_transition(0.7)
    assert edge == pytest.approx(0.4)
    assert 10**60 * theory.mu(edge - 0.1, 10**60, 0.7) < 1e-3
    assert 10**60 * theory.mu(edge + 0.15, 10**60, 0.7) > 1e3


@quick
@given(st.floats(-0.2, 0.9), st.integers(2**14, 2**22), st.floats(0.05, 0.35), st.floats(0.1, 3))
def test_the_epsilons_solve_the_papers_equations(lam, m, r, eta):
    def deviations(other):
        gap = theory.mu(lam, m, r) - theory.mu(other, m, r)
        return gap * math.sqrt(m) / theory.sigma(other, m, r)

    below, above = theory.epsilons(lam, m, r, eta)
    assert deviations(lam - below) == pytest.approx(eta)
    assert deviations(lam + above) == pytest.approx(-eta)


def test_both_epsilons_approach_the_asymptotic_one():
    def distance(m):
        limit = theory.asymptotic_epsilon(0.6, m, 0.7, 1.645)
        return max(abs(epsilon / limit - 1) for epsilon in theory.epsilons(0.6, m, 0.7, 1.645))

    # The gap closes as 1 / h², so squaring m only halves it.
    assert distance(10**80) == pytest.approx(distance(10**40) / 2, rel=0.2)


def test_the_error_rates_are_the_binomial_tails():
    m, r = 12800, 0.25
    below, above = theory.epsilons(0.9, m, r, 1.645)
    type_1, type_2 = theory.error_rates(0.9, m, r, below, above)
    assert (round(type_1, 3), round(type_2, 3)) == (0.057, 0.044)
    assert theory.min_shared_tokens(0.9, m, r) == 107
    assert type_1 == pytest.approx(stats.binom.sf(106, m, theory.mu(0.9 - below, m, r)))
    assert type_2 == pytest.approx(stats.binom.cdf(106, m, theory.mu(0.9 + above, m, r)))
    assert theory.retrieval_probability(0.9 + above, 0.9, m, r) == pytest.approx(1 - type_2)


def test_tiny_error_rates_are_not_rounded_to_zero():
    m, r = 2**20, 0.3
    missed = stats.binom.cdf(theory.min_shared_tokens(0.9, m, r) - 1, m, theory.mu(1, m, r))
    assert 0 < missed < 1e-100
    assert theory.error_rates(0.9, m, r, 0.1, 0.1)[1] == pytest.approx(missed, rel=1e-6, abs=0)


def test_only_a_threshold_of_minus_one_retrieves_documents_that_share_nothing():
    assert theory.min_shared_tokens(-1, *DEFAULT) == 0
    assert theory.min_shared_tokens(-0.9999, *DEFAULT) == 1
    assert theory.retrieval_probability(-1, -1, *DEFAULT) == 1
    assert theory.retrieval_probability(-1, 0.5, *DEFAULT) == 0


@pytest.mark.parametrize("m", [4096, 12800, 2**20])
def test_the_exact_rates_lie_within_the_berry_esseen_bound(m):
    below, above = theory.epsilons(0.9, m, 0.25, 1.645)
    bound = theory.berry_esseen_bound(0.9 - below, m, 0.25)
    assert bound == pytest.approx((m * theory.mu(0.9 - below, m, 0.25)) ** -0.5)
    for rate in theory.error_rates(0.9, m, 0.25, below, above):
        assert abs(rate - stats.norm.sf(1.645)) < bound
    assert theory.berry_esseen_bound(-1, m, 0.25) == math.inf


def test_costs_follow_the_token_count():
    assert theory.index_cost(1000, *DEFAULT) == pytest.approx(67262.3, rel=1e-5)
    assert theory.search_cost(1000, *DEFAULT) == pytest.approx(276.137, rel=1e-5)


def test_the_worst_search_grows_with_exponent_one_minus_r_and_the_average_one_minus_two_r():
    def exponent(cost):
        return math.log10(cost(1, 10**61, 0.3) / cost(1, 10**60, 0.3))

    assert exponent(theory.worst_search_cost) == pytest.approx(0.7, abs=0.01)
    assert exponent(theory.search_cost) == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (theory.threshold, (1, 0.3), "m must be a whole number of at least 2, not 1"),
        (theory.threshold, (100.5, 0.3), "m must be a whole number"),
        (theory.expected_tokens, ("many", 0.3), "m must be .* not 'many'"),
        (theory.expected_tokens, (100, 0), "r must be a number above 0"),
        (theory.asymptotic_tokens, (100, math.inf), "r must be"),
        (theory.mu, (1.01, *DEFAULT), "lam must be a cosine"),
        (theory.sigma, (math.nan, *DEFAULT), "lam must be a cosine"),
        (theory.estimate_similarity, (-1, *DEFAULT), "shared_tokens must be"),
        (theory.epsilons, (0.9, *DEFAULT, 0), "eta must be"),
        (theory.epsilons, (0.1, 16384, 0.6, 1.645), "no solution.*phase transition 2r − 1 = 0.2"),
        (theory.epsilons, (1, *DEFAULT, 1.645), "no solution.*below 1"),
        (theory.epsilons, (0.99, 256, 0.5, 1.645), "no solution for ε⁺.*Raise m"),
        (theory.asymptotic_epsilon, (-0.1, *DEFAULT, 1.645), "lam must be above 0"),
        (theory.error_rates, (0.9, *DEFAULT, 0.1, 0.2), "above must be between 0 and 0.1"),
        (theory.error_rates, (0.9, *DEFAULT, -0.1, 0.1), "below must be"),
        (theory.retrieval_probability, (2, 0.9, *DEFAULT), "similarity must be a cosine"),
        (theory.search_cost, (-5, *DEFAULT), "n must be"),
    ],
)
def test_an_argument_out_of_range_is_named(function, arguments, cause):
    with pytest.raises(InvalidInputError, match=cause):
        function(*arguments)


def test_importing_the_theory_leaves_the_slow_parts_of_scipy_alone():
    code = "import sys; from sparsesearch import theory; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.stats", "scipy.integrate", "scipy.optimize"} & set(loaded)
