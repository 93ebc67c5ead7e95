"""An index of every released format must open whole. The archives are never written again."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from sparsesearch import Exact, Filter, Index
from sparsesearch.errors import InvalidInputError
from sparsesearch.manifest import FORMAT_VERSION

ARCHIVES = Path(__file__).with_name("formats")
# What each archive holds, less the deleted document 3.
VECTORS = np.cos(np.arange(20)[:, None] * np.arange(1, 7))


@pytest.mark.parametrize("with_cache", [True, False])
@pytest.mark.parametrize("kind", ["structured", "gaussian"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_index_can_be_searched_and_changed(tmp_path, version, kind, with_cache):
    shutil.unpack_archive(ARCHIVES / f"index-{version}.zip", tmp_path)
    if not with_cache:
        shutil.rmtree(tmp_path / kind / "cache")
    index = Index.open(tmp_path / kind)
    index.check()
    assert sorted(map(int, index.ids())) == [row for row in range(20) if row != 3]
    for name in index.ids():
        best = index.search(VECTORS[int(name)], 1)[0]
        assert (best.id, best.shared_tokens) == (name, len(index.tokens(VECTORS[int(name)])))
        assert best.similarity == pytest.approx(1)
    assert index.find("CAFE berry 7") == ["7"]
    assert index.find(None, where=Filter(tags=["odd"], low=10, high=50)) == ["1", "5"]
    with index:
        index.add([f"new {row}" for row in range(20)], VECTORS)
    assert len(Index.open(tmp_path / kind)) == 39


@pytest.mark.parametrize(
    ("version", "expected"), [(1, [False, False, True, True]), (2, [True, True, False, True])]
)
def test_an_index_keeps_the_word_rules_of_its_format(tmp_path, version, expected):
    shutil.unpack_archive(ARCHIVES / f"index-{version}.zip", tmp_path)
    with Index.open(tmp_path / "structured") as index:
        index.add(["new"], VECTORS[0], ["SunsetBeach tomatoes 京都の東山 flowers"])
    index = Index.open(tmp_path / "structured")
    assert index.format == index.manifest["format"] == version
    texts = ["beach", "tomato", "東京", "flower"]
    assert ["new" in index.find(text) for text in texts] == expected
    assert index.find(where=Filter(prefixes=["sun", "flowers"], without=["cafe"])) == ["new"]


def test_the_stored_terms_of_format_2_still_match(tmp_path):
    shutil.unpack_archive(ARCHIVES / "index-2.zip", tmp_path)
    index = Index.open(tmp_path / "structured")
    for text in ("beach", "1273", "tomato", "runs", "wolf", "東京", "제주", "พระอาทิตย์"):
        assert index.find(text) == ["0"], text
    assert index.find(where=Filter(prefixes=["runni"])) == ["0"]


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_format_takes_what_it_can_and_says_how_to_get_the_rest(tmp_path, version):
    shutil.unpack_archive(ARCHIVES / f"index-{version}.zip", tmp_path)
    with Index.open(tmp_path / "structured") as index:
        index.update([7], tags=[["new"]])
        index.delete(where=Filter(any_words=["5", "9"], without_tags=["new"], ids=[5, 7]))
        for call in (
            lambda: index.text_search("cafe"),
            lambda: index.hybrid_search(VECTORS[0], "cafe"),
            lambda: index.count(where=Filter(ranges={"price": (0, 1)})),
            lambda: index.add(["new"], VECTORS[0], metadata=[1]),
            lambda: index.update([7], numbers=[{"price": 1}]),
        ):
            with pytest.raises(InvalidInputError, match=f"has format {version}. Rebuild it"):
                call()
    assert index.find("cafe 7", where=Filter(any_tags=["new"])) == ["7"]
    assert (len(index), index.get(7).text, index.get(7).metadata) == (18, None, None)


@pytest.mark.parametrize("with_cache", [True, False])
def test_the_contents_of_format_3_still_read(tmp_path, with_cache):
    shutil.unpack_archive(ARCHIVES / "index-3.zip", tmp_path)
    if not with_cache:
        shutil.rmtree(tmp_path / "structured" / "cache")
    index = Index.open(tmp_path / "structured")
    stored = index.get(7)
    assert (stored.text, stored.metadata) == ("Café berries 7", {"url": "/7"})
    assert stored.numbers == {"price": 3.5, "day": date(2020, 1, 8)}
    where = Filter(ranges={"price": (3, 4), "day": (date(2020, 1, 8), None)})
    assert index.find(where=where) == ["7", "8"]
    assert [hit.id for hit in index.text_search("beach wolf 東京")] == ["0"]
    assert index.text_search("berry 7")[0].score == pytest.approx(3.290486)


@pytest.mark.parametrize("with_cache", [True, False])
def test_the_stored_terms_of_format_4_still_match(tmp_path, with_cache):
    shutil.unpack_archive(ARCHIVES / "index-4.zip", tmp_path)
    if not with_cache:
        shutil.rmtree(tmp_path / "structured" / "cache")
    index = Index.open(tmp_path / "structured")
    for text in ("hawaii", "tshirts", "muenchen", "1987.12", "C++", "שמש", "قلعه", "1402", "東京"):
        assert index.find(text) == ["0"], text
    assert index.find("12.1987") == []
    assert index.find(where=Filter(prefixes=["muen", "tshi"], exact_words=["wolves"])) == ["0"]
    assert [hit.id for hit in index.text_search("the tshirt")] == ["0"]
    assert index.text_search("berry 7")[0].score == pytest.approx(3.308604)


@pytest.mark.parametrize("with_cache", [True, False])
def test_format_3_takes_writes_under_its_own_rules(tmp_path, with_cache):
    shutil.unpack_archive(ARCHIVES / "index-3.zip", tmp_path)
    with Index.open(tmp_path / "structured") as index:
        index.add(["new"], VECTORS[0], ["The T-shirt from München, 1987.4.12"])
    if not with_cache:
        shutil.rmtree(tmp_path / "structured" / "cache")
    index = Index.open(tmp_path / "structured")
    assert index.format == 3
    assert index.find("tshirt") == index.find("muenchen") == index.text_search("tshirt") == []
    assert index.find("t-shirt munchen 1987.12.4") == ["new"]
    assert [hit.id for hit in index.text_search("the absent")] == ["new"]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_no_format_drops_a_condition(tmp_path, version):
    shutil.unpack_archive(ARCHIVES / f"index-{version}.zip", tmp_path)
    with Index.open(tmp_path / "structured") as index:
        assert index.find("🎂") == index.search(VECTORS[0], text="#") == []
        index.delete(where=Filter(tags=["odd"], prefixes=["#"]))
        with pytest.raises(InvalidInputError, match="would not limit what is deleted"):
            index.delete(where=Filter(tags=["odd"], without=["#"]))
    assert len(index) == 19


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_exact_words_work_from_format_2_and_are_refused_before(tmp_path, version):
    shutil.unpack_archive(ARCHIVES / f"index-{version}.zip", tmp_path)
    index = Index.open(tmp_path / "structured")
    where = Filter(exact_words=["CAFE berries 7"], without=[Exact("berry")])
    if version == 1:
        with pytest.raises(InvalidInputError, match=r"has format 1\. Rebuild it"):
            index.find(where=where)
    else:
        assert index.find(where=where) == ["7"]
