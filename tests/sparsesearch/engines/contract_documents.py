"""What every engine must do with stored fields, updates and filters. See `contract.py`."""

import random
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from sparsesearch import Filter, Index, pending
from sparsesearch.errors import DocumentRefusedError
from tests.sparsesearch import model
from tests.sparsesearch.corpus import clustered, ids, names, nearest


class DocumentsContract:
    def test_texts_numbers_and_metadata_come_back_as_given(self, build):
        texts = ["Café 東京 \udc80 \0", "", None, "long " * 20_000]
        numbers = [
            {"price": 9.99, "big": 2**63 - 1, "a.b c": -1},
            {"day": date(1, 1, 1), "at": datetime(2020, 5, 1, 12, 30, tzinfo=UTC)},
            {},
            {"naive": datetime(2020, 5, 1)},
        ]
        metadata = [{"url": "/ü\udc80", "sizes": [1, 2.5, None, {"x": 10**30}]}, 0, None, [False]]
        index, vectors = build(4, texts=texts, numbers=numbers, metadata=metadata)
        for row, name in enumerate(names(4)):
            stored = index.get(name)
            assert (stored.text, stored.numbers) == (texts[row], numbers[row])
            assert stored.metadata == metadata[row]
            assert index.search(vectors[row], 1)[0].metadata == metadata[row]
            assert index.search(vectors[row], 1, candidates=5)[0].metadata == metadata[row]
        assert index.text_search("cafe")[0].metadata == metadata[0]
        assert index.hybrid_search(vectors[3], "long")[0].metadata == metadata[3]
        assert len(set(index.search(vectors[0]))) == 4

    def test_an_update_changes_only_the_given_fields(self, build):
        fields = {"tags": [["a"]] * 2, "numbers": [{"n": 1}] * 2, "metadata": ["kept", "kept"]}
        index, vectors = build(2, texts=["red red shoe", "hat"], ordinals=[5, 6], **fields)
        score = index.text_search("red")[0].score
        with index:
            index.update(["d0"], tags=[["b"]])
            index.update(["d1"], vectors=vectors[:1], metadata=[None])
        first, second = index.get("d0"), index.get("d1")
        assert (first.text, first.tags, first.ordinal) == ("red red shoe", ("b",), 5)
        assert (first.numbers, first.metadata) == ({"n": 1}, "kept")
        assert (second.text, second.metadata) == ("hat", None)
        assert index.search(vectors[0], text="hat")[0].similarity == pytest.approx(1)
        assert index.find("shoes", where=Filter(tags=["b"], ranges={"n": (1, 1)})) == ["d0"]
        # OpenSearch counts replaced documents until it merges them away.
        assert index.text_search("red")[0].score == pytest.approx(score, rel=0.5)

    def test_updating_an_unknown_id_changes_nothing(self, build):
        index, _ = build(3)
        index.delete("d1")
        with index, pytest.raises(DocumentRefusedError, match="no document") as refusal:
            index.update(["d0", "d1", "absent"], texts=["new"] * 3)
        assert list(refusal.value.refused) == ["d1", "absent"]
        assert index.find("new") == []

    def test_an_update_keeps_what_another_writer_commits_meanwhile(self, build, place):
        index, _ = build(2)
        index.update(["d0", "d1"], tags=[["mine"]] * 2)
        with Index.open(place()) as other:
            other.update(["d0"], texts=["theirs"])
            other.delete("d1")
        index.commit()
        assert (index.get("d0").tags, index.get("d0").text) == (("mine",), "theirs")
        assert len(index) == 1

    def test_ranges_are_exact_and_include_both_ends(self, build):
        values = [-1e300, -(2**63), -0.5, -0.0, np.float32(9.99), Decimal("10"), 2**60, 2**60 + 1]
        days = [date(1500, 3, 1), datetime(1500, 3, 1, 23, 59), date(1500, 3, 2)]
        numbers = [{"n": value} for value in values] + [{"day": day, "n": None} for day in days]
        index, _ = build(11, numbers=numbers)
        for ranges, rows in [
            ({"n": (None, None)}, range(8)),
            ({"n": (None, -0.5)}, [0, 1, 2]),
            ({"n": (0, 0)}, [3]),
            ({"n": (9.99, 10)}, [4, 5]),
            ({"n": (2**60 + 1, float("inf"))}, [7]),
            ({"n": (10, 0)}, []),
            ({"day": (date(1500, 3, 1), date(1500, 3, 1))}, [8, 9]),
            ({"day": (np.datetime64("1500-03"), np.datetime64("1500-03"))}, [8, 9, 10]),
            ({"day": (None, None), "n": (None, None)}, []),
            ({"da": (None, None)}, []),
        ]:
            found = index.find(k=20, where=Filter(ranges=ranges))
            assert sorted(found) == sorted(f"d{row}" for row in rows), ranges

    def test_any_words_takes_phrases_prefixless_scripts_and_several_lists(self, build):
        index, _ = build(4, texts=["red tulip", "red roses", "white rose", "東京の夜景"])
        for any_words, rows in [
            (["tulips", "roses"], [0, 1, 2]),
            (["white roses", "東京", "?"], [2, 3]),
            ([["tulips", "roses"], ["white", "blue"]], [2]),
            ([], []),
        ]:
            where = replace(Filter(any_words=any_words))
            assert sorted(index.find(where=where)) == [f"d{row}" for row in rows], any_words

    def test_an_allow_list_of_the_largest_size_gives_the_exact_neighbours(self, build):
        index, vectors = build(3000, texts=["word"] * 3000)
        rows = range(0, 3000, 2)
        where = Filter(ids=[f"d{row}" for row in range(0, 200_000, 2)])
        for query in clustered(3, seed=1):
            assert ids(index.search(query, where=where)) == nearest(vectors, query, 10, rows)
        assert index.count(where=where) == len(index.text_search("word", 3000, where=where)) == 1500

    @pytest.mark.parametrize("seed", range(3))
    def test_any_sequence_of_changes_acts_like_a_dictionary(self, build, monkeypatch, seed):
        if seed == 0:  # the changes wait in a temporary file
            monkeypatch.setattr(pending, "MEMORY_BYTES", 2000)
        index, _ = build(0)
        model.exercise(index, random.Random(seed), steps=40)
