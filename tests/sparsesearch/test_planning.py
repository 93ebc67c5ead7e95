import math

import numpy as np
import pytest
from scipy import stats

from sparsesearch import GaussianMap, theory
from sparsesearch.errors import InvalidInputError
from sparsesearch.evaluation import temporary_index
from sparsesearch.planning import plans


@pytest.fixture(scope="module")
def found():
    return plans(0.8, 0.12, 0.05, 1000, dimension=32)


def binomial_rates(plan):
    low, high = (stats.binom(plan.m, theory.mu(lam, plan.m, plan.r)) for lam in (0.68, 0.92))
    return low.sf(plan.min_shared_tokens - 1), high.cdf(plan.min_shared_tokens - 1)


def test_every_plan_meets_the_request_under_the_binomial_rates(found):
    assert len(found) > 5
    for plan in found:
        assert (plan.type_1_rate, plan.type_2_rate) == pytest.approx(binomial_rates(plan))
        assert max(plan.type_1_rate, plan.type_2_rate) <= 0.05


def test_no_sparser_r_meets_the_request(found):
    best = found[0]
    assert best.cost == min(plan.cost for plan in found)
    for step in range(round(best.r * 1000) + 1, 1000):
        assert max(theory.error_rates(0.8, best.m, step / 1000, 0.12, 0.12)) > 0.05


def test_simulated_maps_make_the_planned_share_of_mistakes(found):
    plan, trials = found[0], 2000
    vectors = [[cosine, math.sqrt(1 - cosine**2)] for cosine in (1, 0.68, 0.92)]
    shared = []
    for seed in range(trials):
        document, *queries = GaussianMap(2, plan.m, plan.r, seed).project(vectors) >= plan.threshold
        shared.append([(document & query).sum() for query in queries])
    wrongly, rightly = (np.array(shared) >= plan.min_shared_tokens).mean(axis=0)
    margin = 3 * math.sqrt(0.05 * 0.95 / trials)
    assert wrongly == pytest.approx(plan.type_1_rate, abs=margin)
    assert 1 - rightly == pytest.approx(plan.type_2_rate, abs=margin)


def test_a_real_index_has_about_the_planned_size(found):
    plan, vectors = found[0], np.random.default_rng(0).standard_normal((1000, 32))
    with temporary_index(vectors, m=plan.m, r=plan.r) as index:
        index.search(vectors[0])
        size = index.stats()
    assert size.postings == pytest.approx(plan.postings, rel=0.05)
    assert size.bytes == pytest.approx(plan.index_bytes, rel=0.3)


def test_a_larger_corpus_gets_a_larger_vocabulary_and_shorter_lists(found):
    large = plans(0.8, 0.12, 0.05, 10**8)[0]
    assert large.m > found[0].m
    assert large.postings_read / 10**8 < found[0].postings_read / 1000


def test_m_is_never_below_the_dimension():
    assert min(plan.m for plan in plans(0.9, 0.1, 0.05, 10, dimension=300_000)) == 2**19


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0.9, 0.001, 0.05, 100), "No m up to 1,048,576 tells similarity 0.899 from 0.901"),
        ((90, 0.05, 0.05, 100), "similarity is a cosine"),
        ((math.nan, 0.05, 0.05, 100), "similarity is a cosine"),
        ((0.9, 0.2, 0.05, 100), "tolerance must be above 0 and at most 0.1"),
        ((0.9, 0, 0.05, 100), "tolerance must be above 0"),
        ((0.9, 0.05, 5, 100), "such as 0.05 for 5%"),
        ((0.9, 0.05, 0.05, 0), "number of documents must be at least 1"),
        ((0.9, 0.05, 0.05, 100, 0), "dimension must be at least 1"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(arguments, cause):
    with pytest.raises(InvalidInputError, match=cause):
        plans(*arguments)
