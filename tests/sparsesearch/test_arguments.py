"""A wrong form of any public argument raises InvalidInputError, showing the right one."""

import numpy as np
import pandas as pd
import pytest

from sparsesearch import Filter, GaussianMap, Index, StructuredMap, planning, theory
from sparsesearch.engines.opensearch import OpenSearchEngine
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.errors import DocumentRefusedError, InvalidInputError

VECTORS = np.eye(4)[:2]
FILTER_FORM = r"Filter\(tags=\["


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return Index.create(tmp_path_factory.mktemp("index"), 4, m=64, centre=False)


@pytest.mark.parametrize(
    ("changes", "form"),
    [
        ({"tags": [{"kind": "shoe"}, {"kind": "hat"}]}, r'\["kind:shoe"\]'),
        ({"tags": {"a": ["x"], "b": ["y"]}}, r'\[\["kind:shoe"\]'),
        ({"tags": [[("kind", "shoe")], []]}, r'\["kind:shoe"\]'),
        ({"texts": {"a": "red", "b": "blue"}}, "one entry for each id"),
        ({"texts": {"red", "blue"}}, "one entry for each id"),
        ({"texts": pd.DataFrame({"x": ["a", "b"], "y": ["c", "d"]})}, "one entry for each id"),
        ({"texts": [["red"], ["blue"]]}, '"red shoe"'),
        ({"ordinals": {1: 5, 2: 6}}, "one entry for each id"),
        ({"ordinals": np.array(3)}, "one entry for each id"),
        ({"ordinals": ["2020-01-01", 1]}, "whole number or a date"),
        ({"ordinals": [2019.5, 1]}, "whole number or a date"),
        ({"ordinals": [np.timedelta64(1, "D"), 1]}, "whole number or a date"),
        ({"ids": pd.DataFrame({"x": [1, 2], "y": [3, 4]})}, r'\["a", "b"\]'),
        ({"ids": [True, False]}, "strings or integers"),
        ({"ids": bytearray(b"ab")}, r'\["a", "b"\]'),
        ({"vectors": np.ma.masked_equal(VECTORS + 1, 2)}, "masked"),
        ({"vectors": np.array([["1"] * 4] * 2, object)}, "real numbers"),
        ({"vectors": {"a": [1, 0, 0, 0], "b": [0, 1, 0, 0]}}, "rows of 4 numbers"),
    ],
)
def test_add(index, changes, form):
    with index, pytest.raises(InvalidInputError, match=form):
        index.add(**{"ids": ["a", "b"], "vectors": VECTORS, **changes})
    assert len(index) == 0


@pytest.mark.parametrize("where", [{"kind": "shoe"}, "kind:shoe", ["kind:shoe"], len, Filter])
def test_where(index, where):
    for call in (
        lambda: index.search(VECTORS[0], where=where),
        lambda: index.find("a", where=where),
        lambda: index.retrieve(VECTORS[0], 0.5, where=where),
        lambda: index.search_many(VECTORS, where=where),
        lambda: index.count(where=where),
    ):
        with pytest.raises(InvalidInputError, match=FILTER_FORM):
            call()


@pytest.mark.parametrize(
    ("call", "form"),
    [
        (lambda _: Filter(tags={"kind": "shoe"}), "kind:shoe"),
        (lambda _: Filter({"kind": "shoe"}), "kind:shoe"),
        (lambda _: Filter(prefixes="light"), r'\["light"\]'),
        (lambda _: Filter(without={"colour": "red"}), "list of strings"),
        (lambda _: Filter(exclude=[0.5]), "strings or integers"),
        (lambda _: Filter(low="2020"), "whole number or a date"),
        (lambda index: index.search(VECTORS[0], min_similarity="0.5"), "from -1 to 1"),
        (lambda index: index.search(VECTORS[0], min_similarity=True), "from -1 to 1"),
        (lambda index: index.search(VECTORS[0], adaptive="no"), "True or False"),
        (lambda index: index.search(VECTORS[0], k=True), "whole number"),
        (lambda index: index.search(VECTORS[0], text=["red"]), '"red shoe"'),
        (lambda index: index.search(VECTORS), "search_many"),
        (lambda index: index.search_many(VECTORS, threads=0), "at least 1"),
        (lambda index: index.retrieve(VECTORS[0], True), "cosine"),
        (lambda index: index.find("a", order="oldest"), '"newest"'),
        (lambda index: index.tokens(VECTORS[0], "query"), "True or False"),
        (lambda index: index.mapping.encode(VECTORS, "no"), "True or False"),
        (lambda index: index.get(["a"]), "strings or integers"),
        (lambda index: index.delete(None), "list of strings"),
        (lambda index: index.commit(progress="yes"), "True or False"),
        (lambda _: Index.open(None), '"my-index"'),
        (lambda _: Index.open("http://127.0.0.1:9200"), "OpenSearchEngine"),
        (lambda _: WhooshEngine(3), '"my-index"'),
        (lambda _: WhooshEngine("folder", lock_timeout="1"), "seconds"),
        (lambda _: OpenSearchEngine(["http://127.0.0.1"], "name"), "commas"),
        (lambda _: OpenSearchEngine("http://127.0.0.1", "name", timeout="1"), "seconds"),
        (lambda _: OpenSearchEngine("http://127.0.0.1", "name", verify_certs=None), "True or"),
        (lambda _: OpenSearchEngine("http://127.0.0.1", "name", ca_certs=True), "path"),
        (lambda _: theory.mu(True, 64, 0.3), "cosine"),
        (lambda _: planning.plans("0.9", 0.05, 0.05, 10), "numbers"),
    ],
)
def test_other_calls(index, call, form):
    with pytest.raises(InvalidInputError, match=form):
        call(index)


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ({"rerank": "false"}, "True or False"),
        ({"overwrite": "no"}, "True or False"),
        ({"mapping": "gaussian"}, r"GaussianMap\(4\)"),
        ({"mapping": GaussianMap}, r"GaussianMap\(4\)"),
        ({"mapping": GaussianMap(4, 64), "m": 128}, r"GaussianMap\(4, m="),
        ({"mapping": StructuredMap(4, 64), "seed": 3}, r"StructuredMap\(4, seed="),
    ],
)
def test_create(tmp_path, options, form):
    with pytest.raises(InvalidInputError, match=form):
        Index.create(tmp_path / "index", 4, **options)
    assert not (tmp_path / "index").exists()


def test_forms_that_always_worked_still_do(tmp_path):
    vectors = {"a": VECTORS[0], "b": VECTORS[1]}
    mapping = StructuredMap(4, 64, seed=3)
    with Index.create(tmp_path, 4, m=64, seed=3, mapping=mapping, rerank=1) as index:
        index.add(vectors, list(vectors.values()), iter(["x", None]), tags=[{"t"}, iter("u")])
    assert index.find("", where=[]) == ["b", "a"]
    assert index.find("", where=Filter({"t"}, exclude={"b": 1})) == ["a"]


def test_every_bad_document_of_a_call_is_named(index):
    vectors = np.ones((5, 4))
    vectors[3] = 0
    tags = [["fine"], ["x" * 513], [], [], []]
    with index, pytest.raises(DocumentRefusedError, match="'b' or 2 more") as caught:
        index.add(list("abcde"), vectors, ["", "", "", "", 5], tags=tags)
    assert list(caught.value.refused) == ["b", "d", "e"]
    assert "512 bytes" in caught.value.refused["b"]
    assert len(index) == 0
