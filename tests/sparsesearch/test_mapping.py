import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparsesearch import GaussianMap, StructuredMap, theory
from sparsesearch.arrays import unit_rows
from sparsesearch.compiled.structured import StructuredShortcut
from sparsesearch.errors import InvalidInputError
from sparsesearch.mapping import FALLBACK_TOKENS, RandomMap
from tests.sparsesearch.corpus import needs_kernel

both_maps = pytest.mark.parametrize("kind", [StructuredMap, GaussianMap])


def units(count, dim, seed=0):
    rows = np.random.default_rng(seed).standard_normal((count, dim))
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@settings(max_examples=40)
@given(dim=st.integers(1, 40), copies=st.integers(2, 40), spare=st.sampled_from([0, 0, 1, 7]))
def test_the_structured_map_is_the_papers_cosine_sum(dim, copies, spare):
    m = dim * copies + spare % dim
    mapping, x = StructuredMap(dim, m), units(1, dim)[0]
    u = np.zeros(m)
    u[: dim * copies] = np.tile(x, copies) * mapping.signs
    i, j = np.arange(1, m + 1)[:, None], np.arange(1, m + 1)
    c = np.where(i == 1, 1, math.sqrt(2))
    # The paper's c √(d/m), where m/d is the number of copies.
    expected = (c / math.sqrt(copies) * np.cos(math.pi * (i - 1) * (2 * j - 1) / (2 * m))) @ u
    assert mapping.project(x)[0] == pytest.approx(expected, abs=1e-4)
    assert (expected**2).sum() == pytest.approx(m)


def test_the_gaussian_map_multiplies_by_standard_normals():
    mapping, x = GaussianMap(20, 5000), units(3, 20)
    assert mapping.project(5 * x) == pytest.approx(x @ mapping.matrix.T, abs=1e-5)
    assert (mapping.matrix.mean(), mapping.matrix.std()) == pytest.approx((0, 1), abs=0.01)


@both_maps
def test_tokens_are_the_outputs_that_reach_h(kind):
    mapping, x = kind(dim=100, m=12800, r=0.25, seed=0), units(50, 100)
    assert mapping.h == math.sqrt(2 * 0.25 * math.log(12800))
    assert (mapping.encode(x).toarray() == (mapping.project(x) >= mapping.h)).all()


@both_maps
@pytest.mark.parametrize("dim", [100, 77])
def test_token_counts_and_overlaps_match_the_theory(kind, dim):
    x, other = units(300, dim), units(300, dim, seed=1)
    other -= (other * x).sum(axis=1, keepdims=True) * x
    y = 0.9 * x + math.sqrt(1 - 0.81) * other / np.linalg.norm(other, axis=1, keepdims=True)
    mapping = kind(dim, 12800, 0.25)
    a, b = mapping.encode(x), mapping.encode(y)
    assert a.nnz / 300 == pytest.approx(theory.expected_tokens(12800, 0.25), rel=0.02)
    assert a.multiply(b).sum() / 300 == pytest.approx(12800 * theory.mu(0.9, 12800, 0.25), rel=0.03)


@needs_kernel
@pytest.mark.parametrize(
    ("dim", "m"),
    [(2, 64), (4, 4), (32, 96), (128, 16384), (512, 1536), (3, 256), (50, 512), (384, 16384)],
)
def test_the_compiled_shortcut_gives_scipys_tokens_or_declines(dim, m):
    mapping = StructuredMap(dim, m, r=0.3)
    shortcut = StructuredShortcut(mapping.signs, dim)
    x = unit_rows(np.vstack([units(500, dim), np.eye(dim), mapping.signs[:dim]]), dim)
    answered = 0
    for unit, outputs in zip(x, mapping.project_units(x), strict=True):
        if (tokens := shortcut.tokens(unit, mapping.h)) is not None:
            answered += 1
            assert tokens.tolist() == np.flatnonzero(outputs >= mapping.h).tolist()
        assert shortcut.tokens(unit, float(outputs.max())) is None
    assert answered > len(x) / 2


def test_a_vector_gets_the_same_outputs_alone_and_in_a_batch():
    mapping, x = StructuredMap(128), units(37, 128)
    assert (np.vstack([mapping.project(row) for row in x]) == mapping.project(x)).all()


@both_maps
def test_a_higher_query_threshold_keeps_a_subset(kind):
    mapping, x = kind(16, 4096, 0.25, query_r=0.35), units(20, 16)
    documents, queries = mapping.encode(x), mapping.encode(x, query=True)
    assert queries.multiply(documents).nnz == queries.nnz < documents.nnz / 2


@both_maps
def test_a_vector_that_crosses_nowhere_keeps_its_largest_outputs(kind):
    mapping, x = kind(16, 256, r=9), units(1, 16)
    largest = np.argsort(mapping.project(x)[0])[-FALLBACK_TOKENS:]
    assert mapping.encode(x).indices.tolist() == sorted(largest)


@both_maps
def test_the_stored_state_needs_no_seed(kind):
    mapping, x = kind(10, 512, seed=5, query_r=0.4), units(5, 10)
    restored = RandomMap.from_state(json.loads(json.dumps(mapping.state())))
    assert (restored.project(x) == mapping.project(x)).all()
    assert restored.query_h == mapping.query_h
    assert (kind(10, 512, seed=6).project(x) != mapping.project(x)).any()


@pytest.mark.parametrize("scale", [1e-300, 1e-40, 1e40, 1e300])
def test_the_length_of_a_vector_does_not_matter(scale):
    mapping, x = StructuredMap(8, 256), units(1, 8)
    assert mapping.project(x * scale) == pytest.approx(mapping.project(x), abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"dim": 0}, "dim must be at least 1"),
        ({"dim": 2.5}, "whole number"),
        ({"dim": 300, "m": 256}, "at least the dimension"),
        ({"dim": 8, "m": 10**12}, "m must be at most"),
        ({"dim": 8, "r": 0}, "r must be a number above 0"),
        ({"dim": 8, "r": math.nan}, "r must be a number above 0"),
        ({"dim": 8, "query_r": 0.1}, "must not be below r"),
    ],
)
def test_unusable_parameters_are_named(arguments, cause):
    with pytest.raises(InvalidInputError, match=cause):
        StructuredMap(**arguments)
