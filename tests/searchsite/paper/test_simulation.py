import pytest
from threadpoolctl import threadpool_limits

from searchsite.paper.simulation import BiasedMap, simulate_errors
from sparsesearch import GaussianMap, StructuredMap, theory

M, R = 12800, 0.25


def simulate(new_map):
    """5,000 pairs of dimension 100 at each edge of the band."""
    with threadpool_limits(1):
        return simulate_errors(new_map, 0.9, M, R, theory.epsilons(0.9, M, R, 1.645), maps=100)


def test_the_gaussian_map_has_the_exact_binomial_error_rates():
    errors = simulate(GaussianMap)
    # Three standard errors of 5,000 trials.
    assert errors.type_1.mean == pytest.approx(0.057, abs=0.01)
    assert errors.type_2.mean == pytest.approx(0.044, abs=0.009)
    assert errors.type_1.error == pytest.approx((0.057 * 0.943 / 5000) ** 0.5, rel=0.25)


def test_the_structured_map_stays_under_seven_and_a_half_percent_without_bias():
    errors = simulate(StructuredMap)
    assert 0.01 < errors.type_1.mean < 0.075
    assert 0.01 < errors.type_2.mean < 0.075
    assert errors.shared_ratio.mean == pytest.approx(1, abs=0.005)


def test_the_biased_map_misses_more_than_it_wrongly_retrieves():
    errors = simulate(BiasedMap)
    assert errors.asymmetry.mean > 4 * errors.asymmetry.error
    assert errors.shared_ratio.mean < 0.985
