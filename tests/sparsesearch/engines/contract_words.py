"""What every engine must do with spellings, exact words and symbols. See `contract.py`."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from sparsesearch import Exact, Filter
from sparsesearch.errors import InvalidInputError
from tests.sparsesearch.corpus import ids, names


def rows(found):
    return sorted(int(name[1:]) for name in found)


class WordsContract:
    def test_spellings_and_codes_match_in_every_part_of_a_filter(self, build):
        texts = ["Köln T-shirt", "Koeln tshirt", "Koln T shirt", "1987.12.4 C++", "1987.4.12 C"]
        index, vectors = build(5, texts=texts)
        for text, expected in [
            ("Köln", [0, 1, 2]),
            ("koeln", [0, 1]),
            ("t-shirt", [0, 1, 2]),
            ("tshirt", [0, 1]),
            ("1987.12.4", [3]),
            ("1987", [3, 4]),
            ("C++", [3]),
        ]:
            assert rows(index.find(text)) == expected, text
            assert rows(ids(index.search(vectors[0], text=text))) == expected, text
            assert rows(index.find(where=Filter(any_words=[text, "absent"]))) == expected, text
            assert rows(index.find(where=Filter(prefixes=[text]))) == expected, text
            others = sorted(set(range(5)) - set(expected))
            assert rows(index.find(where=Filter(without=[text]))) == others, text
            assert rows(ids(index.text_search(text, len(expected)))) == expected, text

    def test_exact_words_are_as_written(self, build):
        index, _ = build(4, texts=["Julie at the lake", "July lakes", "JULIÉ", "Martine"])
        for where, expected in [
            (Filter(exact_words=["julie"]), [0, 2]),
            (Filter(exact_words=["lake Julie"]), [0]),
            (Filter(exact_words=["julie", "lakes"]), []),
            (Filter(without=[Exact("Julie"), "martin"]), [1]),
            (Filter(any_words=[Exact("July"), "martin"]), [1, 3]),
        ]:
            assert rows(index.find(where=where)) == expected, where

    def test_symbols_alone_match_nothing(self, build):
        index, vectors = build(2, texts=["cake 🎂 #1 !", None], tags=[["post"]] * 2)
        assert index.find("🎂") == index.search(vectors[0], text="!") == []
        assert index.count("#") == 0
        assert index.count("") == index.count(" ") == index.count(where=Filter(prefixes=[""])) == 2
        with index:
            index.add(["pending"], vectors[:1], ["#"], tags=[["post"]])
            for name in ("prefixes", "exact_words", "any_words"):
                index.delete(where=Filter(tags=["post"], **{name: ["#"]}))
            for name in ("without", "without_prefixes"):
                with pytest.raises(InvalidInputError, match=f"'🎂', in {name}, has no letter"):
                    index.delete(where=Filter(tags=["post"], **{name: ["🎂"]}))
            with pytest.raises(InvalidInputError, match="in prefixes, has no letter"):
                index.delete(where=Filter(tags=["post"], prefixes=[""]))
        assert len(index) == 3

    def test_stop_words_count_only_when_a_query_has_no_others(self, build):
        index, _ = build(3, texts=["To be or not to be", "A hat for the beach", "The end"])
        assert ids(index.text_search("shoes for the beach")) == ["d1"]
        assert ids(index.text_search("to be or not to be")) == ["d0"]
        assert ids(index.text_search("the")) == ["d2", "d1"]

    def test_a_missing_ordinal_is_no_value(self, build):
        given = [None, pd.NaT, np.datetime64("NaT"), pd.NA, np.nan, date(1970, 1, 2), 7]
        index, _ = build(7, ordinals=given)
        assert [index.get(name).ordinal for name in names(7)] == [0] * 5 + [86_400 * 10**6, 7]
        with index:
            index.update(["d5", "d6"], ordinals=pd.Series([2019, None]))
        assert (index.get("d5").ordinal, index.get("d6").ordinal) == (2019, 0)
