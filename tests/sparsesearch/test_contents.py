"""Checks on numbers, metadata and the filters that go with them."""

import random
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsesearch import Filter, Index, contents, named_numbers, pending
from sparsesearch.errors import DocumentRefusedError, InvalidInputError
from tests.sparsesearch import model
from tests.sparsesearch.corpus import clustered, names

VECTORS = clustered(3, dim=4)
NUMBERS = st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e300, 1e300) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)
CIRCULAR = []
CIRCULAR.append(CIRCULAR)


@pytest.fixture
def index(tmp_path):
    with Index.create(tmp_path, 4, m=256) as index:
        index.add(names(3), VECTORS, ["old"] * 3)
    return index


@given(NUMBERS, NUMBERS | st.integers(-2000, 2000))
def test_terms_sort_as_their_numbers_do(first, second):
    for other in (second, first + second if isinstance(first + second, int) else 0):
        one, two = named_numbers.term("n", first), named_numbers.term("n", other)
        assert (one < two, one == two) == (first < other, first == other)


@given(JSON)
def test_any_json_value_comes_back(value):
    assert contents.decode(contents.encode_metadata(value)) == value


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("metadata", {"a": [1, {"b": date(2020, 1, 1)}]}, r"metadata\['a'\]\[1\]\['b'\] must be"),
        ("metadata", {"a": float("nan")}, r"metadata\['a'\] must be a JSON value"),
        ("metadata", {1: "a"}, "keys of metadata must be strings"),
        ("metadata", b"bytes", "metadata must be a JSON value"),
        ("metadata", "é" * 200_000, "metadata must be at most 262,144 bytes"),
        ("metadata", [[[0] * 1000] * 1000] * 1000, "metadata must be at most"),
        ("metadata", CIRCULAR, "metadata can be nested at most"),
        ("numbers", 5, "numbers must be a dict"),
        ("numbers", {"price": "9"}, r"numbers\['price'\] must be a number or a date"),
        ("numbers", {"price": True}, r"numbers\['price'\] must be a number or a date"),
        ("numbers", {"price": float("inf")}, r"numbers\['price'\] must be finite"),
        ("numbers", {"price": 2**63}, r"numbers\['price'\] must be at most"),
        ("numbers", {"day": np.datetime64("20000")}, "years 1 to 9999"),
        ("numbers", {"": 1}, "names in numbers must be 1 to 512 bytes"),
        ("numbers", {7: 1}, "names in numbers must be text"),
        ("numbers", dict.fromkeys(names(101), 1), "at most 100 numbers"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_value_is_refused_by_name_and_nothing_changes(index, field, value, cause):
    for call in (index.add, index.update):
        with index, pytest.raises(DocumentRefusedError, match=f"'d1': .*{cause}"):
            call(names(2), vectors=VECTORS[:2], texts=["new"] * 2, **{field: [None, value]})
    assert index.count("old") == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ids": range(10**12)}, "ids can have at most 100,000"),
        ({"ids": "d0"}, "ids must be a list"),
        ({"any_tags": "sale"}, "any_tags must be a list"),
        ({"any_tags": {"kind": "shoe"}}, "any_tags must be a list"),
        ({"without_tags": names(10_001)}, "without_tags can have at most 10,000"),
        ({"any_words": "tulips roses"}, "any_words must be a list"),
        ({"any_words": ["a", ["b"]]}, "any_words must be strings"),
        ({"any_words": [names(200), names(200)]}, "at most 256"),
        ({"ranges": [0, 10]}, "ranges must be a dict"),
        ({"ranges": {"price": 10}}, r"ranges\['price'\] must be a pair"),
        ({"ranges": {"price": (0, float("nan"))}}, r"ranges\['price'\] must be a number"),
    ],
)
def test_a_bad_filter_is_refused_by_name(index, options, cause):
    with pytest.raises(InvalidInputError, match=cause):
        index.count(where=Filter(**options))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weight": 1.5}, "weight must be a number from 0 to 1"),
        ({"text": None}, "text must be a string"),
        ({"text": " ".join(map(str, range(751)))}, "at most 750 different words"),
        ({"text": "a " * 50_001}, "at most 100,000 characters"),
        ({"vector": [1, 2], "weight": 1}, "dimension 4"),
        ({"k": -1}, "k must be at least 0"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_bad_ranking_arguments_are_refused(index, options, cause):
    with pytest.raises(InvalidInputError, match=cause):
        index.hybrid_search(**{"vector": VECTORS[0], "text": "old", **options})


@pytest.mark.parametrize(
    "options", [{}, {"where": Filter(tags=[])}, {"ids": ["d0"], "where": Filter(low=0)}]
)
def test_a_delete_that_could_be_a_slip_is_refused(index, options):
    with index, pytest.raises(InvalidInputError):
        index.delete(**options)
    assert len(index) == 3


def test_the_rows_of_a_table_are_numbers_and_metadata(index):
    table = pd.DataFrame({"price": [1.5, None], "day": pd.to_datetime(["2020-05-01", None])})
    with index:
        metadata = [{"size": np.int64(3), "box": np.ones(2)}, np.nan]
        index.update(names(2), numbers=table.to_dict("records"), metadata=metadata)
    assert index.get("d0").numbers == {"price": 1.5, "day": pd.Timestamp("2020-05-01")}
    assert index.get("d0").metadata == {"size": 3, "box": [1, 1]}
    assert (index.get("d1").numbers, index.get("d1").metadata) == ({}, None)


def test_large_contents_are_written_in_several_batches(index, monkeypatch):
    monkeypatch.setattr(pending, "MAX_BATCH_CONTENT_BYTES", 1000)
    with index:
        index.add(names(30), clustered(30, dim=4), metadata=[name * 100 for name in names(30)])
    assert index.stats().segments > 3
    assert [index.get(name).metadata for name in names(30)] == [name * 100 for name in names(30)]


@pytest.mark.parametrize("seed", range(10, 20))
def test_any_sequence_of_changes_acts_like_a_dictionary(tmp_path, seed):
    model.exercise(Index.create(tmp_path, 4, m=64), random.Random(seed), steps=40)
