"""An engine with only the methods that release 1.0 asked for."""

import numpy as np
import pytest

from sparsesearch import Filter, Index
from sparsesearch.engines.base import Engine
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.errors import InvalidInputError

METHODS_OF_1_0 = (
    *("create", "read_manifest", "fix_centre", "write", "candidates", "find", "count"),
    *("ids", "batches", "stats", "check", "destroy", "close"),
)
VECTORS = np.random.default_rng(0).standard_normal((30, 8))


@pytest.fixture
def index(tmp_path):
    inner = WhooshEngine(tmp_path)
    methods = {name: staticmethod(getattr(inner, name)) for name in METHODS_OF_1_0}
    with Index.create(type("Custom", (Engine,), methods)(), 8, m=256) as index:
        texts = ["東京 odd" if row % 2 else "even" for row in range(30)]
        index.add(range(30), VECTORS, texts, tags=[["b", "a"]] * 30, ordinals=range(30))
    return index


def test_it_searches_with_the_word_rules_of_1_0(index):
    assert index.format == 1
    assert [hits[0].id for hits in index.search_many(VECTORS)] == list(map(str, range(30)))
    assert {int(hit.id) % 2 for hit in index.search(VECTORS[0], text="東京")} == {1}


def test_it_lists_counts_and_fetches(index):
    assert index.find("even", 3, order="newest") == ["28", "26", "24"]
    assert index.count("odd", where=Filter(high=9, exclude=[1, 2])) == 4
    assert (index.get(7).tags, index.get(7).ordinal) == (("a", "b"), 7)
    assert index.get(7).vector @ VECTORS[7] == pytest.approx(np.linalg.norm(VECTORS[7]))
    assert 30 not in index


@pytest.mark.parametrize("where", [Filter(prefixes=["ev"]), Filter(without=["odd"])])
def test_a_filter_that_it_would_ignore_is_refused(index, where):
    with pytest.raises(InvalidInputError, match="Custom cannot match prefixes"):
        index.search(VECTORS[0], where=where)


def test_it_updates_and_deletes_by_filter(index):
    with index:
        index.update([7], tags=[["c"]])
        index.delete(where=Filter(tags=["a"], low=5))
    assert (index.find("odd", where=Filter(low=5)), index.get(7).tags) == (["7"], ("c",))


@pytest.mark.parametrize("name", ["ids", "any_tags", "any_words"])
def test_a_newer_filter_is_refused_too(index, name):
    with pytest.raises(InvalidInputError, match=f"Custom cannot apply {name}"):
        index.search(VECTORS[0], where=Filter(**{name: []}))
