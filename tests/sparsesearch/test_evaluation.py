import io
import pickle

import numpy as np
import pytest

from sparsesearch import Filter, evaluation
from sparsesearch.errors import InvalidInputError
from sparsesearch.evaluation import (
    Request,
    evaluate_index,
    evaluate_vectors,
    read_vectors,
    temporary_index,
)
from tests.sparsesearch.corpus import clustered

SMALL = {"m": 1024, "r": 0.3}


def test_recall_is_the_overlap_with_a_brute_force_search_that_leaves_the_query_out():
    vectors = clustered(150)
    with temporary_index(vectors, rerank=False, **SMALL) as index:
        result = evaluate_index(index, Request(k=5, queries=150))
        overlaps = []
        for row, vector in enumerate(vectors):
            truth = set(np.argsort(-(vectors @ vector))[1:6].tolist())
            hits = index.search(vector, 5, where=Filter(exclude=[str(row)]))
            overlaps.append(len(truth & {int(hit.id) for hit in hits}) / 5)
        assert not index.rerank
    assert 0.1 < np.mean(overlaps) < 0.9
    assert result.current.recall == pytest.approx(np.mean(overlaps))
    assert result.current.candidates is None
    assert result.measurements[-1].recall == 1


def test_the_recommendation_is_the_fewest_candidates_that_reach_the_recall():
    result = evaluate_vectors(clustered(1500), Request(queries=40, recall=0.9), **SMALL)
    assert (result.documents, result.queries) == (1460, 40)
    reached = [each.recall - each.standard_error >= 0.9 for each in result.measurements]
    assert not reached[0]
    assert result.recommended == result.measurements[reached.index(True)]


def test_nothing_is_recommended_when_no_budget_is_enough(monkeypatch):
    monkeypatch.setattr(evaluation, "CANDIDATE_STEPS", (10, 20))
    result = evaluate_vectors(clustered(500), Request(queries=20, recall=1), **SMALL)
    assert result.recommended is None


def test_any_of_several_equally_near_documents_counts():
    with temporary_index(np.repeat(np.eye(4), 30, axis=0), rerank=False, **SMALL) as index:
        assert evaluate_index(index, Request(queries=20)).current.recall == 1


def test_a_corpus_smaller_than_k_is_measured_on_what_it_has():
    with temporary_index(clustered(3), **SMALL) as index:
        result = evaluate_index(index, Request())
    assert (result.k, result.queries, result.current.recall) == (2, 3, 1)
    assert evaluate_vectors(clustered(2), Request(), **SMALL).k == 1
    with pytest.raises(InvalidInputError, match="at least 2 documents, not 1"):
        evaluate_vectors(clustered(1), Request())


@pytest.mark.parametrize(
    "wrong", [{"k": 0}, {"k": 101}, {"queries": 0}, {"recall": 95}, {"recall": float("nan")}]
)
def test_a_request_out_of_range_is_refused(wrong):
    with pytest.raises(InvalidInputError, match=f"{next(iter(wrong))} must be"):
        Request(**wrong)


def saved(array, save=np.save):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


@pytest.mark.parametrize("dtype", ["u1", "<i8", "<f2", ">f4", "<f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_every_numeric_layout_gives_the_same_unit_vectors(tmp_path, dtype, order):
    path = tmp_path / "vectors.npy"
    path.write_bytes(saved(np.array([[3, 4, 0], [0, 0, 2]], dtype, order=order)))
    np.testing.assert_allclose(read_vectors(path), [[0.6, 0.8, 0], [0, 0, 1]], rtol=1e-6)


UNUSABLE = {
    "empty": (b"", "not an .npy file"),
    "text": (b"1,2\n3,4\n", "not an .npy file"),
    "pickle": (pickle.dumps([[1.0, 2.0]]), "not an .npy file"),
    "npz": (saved(np.eye(2), np.savez), "an archive"),
    "objects": (saved(np.array([[1, {}]], object)), "holds Python objects"),
    "cut short": (saved(np.eye(9))[:-8], "is damaged"),
    "cut in the header": (saved(np.eye(9))[:30], "is damaged"),
    "one vector": (saved(np.ones(5)), r"shape is \(5,\)"),
    "a cube": (saved(np.ones((2, 2, 2))), r"shape is \(2, 2, 2\)"),
    "no rows": (saved(np.ones((0, 4))), r"shape is \(0, 4\)"),
    "strings": (saved(np.array([["a", "b"]])), "real numbers"),
    "complex": (saved(np.eye(2) * 1j), "real numbers"),
    "nan": (saved(np.array([[1, 2], [1, np.nan]])), "row 1 holds NaN"),
    "zero row": (saved(np.array([[1, 2], [3, 4], [0, 0]])), "row 2 is all zeros"),
}


@pytest.mark.parametrize("kind", UNUSABLE)
def test_an_unusable_file_is_named_with_its_cause(tmp_path, kind):
    content, cause = UNUSABLE[kind]
    path = tmp_path / "vectors.npy"
    path.write_bytes(content)
    with pytest.raises(InvalidInputError, match=rf"vectors\.npy.*{cause}"):
        read_vectors(path)
