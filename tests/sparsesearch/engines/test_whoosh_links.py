"""The walk along links, which is made to pay here even for small indexes."""

import os
import pickle
import shutil

import numpy as np
import pytest

from sparsesearch import Filter, Index, compiled
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.engines.whoosh.folder import Folder
from sparsesearch.engines.whoosh.groups import costs, linking, planning, walking
from tests.sparsesearch.corpus import clustered, ids, names, needs_kernel
from tests.sparsesearch.engines.contract import DIM, SMALL_MAP, EngineContract
from tests.sparsesearch.engines.test_whoosh_groups import (
    QUERIES,
    VECTORS,
    add,
    answers,
    recall,
    search_every_damaged_array,
)

pytestmark = needs_kernel

LINKS_PAY = costs.links_pay


def link_everything(patch):
    patch.setattr(planning, "MOST_SCANNED", 250)
    patch.setattr(linking, "LEAST_LINKED", 250)
    patch.setattr(costs, "links_pay", lambda *_: True)


def graphs(index):
    groupings = [mapped.grouping for mapped in index.engine._current().groupings.values()]
    return [grouping.graph for grouping in groupings if grouping.graph]


@pytest.fixture(scope="module", autouse=True)
def small_graphs():
    with pytest.MonkeyPatch.context() as patch:
        link_everything(patch)
        yield


@pytest.fixture(scope="module")
def worn(small_graphs, tmp_path_factory):
    """Two graphs and a segment in neither, all with deletions; and the rows that are left."""
    path = tmp_path_factory.mktemp("linked")
    with Index.create(path, DIM, **SMALL_MAP) as index:
        for first, count in ((0, 6500), (6500, 1300), (7800, 200)):
            add(index, first, count)
        index.delete(names(8000)[5::11])
    assert len(graphs(index)) == 2
    return path, np.delete(np.arange(8000), np.s_[5::11])


@pytest.fixture
def walks(monkeypatch):
    """Search in NumPy, and list for each walk whether it ended and what share it scored."""

    def run(walk):
        ended = original(walk)
        made.append((ended, walk._seen_count / walk._graph.size))
        return ended

    made, original = [], walking.Walk.run
    monkeypatch.setattr(compiled, "LIBRARY", None)
    monkeypatch.setattr(walking.Walk, "run", run)
    return made


@pytest.fixture
def unlinked(tmp_path):
    """An index whose grouping is as release 1.2 wrote it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linking, "is_due", lambda grouping: False)
        with Index.create(tmp_path, DIM, **SMALL_MAP) as index:
            add(index, 0, 1000)
        assert not graphs(index)
    return tmp_path


@pytest.mark.slow
class TestWhooshWithLinks(EngineContract):
    @pytest.fixture
    def place(self, tmp_path):
        return lambda: WhooshEngine(tmp_path / "index")


def test_the_neighbours_are_found_with_and_without_filters(worn):
    index, rows = Index.open(worn[0]), worn[1]
    assert recall(index, VECTORS, QUERIES, rows) >= 0.99
    assert recall(index, VECTORS, QUERIES, rows[rows >= 2000], where=Filter(low=2000)) >= 0.99
    assert recall(index, VECTORS, QUERIES, rows[rows % 7 == 3], text="w3") >= 0.99
    assert recall(index, VECTORS, np.vstack([np.eye(DIM), -QUERIES]), rows) >= 0.99


def test_a_usual_query_scores_few_documents(worn, walks):
    Index.open(worn[0]).search_many(QUERIES, threads=1)
    assert np.mean([ended for ended, _ in walks]) > 0.9
    assert np.median([share for _, share in walks[::2]]) < 0.25


def test_a_query_far_from_everything_gives_up_and_reads_groups(worn, walks):
    assert recall(Index.open(worn[0]), VECTORS, -QUERIES[:1], worn[1]) == 1
    assert [ended for ended, _ in walks] == [False]


def test_a_selective_filter_reads_groups(worn, walks):
    assert len(Index.open(worn[0]).search(QUERIES[0], text="w3")) == 10
    assert not walks


def test_a_filter_that_leaves_out_all_that_is_near_the_query(tmp_path):
    vectors = VECTORS[:4000]
    nearest_first = np.argsort(-vectors @ QUERIES[0] / np.linalg.norm(vectors, axis=1))
    vectors = vectors[nearest_first]
    with Index.create(tmp_path, DIM, **SMALL_MAP) as index:
        index.add(names(4000), vectors, ordinals=range(4000))
    for low in (50, 400, 1900):
        rows = np.arange(low, 4000)
        assert recall(index, vectors, vectors[:20], rows, where=Filter(low=low)) >= 0.99


def test_the_figures_are_those_of_the_counting_search(worn):
    index = Index.open(worn[0])
    for query in QUERIES[:5]:
        assert set(index.search(query)) <= set(index.search(query, 100, candidates=8000))


def test_every_instruction_set_gives_the_hits_of_numpy(worn, instruction_set, monkeypatch):
    def short_walks():
        """They miss neighbours, so the hits tell the walks apart."""
        index = Index.open(worn[0])
        for graph in graphs(index):
            graph.effort = graph.effort._replace(reach=0.001)
        return index.search_many(QUERIES, 16)

    found = answers(Index.open(worn[0])), short_walks()
    with monkeypatch.context() as patch:
        patch.setattr(compiled, "LIBRARY", None)
        assert (answers(Index.open(worn[0])), short_walks()) == found


@pytest.mark.parametrize("dim", [3, 64, 65, 128, 129, 300])
def test_any_dimension(tmp_path, dim, monkeypatch):
    vectors = np.random.default_rng(0).standard_normal((620, dim))
    with Index.create(tmp_path, dim, m=512) as index:
        index.add(names(600), vectors[:600])
    assert graphs(index)
    assert recall(index, vectors[:600], vectors[600:]) >= 0.99
    found = index.search_many(vectors[600:])
    monkeypatch.setattr(compiled, "LIBRARY", None)
    assert index.search_many(vectors[600:]) == found


@pytest.mark.parametrize("copies", [5, 40, 700])
@pytest.mark.parametrize("noise", [0, 1e-4, 1e-2])
def test_many_copies_neither_trap_a_walk_nor_hide_from_it(tmp_path, copies, noise):
    random = np.random.default_rng(0)
    originals = clustered(1400 // copies, seed=2)
    repeated = originals.repeat(copies, axis=0) * (1 + noise * random.standard_normal((1400, DIM)))
    vectors = np.vstack([VECTORS[:2000], repeated])
    with Index.create(tmp_path, DIM, **SMALL_MAP) as index:
        index.add(names(len(vectors)), vectors)
    assert recall(index, vectors, np.vstack([QUERIES, originals[:40]])) >= 0.99


def test_every_document_finds_itself(worn):
    found = Index.open(worn[0]).search_many(VECTORS[worn[1]], 1)
    assert [hits[0].id for hits in found] == [f"d{row}" for row in worn[1]]


def test_pages_come_from_one_ranking_even_when_the_walk_misses_neighbours(worn):
    index, exact = Index.open(worn[0]), Index.open(worn[0])
    for graph in graphs(index):
        graph.links, graph.effort = graph.links[:0], graph.effort._replace(farthest=4)
    missed = 0
    for query in QUERIES:
        deepest = index.search(query, 1100)
        assert len(set(ids(deepest))) == 1100
        for k in (1, 10, 16, 17, 73):
            assert index.search(query, k) == deepest[:k]
        missed += deepest[:16] != exact.search(query, 16)
    assert missed


def test_calibration_drops_links_that_do_not_pay_and_nobody_tries_again(tmp_path, monkeypatch):
    monkeypatch.setattr(costs, "links_pay", lambda _, scored: scored == costs.FEWEST_SCORED)
    with Index.create(tmp_path, DIM, **SMALL_MAP) as index:
        add(index, 0, 1000)
    (path,) = tmp_path.glob("cache/*.groups")
    written = path.stat().st_ino
    assert not graphs(Index.open(tmp_path))
    assert path.stat().st_ino == written
    assert recall(index, VECTORS[:1000], QUERIES) >= 0.99


def test_a_small_grouping_is_quicker_to_read_than_to_walk(worn, monkeypatch, walks):
    monkeypatch.setattr(costs, "links_pay", LINKS_PAY)
    assert recall(Index.open(worn[0]), VECTORS, QUERIES, worn[1]) >= 0.99
    assert not walks


def test_a_small_commit_links_nothing_and_is_found(worn, tmp_path):
    copy = shutil.copytree(worn[0], tmp_path / "copy")
    before = {path: path.stat().st_ino for path in copy.glob("cache/*.groups")}
    with Index.open(copy) as index:
        index.add(["new", "d1"], QUERIES[:2])
        index.delete(["d0"])
    assert {path: path.stat().st_ino for path in copy.glob("cache/*.groups")} == before
    assert [ids(index.search(query, 1)) for query in QUERIES[:2]] == [["new"], ["d1"]]
    assert "d0" not in ids(index.search(VECTORS[0]))
    assert index.search(VECTORS[1])[0].similarity < 0.9999


def test_an_index_from_1_2_gains_links_once(unlinked, caplog):
    assert graphs(Index.open(unlinked))
    assert recall(Index.open(unlinked), VECTORS[:1000], QUERIES) >= 0.99
    assert caplog.text.count("it has no links yet") == 1


@pytest.mark.parametrize("obstacle", ["a writer", "read-only", "no C"])
def test_an_index_that_cannot_gain_links_reads_its_groups(unlinked, monkeypatch, obstacle):
    access, index = os.access, Index.open(unlinked)
    if obstacle == "read-only":
        monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK and access(path, mode))
    if obstacle == "no C":
        monkeypatch.setattr(compiled, "LIBRARY", None)
    with Folder(unlinked).locked(0) if obstacle == "a writer" else monkeypatch.context():
        assert recall(index, VECTORS[:1000], QUERIES) >= 0.99
    assert not graphs(index)
    assert index.engine.method() == "groups"


def test_an_engine_without_links_builds_none_and_a_later_reader_may(unlinked):
    engine = pickle.loads(pickle.dumps(WhooshEngine(unlinked, links=False)))
    with Index.open(engine) as index:
        assert not graphs(index)
        add(index, 1000, 1000)
        assert not graphs(index)
        assert recall(index, VECTORS, QUERIES, np.arange(2000)) >= 0.99
    assert graphs(Index.open(unlinked))


def test_a_build_that_is_interrupted_leaves_the_last_commit(unlinked, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    index = Index.open(unlinked)
    before = answers(index)
    with monkeypatch.context() as patch:
        patch.setattr(linking, "calibrate_walk", interrupt)
        with pytest.raises(KeyboardInterrupt):
            add(index, 1000, 1000)
    assert answers(Index.open(unlinked)) == before
    assert len(list(unlinked.glob("cache/*.groups*"))) == 1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("loops", ["C", pytest.param("NumPy", marks=pytest.mark.slow)])
def test_no_damaged_array_crashes_a_search(tmp_path, monkeypatch, loops):
    def link_in_c(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(compiled, "LIBRARY", library)
            return link(*arguments)

    library, link = compiled.LIBRARY, linking.link
    if loops == "NumPy":
        monkeypatch.setattr(compiled, "LIBRARY", None)
        monkeypatch.setattr(linking, "is_due", lambda grouping: not grouping.tried_links)
        monkeypatch.setattr(linking, "link", link_in_c)
    search_every_damaged_array(tmp_path)
    assert graphs(Index.open(tmp_path))
