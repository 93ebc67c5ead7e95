"""An index of every released format must open whole. The archives are never written again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from sparsesearch import Filter, Index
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
