import subprocess
import sys

import numpy as np
import pytest

from sparsesearch import Index
from sparsesearch.errors import InvalidInputError
from tests.sparsesearch.corpus import clustered, ids, names, nearest

VECTORS = clustered(50, dim=4)
BAD_VECTORS = [
    ([1, 2, 3], "dimension 4, but got 3"),
    ([1, np.nan, 0, 0], "NaN"),
    ([1, np.inf, 0, 0], "infinity"),
    ([0, 0, 0, 0], "all zeros"),
    (["1", "2", "3", "4"], "real numbers"),
    ([1j, 0, 0, 0], "real numbers"),
    ([1, None, 0, 0], "NaN"),
]


@pytest.fixture
def index(tmp_path):
    with Index.create(tmp_path, 4, m=256) as index:
        index.add(names(3), VECTORS[:3])
    return index


@pytest.mark.parametrize(("vector", "cause"), BAD_VECTORS)
def test_a_bad_vector_is_named_and_changes_nothing(index, vector, cause):
    before = index.search(VECTORS[0])
    with pytest.raises(InvalidInputError, match=cause):
        index.search(vector)
    with index, pytest.raises(ValueError, match=f"{cause}|dimension"):
        index.add(["d0", "new"], [VECTORS[9].tolist(), vector])
    assert index.search(VECTORS[0]) == before


def test_the_row_of_a_bad_vector_is_named(index):
    vectors = np.ones((5000, 4))
    vectors[4500] = 0
    with pytest.raises(InvalidInputError, match="row 4500"):
        index.add(names(5000), vectors)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ids": "ab"}, "list of strings"),
        ({"ids": [1.5, 2]}, "must be strings"),
        ({"ids": ["a"]}, "1 ids but 2 vectors"),
        ({"ids": ["a", ""]}, "1 to 512 bytes"),
        ({"ids": ["a", "\udc80"]}, "valid Unicode"),
        ({"texts": "ab"}, "one entry for each id"),
        ({"texts": ["a"]}, "2 ids but 1 texts"),
        ({"texts": ["a", 5]}, "must be a string"),
        ({"tags": ["ab", "cd"]}, "list of strings"),
        ({"ordinals": [1, 2.5]}, "whole number"),
    ],
)
def test_bad_documents_are_refused_together(index, changes, cause):
    with index, pytest.raises(InvalidInputError, match=cause):
        index.add(**{"ids": ["a", "b"], "vectors": VECTORS[:2], **changes})
    assert len(index) == 3


@pytest.mark.parametrize(
    "arguments",
    [
        {"k": -1},
        {"offset": 1.5},
        {"candidates": 0},
        {"min_similarity": np.nan},
        {"query_r": 0.01},
        {"text": " ".join(names(300))},
        {"vector": VECTORS[:2]},
    ],
)
def test_bad_search_arguments_are_refused(index, arguments):
    with pytest.raises(InvalidInputError):
        index.search(**{"vector": VECTORS[0], **arguments})


def test_a_huge_k_is_only_a_limit(index):
    assert len(index.search(VECTORS[0], k=sys.maxsize)) == len(index.find("", sys.maxsize)) == 3


def test_an_exception_in_the_block_drops_the_changes(index):
    def fail():
        with index:
            index.add(["new"], VECTORS[9])
            index.delete(["d0"])
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    index.commit()
    assert sorted(index.ids()) == names(3)


def test_threshold_retrieval_refuses_a_centred_index(index):
    with pytest.raises(InvalidInputError, match="centre=False"):
        index.retrieve(VECTORS[0], 0.9)


def test_a_vector_at_the_centre_is_found(tmp_path):
    with Index.create(tmp_path, 4, centre=[1, 0, 0, 0], rerank=False) as index:
        index.add(["at", "away"], np.eye(4)[:2])
    best = index.search([1, 0, 0, 0])[0]
    assert (best.id, best.similarity) == ("at", 1)
    assert best.shared_tokens > 10


def test_centring_shortens_the_posting_lists(tmp_path):
    longest = {}
    for centre in (True, False):
        with Index.create(tmp_path / str(centre), 32, m=2048, centre=centre) as index:
            index.add(names(1000), clustered(1000))
        longest[centre] = next(index.batches()).tokens.sum(axis=0).max()
    assert longest[True] < longest[False] / 2


def test_a_higher_query_threshold_uses_fewer_tokens(tmp_path):
    with Index.create(tmp_path, 32, query_r=0.45) as index:
        index.add(names(20), clustered(20))
    query = clustered(20)[0]
    counts = [Index.open(tmp_path).search(query, query_r=r)[0].shared_tokens for r in (None, 0.36)]
    assert counts == [len(index.tokens(query, query=True)), len(index.tokens(query))]
    assert counts[0] < counts[1]


def test_recall_on_real_histograms(shared_data, tmp_path):
    with np.load(shared_data / "histograms.npz") as arrays:
        corpus, queries = arrays["corpus"][:30_000].astype(float), arrays["queries"][:100]
    corpus /= np.linalg.norm(corpus, axis=1, keepdims=True)
    with Index.create(tmp_path, dim=128) as index:
        index.add(names(len(corpus)), corpus)
    found = [set(ids(index.search(q))) & set(nearest(corpus, q, 10)) for q in queries]
    assert sum(map(len, found)) >= 990


def test_the_library_imports_no_framework():
    code = "import sys, sparsesearch; print({'django', 'PIL', 'opensearchpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
