"""The grouped search, with the size at which grouping starts lowered to keep the indexes small."""

import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import whoosh.index

from sparsesearch import Filter, GaussianMap, Index, compiled
from sparsesearch.engines.whoosh import WhooshEngine, arrayfile, writer
from sparsesearch.engines.whoosh.folder import MappedFile
from sparsesearch.engines.whoosh.groups import planning, reading
from tests.sparsesearch.corpus import clustered, ids, names, needs_kernel
from tests.sparsesearch.engines.contract import DIM, SMALL_MAP, EngineContract

VECTORS, QUERIES = clustered(8000), clustered(40, seed=1)
SEARCHES = [
    {"k": 10},
    {"k": 100},
    {"k": 10, "text": "w3"},
    {"k": 10, "where": Filter(low=3000, high=7500)},
    {"k": 10, "where": Filter(low=10, high=99)},
]


@pytest.fixture(scope="module", autouse=True)
def small_groupings():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "MOST_SCANNED", 250)
        yield


def add(index, first, count):
    rows = range(first, first + count)
    index.add(names(count, first), VECTORS[rows], [f"w{row % 7}" for row in rows], ordinals=rows)
    index.commit()


@pytest.fixture(scope="module")
def worn(small_groupings, tmp_path_factory):
    """Two groupings and a segment in neither, all with deletions; and the rows that are left."""
    path = tmp_path_factory.mktemp("grouped")
    with Index.create(path, DIM, **SMALL_MAP) as index:
        for first, count in ((0, 6500), (6500, 1300), (7800, 200)):
            add(index, first, count)
        index.delete(names(8000)[5::11])
    assert len(list(path.glob("cache/*.groups"))) == 2
    return path, np.delete(np.arange(8000), np.s_[5::11])


@pytest.fixture
def copy(worn, tmp_path):
    return shutil.copytree(worn[0], tmp_path / "copy")


def answers(index, queries=QUERIES[:6]):
    return [index.search(query, **options) for query in queries for options in SEARCHES]


def recall(index, vectors, queries, rows=None, k=10, **options):
    rows = np.arange(len(vectors)) if rows is None else rows
    units, allowed, right = vectors / np.linalg.norm(vectors, axis=1)[:, None], set(rows), 0
    for query in queries:
        kth_best = np.sort(units[rows] @ query / np.linalg.norm(query))[-k]
        hits = index.search(query, k, **options)
        assert len(set(ids(hits))) == k
        assert {int(name[1:]) for name in ids(hits)} <= allowed
        right += sum(hit.similarity >= kth_best - 1e-6 for hit in hits)
    return right / k / len(queries)


@pytest.mark.slow
class TestWhooshWithGroups(EngineContract):
    @pytest.fixture
    def place(self, tmp_path):
        return lambda: WhooshEngine(tmp_path / "index")


def test_the_neighbours_are_found_with_and_without_filters(worn):
    index, rows = Index.open(worn[0]), worn[1]
    assert recall(index, VECTORS, QUERIES, rows) >= 0.99
    assert recall(index, VECTORS, QUERIES, rows, k=300) >= 0.99
    assert recall(index, VECTORS, QUERIES, rows[rows % 7 == 3], text="w3") >= 0.99
    assert recall(index, VECTORS, np.eye(DIM), rows) >= 0.99
    assert recall(index, VECTORS, QUERIES, rows[rows < 99], where=Filter(high=98)) == 1


def test_most_groups_are_not_read(worn, monkeypatch):
    def read(reader, count, *arguments):
        shares.append(count / reader.group_count)
        original(reader, count, *arguments)

    shares, original = [], reading._Reader.read
    monkeypatch.setattr(compiled, "LIBRARY", None)
    monkeypatch.setattr(reading._Reader, "read", read)
    Index.open(worn[0]).search(QUERIES[0])
    assert 0 < max(shares) < 0.4


def test_the_figures_are_those_of_the_counting_search(worn):
    index = Index.open(worn[0])
    for query in QUERIES[:5]:
        assert set(index.search(query, 50)) <= set(index.search(query, 100, candidates=8000))


@needs_kernel
def test_every_instruction_set_gives_the_hits_of_numpy(worn, instruction_set, monkeypatch):
    found = answers(Index.open(worn[0]))
    with monkeypatch.context() as patch:
        patch.setattr(compiled, "LIBRARY", None)
        assert answers(Index.open(worn[0])) == found


@needs_kernel
@pytest.mark.parametrize(
    "options",
    [
        {"dim": 1, "m": 64},
        {"dim": 3, "m": 256},
        {"dim": 50, "m": 1000},
        {"dim": 300, "m": 1024, "centre": False},
        {"dim": 8, "m": 2**17, "r": 0.7},
        {"dim": 20, "mapping": GaussianMap(20, 512, r=3)},
    ],
)
def test_any_dimension_and_map(tmp_path, options, monkeypatch):
    vectors = np.random.default_rng(0).standard_normal((310, options["dim"]))
    with Index.create(tmp_path, **options) as index:
        index.add(names(300), vectors[:300])
    assert recall(index, vectors[:300], vectors[300:]) >= 0.99
    found = index.search_many(vectors[300:])
    assert found == [index.search(query, candidates=300) for query in vectors[300:]]
    monkeypatch.setattr(compiled, "LIBRARY", None)
    assert index.search_many(vectors[300:]) == found


@pytest.mark.parametrize("noise", [0, pytest.param(1e-4, marks=pytest.mark.slow), 1e-2])
def test_vectors_that_are_all_alike(tmp_path, noise):
    random = np.random.default_rng(0)
    vectors = random.standard_normal(12) + noise * random.standard_normal((9010, 12))
    with Index.create(tmp_path, 12, m=256) as index:
        index.add(names(9000), vectors[:9000])
    assert recall(index, vectors[:9000], vectors[9000:]) >= 0.99
    assert noise or ids(index.search(vectors[0])) == sorted(names(9000))[:10]


def test_pages_come_from_one_ranking_even_when_the_first_misses_neighbours(worn, monkeypatch):
    index, exact = Index.open(worn[0]), Index.open(worn[0])
    for mapped in index.engine._current().groupings.values():
        mapped.grouping.reads, mapped.grouping.breadth = 1.0, 20.0
    missed = 0
    for query in (*QUERIES, *np.eye(DIM)):
        deepest = index.search(query, 1100)
        assert len(set(ids(deepest))) == 1100
        assert deepest == sorted(deepest, key=lambda hit: (-hit.similarity, hit.id))
        for k in (1, 10, 17, 73, 300):
            assert index.search(query, k) == deepest[:k]
        missed += deepest[:16] != exact.search(query, 16)
    assert missed


def test_a_search_for_more_than_there_is_gives_everything(worn):
    assert sorted(ids(Index.open(worn[0]).search(QUERIES[0], 10**9))) == sorted(
        f"d{row}" for row in worn[1]
    )


def test_long_ids_come_back_whole(tmp_path):
    long_ids = [f"{row:\0>255}é{row:日<80}" for row in range(300)]
    with Index.create(tmp_path, DIM, **SMALL_MAP) as index:
        index.add(long_ids, VECTORS[:300])
    assert [hits[0].id for hits in index.search_many(VECTORS[:300])] == long_ids


@pytest.mark.slow
def test_recall_holds_and_groupings_stay_few_after_many_small_commits(tmp_path):
    with Index.create(tmp_path, DIM, m=256, r=0.2) as index:
        for first in range(0, 4000, 125):
            add(index, first, 125)
            index.delete(names(10, first))
            assert len(list(tmp_path.glob("cache/*.groups"))) <= 4
    rows = np.flatnonzero(np.arange(4000) % 125 >= 10)
    assert recall(index, VECTORS, QUERIES, rows) >= 0.99


def test_the_first_groups_come_sooner_than_later_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "MOST_WITHOUT_GROUPS", 100)
    index, sizes = Index.create(tmp_path, DIM, m=256), []
    for first, count in ((0, 100), (100, 100), (200, 20)):
        add(index, first, count)
        index.search(QUERIES[0])
        space = index.engine._current()._unfiltered.space
        sizes.append([masked.grouping.size for masked in space.groupings])
    assert sizes == [[], [200], [200]]


def test_a_small_commit_regroups_nothing(copy):
    before = {path: path.stat().st_ino for path in copy.glob("cache/*.groups")}
    with Index.open(copy) as index:
        index.add(["new"], QUERIES[0])
        index.delete(["d0"])
    assert {path: path.stat().st_ino for path in copy.glob("cache/*.groups")} == before
    assert ids(index.search(QUERIES[0], 1)) == ["new"]
    assert "d0" not in ids(index.search(VECTORS[0]))


def test_large_commits_are_split_into_bounded_groupings(tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "MOST_GROUPED", 1000)
    with Index.create(tmp_path, DIM, m=256) as index:
        add(index, 0, 900)
        add(index, 900, 400)
    sizes = [mapped.grouping.size for mapped in index.engine._current().groupings.values()]
    assert sorted(sizes) == [400, 900]


def test_groups_follow_a_merge_by_stock_whoosh(tmp_path):
    with Index.create(tmp_path, DIM, m=256) as index:
        add(index, 0, 400)
        add(index, 400, 100)
    whoosh.index.open_dir(str(tmp_path)).optimize()
    assert recall(index, VECTORS[:500], QUERIES) >= 0.99
    assert [mapped.grouping.size for mapped in index.engine._current().groupings.values()] == [500]


def test_an_index_from_1_0_gets_groups_unless_it_is_read_only(tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "MOST_SCANNED", 1)
    zipfile.ZipFile(Path(__file__).parents[1] / "formats/index-1.zip").extractall(tmp_path)
    path = min(tmp_path.rglob("manifest.json")).parent
    with monkeypatch.context() as patch:
        patch.setattr(
            os, "access", lambda path, mode: mode == os.F_OK and Path(os.fsdecode(path)).exists()
        )
        index = Index.open(path)
        query = np.arange(index.dim)
        counted = index.search(query)
    assert not list(path.glob("cache/*.groups"))
    assert Index.open(path).search(query) == counted
    assert list(path.glob("cache/*.groups"))


@pytest.mark.parametrize("damage", [b"", b"\xff" * 5000, None])
def test_lost_groups_are_rebuilt(worn, copy, damage, caplog):
    index = Index.open(copy)
    index.search(QUERIES[0])
    for path in copy.glob("cache/*.groups"):
        path.unlink() if damage is None else path.write_bytes(damage)
    index.check()
    assert recall(index, VECTORS, QUERIES, worn[1]) >= 0.99
    assert caplog.text.count("Rebuilding the cache file") == 2
    assert len(list(copy.glob("cache/*.groups"))) == 2


@pytest.mark.parametrize("loops", ["C", pytest.param("NumPy", marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_no_damaged_array_crashes_a_search(tmp_path, monkeypatch, loops):
    if loops == "NumPy":
        monkeypatch.setattr(compiled, "LIBRARY", None)
    search_every_damaged_array(tmp_path)


def search_every_damaged_array(tmp_path):
    """Each array in turn is overwritten under an open index, and searched with no check first."""
    with Index.create(tmp_path, DIM, m=256, r=0.2) as index:
        add(index, 0, 600)
    searches = [{}, {"text": "w3"}, {"candidates": 20}, {"where": Filter(low=200)}]
    expected = [index.search(QUERIES[0], **options) for options in searches]
    random, tried = np.random.default_rng(0), 0
    for path in sorted(tmp_path.glob("cache/*")):
        content, file = path.read_bytes(), MappedFile(path)
        start = np.frombuffer(file.content, np.uint8).ctypes.data
        spans = [(a.ctypes.data - start, a.nbytes) for a in arrayfile.unpack(file.content).values()]
        for offset, size in spans:
            for junk in (random.bytes(size), b"\xff" * size):
                reader = Index.open(tmp_path)
                len(reader)
                with path.open("r+b") as damaged:
                    damaged.seek(offset)
                    damaged.write(junk)
                for handle in (reader, Index.open(tmp_path)):
                    for options in searches:
                        assert len(handle.search(QUERIES[0], **options)) <= 10
                path.write_bytes(content)
                tried += 1
    assert tried > 50
    assert [Index.open(tmp_path).search(QUERIES[0], **each) for each in searches] == expected


def test_large_segments_are_merged_only_once_they_are_many(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_LARGE_SEGMENT", 20)
    monkeypatch.setattr(writer, "_MANY_SEGMENTS", 3)
    counts = []
    with Index.create(tmp_path, DIM, **SMALL_MAP) as index:
        for first in range(0, 80, 20):
            add(index, first, 20)
            counts.append(index.stats().segments)
    assert counts == [1, 2, 3, 1]
