"""Each rule is given numbers that meet it and numbers that do not."""

import numpy as np
import pytest

from searchsite.paper import dow_tables, error_rates, formulas, precision, shapes, speed
from searchsite.paper.corpora import Corpus
from searchsite.paper.findings import QUICK
from sparsesearch import StructuredMap
from tests.sparsesearch.corpus import clustered


def held(checks):
    return [check.held for check in checks]


def rates(type_1, type_2, shared_ratio=1.0):
    row = {"m": 800, "exact_type_1": 0.057, "exact_type_2": 0.044, "berry_esseen_bound": 0.3}
    measured = {"type_1": type_1, "type_2": type_2, "asymmetry": type_2 - type_1}
    for name, value in (measured | {"shared_ratio": shared_ratio}).items():
        row |= {name: value, f"{name}_error": 0.002}
    return [row]


@pytest.mark.parametrize(
    ("judge", "rows", "expected"),
    [
        (error_rates.judge_gaussian, rates(0.058, 0.043), [True, True]),
        (error_rates.judge_gaussian, rates(0.09, 0.043), [False, False]),
        (error_rates.judge_structured, rates(0.04, 0.03), [True, False]),
        (error_rates.judge_structured, rates(0.057, 0.08), [False, False]),
        (error_rates.judge_biased, rates(0.01, 0.08, 0.97), [True, True]),
        (error_rates.judge_biased, rates(0.057, 0.044), [False, False]),
    ],
)
def test_error_rates_decide_their_verdicts(judge, rows, expected):
    assert held(judge(rows)) == expected


@pytest.mark.parametrize(("tokens", "expected"), [(103, True), (112, False), (88, False)])
def test_sparsity_decides_its_verdict(tokens, expected):
    rows = [{"m": 800, "r": 0.2, "gaussian": 100, "biased": tokens, "biased_error": 1}]
    assert formulas.same_sparsity(rows, "biased", "").held is expected


@pytest.mark.parametrize(("sign", "expected"), [(1, True), (-1, False)])
def test_the_band_must_shrink_at_the_claimed_rate(sign, expected):
    rows = [
        {"r": r, "m": m, "epsilon_minus": m ** (sign * (r - 1) / 2), "epsilon_plus": 0}
        for r in formulas.EXPONENTS
        for m in (100, 1000)
    ]
    assert held(formulas.band_checks(rows)) == [expected, expected]


@pytest.mark.parametrize(("growth", "expected"), [(0, True), (1, False)])
def test_search_times_decide_their_verdicts(growth, expected):
    rows = [{"bins": n, "ms": n**growth, "postings_read": n**growth} for n in (32, 64, 128)]
    assert held(speed.time_checks(rows)) == [expected, expected]


@pytest.mark.parametrize(
    ("recall", "ms", "expected"), [(0.59, 1.9, [True, False]), (0.5, 1, [False, True])]
)
def test_the_query_threshold_is_judged_on_recall_and_on_time(recall, ms, expected):
    full = {"corpus": "A", "documents": 9, "recall": 0.6, "median_ms": 2, "postings_read": 5}
    half = full | {"recall": recall, "median_ms": ms}
    assert held(speed.threshold_checks([full], [half])) == expected


@pytest.mark.parametrize(("score", "expected"), [(0.9002, True), (0.8, False)])
def test_the_dow_tables_are_judged_on_their_scores(score, expected):
    row = {"query": "q", "date": "d", "printed_score": 0.9, "score": score}
    rows = [row | {"list": "paper"}, row | {"list": "search"}]
    assert held(dow_tables.table_checks(rows)) == [expected, expected]


def test_two_samples_of_one_corpus_are_not_called_different():
    first, second = (Corpus("a", "A", clustered(500, seed=seed)) for seed in (1, 2))
    assert held(shapes.singular_vectors(first, second).checks) == [False]


def test_the_curve_matches_a_case_worked_by_hand():
    # Sharing 2 tokens: one relevant document. Sharing 1: one relevant and two irrelevant.
    rows = precision.curve(np.tile([0, 1, 1], (5, 1)), np.tile([6, 3, 1], (5, 1)))
    assert [row["precision"] for row in rows] == pytest.approx([0.2, 0.5, 1])
    assert [row["recall"] for row in rows] == pytest.approx([1, 1, 0.5])
    assert rows[0]["area"] == pytest.approx(0.75)


def test_shared_tokens_are_those_of_the_librarys_map():
    corpus = Corpus("a", "A", clustered(200))
    tokens = StructuredMap(32).encode(corpus.vectors)
    counted = precision.shared_tokens(corpus, np.array([3, 150]), [0.36, 0.15])[0.36]
    assert np.abs(counted - (tokens[[3, 150]] @ tokens.T).toarray()).sum() <= 1  # for rounding


def test_a_corpus_without_similar_documents_gives_no_verdict():
    finding = precision.precision_recall(Corpus("a", "A", np.eye(30, dtype=np.float32)), QUICK)
    assert held(finding.checks) == [None, None, None]
