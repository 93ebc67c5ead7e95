import shutil
import zlib

import numpy as np
import pytest
import whoosh.index
from whoosh.query import And, Or, Term

from sparsesearch import Filter, Index, compiled
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.engines.whoosh.block import BLOCK_SIZE
from sparsesearch.mapping import token_name
from tests.sparsesearch.corpus import clustered, ids, names, needs_kernel, shared_counts
from tests.sparsesearch.engines.contract import DIM, SMALL_MAP, EngineContract


class TestWhooshWithNumPy(EngineContract):
    @pytest.fixture
    def place(self, tmp_path, monkeypatch):
        monkeypatch.setattr(compiled, "LIBRARY", None)
        return lambda: WhooshEngine(tmp_path / "index")


@needs_kernel
class TestWhooshWithTheCompiledLoop(EngineContract):
    @pytest.fixture
    def place(self, tmp_path):
        return lambda: WhooshEngine(tmp_path / "index")


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    """Over 5,000 documents in several segments, some deleted and some replaced."""
    path = tmp_path_factory.mktemp("worn")
    vectors, documents = clustered(7100), {}
    with Index.create(path, DIM, **SMALL_MAP) as index:
        for first, count in ((0, 5500), (5500, 1200), (6700, 300)):
            batch = dict(zip(names(count, first), vectors[first:], strict=False))
            texts = [f"w{row % 7} all" for row in range(count)]
            index.add(batch, list(batch.values()), texts, ordinals=range(count))
            index.commit()
            documents |= batch
        replaced = dict(zip(names(7000)[::70], vectors[7000:], strict=True))
        index.add(replaced, list(replaced.values()))
        documents |= replaced
        index.delete(names(7000)[5::11])
        documents = {name: documents[name] for name in documents.keys() - set(names(7000)[5::11])}
    return path, documents


@pytest.fixture
def worn_copy(worn, tmp_path):
    return shutil.copytree(worn[0], tmp_path / "copy")


def engine_counts(index, query, text=None):
    hits = index.search(query, k=10_000, text=text)
    return {hit.id: hit.shared_tokens for hit in hits if hit.shared_tokens}


def stock_counts(path, tokens, word=None):
    query = Or([Term("tokens", token_name(token)) for token in tokens])
    with whoosh.index.open_dir(str(path)).searcher() as searcher:
        query = And([query, Term("words", word)]) if word else query
        return {hit["id"]: hit.score - bool(word) for hit in searcher.search(query, limit=None)}


def answers(index):
    return [
        index.search(query, k, text, where=where, candidates=candidates)
        for query in clustered(8, seed=5)
        for k, text, where, candidates in [
            (10, None, None, None),
            (1, None, None, 7),
            (300, None, None, 300),
            (10, "w3", None, 50),
            (10, "w3 all", Filter(low=100, high=400), None),
        ]
    ]


def test_counts_equal_brute_force_and_a_stock_or(worn):
    path, documents = worn
    index = Index.open(path)
    assert index.stats().segments >= 3
    assert len(index) == len(documents) > 5000
    for query in clustered(2, seed=1):
        counts = engine_counts(index, query)
        assert counts == shared_counts(index, documents, query)
        assert counts == stock_counts(path, index.tokens(query))
        assert engine_counts(index, query, "w2") == stock_counts(path, index.tokens(query), "w2")


@needs_kernel
def test_numpy_and_the_compiled_loop_give_identical_hits(worn, monkeypatch):
    expected = answers(Index.open(worn[0]))
    monkeypatch.setattr(compiled, "LIBRARY", None)
    assert answers(Index.open(worn[0])) == expected


@needs_kernel
@pytest.mark.parametrize("dim", [1, 2, 10, 129])
def test_the_8_bit_pass_never_drops_a_true_neighbour(tmp_path, dim):
    random = np.random.default_rng(dim)
    # So alike that 8 bits cannot tell them apart.
    vectors = random.standard_normal(dim) + 0.01 * random.standard_normal((900, dim))
    with Index.create(tmp_path, dim, **SMALL_MAP) as index:
        index.add(names(900), vectors)
    for query in (*vectors[:5], *random.standard_normal((5, dim))):
        assert index.search(query, 10) == index.search(query, 900)[:10]


def test_results_do_not_depend_on_how_documents_are_stored(worn, tmp_path):
    index = Index.open(worn[0])
    with Index.create(tmp_path, DIM, **SMALL_MAP, centre=index.centre) as fresh:
        fresh.add(worn[1], list(worn[1].values()))
    for query in clustered(20, seed=2):
        assert fresh.search(query, candidates=15) == index.search(query, candidates=15)


def test_a_missing_cache_is_rebuilt_from_whoosh(worn, worn_copy):
    shutil.rmtree(worn_copy / "cache")
    assert answers(Index.open(worn_copy)) == answers(Index.open(worn[0]))
    for file in worn[0].glob("cache/*.arrays"):  # new groups leave out later deletions
        assert (worn_copy / "cache" / file.name).read_bytes() == file.read_bytes()


def test_stock_whoosh_can_delete_and_merge(worn, worn_copy):
    index = Index.open(worn_copy)
    before = answers(index)
    stock = whoosh.index.open_dir(str(worn_copy))
    stock.optimize()
    assert index.stats().segments == 1
    assert answers(index) == before
    with stock.writer() as writer:
        writer.delete_by_term("id", "d1")
    assert set(index.ids()) == worn[1].keys() - {"d1"}


def test_small_commits_are_merged(tmp_path):
    vectors = clustered(64)
    with Index.create(tmp_path, DIM, m=256) as index:
        for name, vector in zip(names(64), vectors, strict=True):
            index.add([name], vector, [name])
            index.commit()
            assert index.stats().segments <= 6
    assert [index.find(name) for name in names(64)] == [[name] for name in names(64)]
    assert len(list(tmp_path.glob("cache/*"))) == index.stats().segments


def test_deleting_gives_the_space_back(worn_copy):
    with Index.open(worn_copy) as index:
        full = index.stats().bytes
        index.delete(names(6000))
    assert index.stats().bytes < full / 3


def test_a_commit_larger_than_a_block_is_split(tmp_path):
    count = BLOCK_SIZE + 10
    vectors = np.random.default_rng(0).standard_normal((count, 8))
    with Index.create(tmp_path, 8, m=64, r=0.2) as index:
        index.add(names(count), vectors)
    assert index.stats().segments == 2
    for row in (0, BLOCK_SIZE - 1, BLOCK_SIZE, count - 1):
        assert ids(index.search(vectors[row], 1)) == [f"d{row}"]


def test_ids_with_the_same_checksum_are_told_apart(tmp_path):
    twins = ["plumless", "buckeroo"]
    assert len({zlib.crc32(name.encode()) for name in twins}) == 1
    with Index.create(tmp_path, dim=2) as index:
        index.add(twins, [[1, 0], [0, 1]])
        index.commit()
        index.delete(twins[:1])
    assert list(Index.open(tmp_path).ids()) == twins[1:]
