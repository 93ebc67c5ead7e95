"""What every engine must do. A subclass supplies the `place` fixture.

`place()` returns a new Engine object for one and the same location, which starts out empty.
"""

import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime

import numpy as np
import pytest

from sparsesearch import Filter, GaussianMap, Index, pending, theory
from sparsesearch.errors import IndexExistsError, IndexNotFoundError, SparseSearchError
from tests.sparsesearch.corpus import clustered, ids, names, nearest, shared_counts
from tests.sparsesearch.engines.contract_documents import DocumentsContract
from tests.sparsesearch.engines.contract_ranking import RankingContract
from tests.sparsesearch.engines.contract_words import WordsContract

DIM = 32
SMALL_MAP = {"m": 2048, "r": 0.25}
# Each text, and the only name that it must find.
FINDS = {
    "sunset": "SunsetBeach.jpg",
    "sunsetbeach": "SunsetBeach.jpg",
    "1273": "DSC01273.jpg",
    "01273": "DSC01273.jpg",
    "dsc01273": "DSC01273.jpg",
    "dog": "dog1.jpg",
    "tomato": "tomatoes.jpg",
    "東京": "東京の夜景.jpg",
    "京都": "京都の東山.jpg",
    "山": "京都の東山.jpg",
    "京東": None,
    "제주도": "제주도에서.jpg",
    "도주": None,
    "ทะเล": "พระอาทิตย์ตกที่ทะเล.jpg",
    "พระอาทิตย์ตก": "พระอาทิตย์ตกที่ทะเล.jpg",
    "เลทะ": None,
}
NAMES = sorted(set(filter(None, FINDS.values())))


class EngineContract(DocumentsContract, RankingContract, WordsContract):
    @pytest.fixture
    def build(self, place):
        def build(count, **settings):
            columns = ("texts", "tags", "ordinals", "numbers", "metadata")
            fields = {name: settings.pop(name, None) for name in columns}
            vectors = clustered(count)
            with Index.create(place(), DIM, **{**SMALL_MAP, **settings}) as index:
                index.add(names(count), vectors, **fields)
            return Index.open(place()), vectors

        return build

    def test_a_missing_index_is_named(self, place):
        with pytest.raises(IndexNotFoundError):
            Index.open(place())

    def test_creating_never_overwrites(self, build, place):
        index, _ = build(3)
        with pytest.raises(IndexExistsError):
            Index.create(place(), DIM)
        assert len(index) == 3

    def test_an_empty_index_answers_with_nothing(self, build):
        index, _ = build(0)
        assert index.search(np.ones(DIM)) == []
        assert index.find("word") == list(index.ids()) == list(index.batches()) == []
        assert len(index) == index.stats().postings == 0
        index.check()

    def test_search_finds_the_exact_neighbours_with_exact_cosines(self, build):
        index, vectors = build(3000)
        for query in clustered(10, seed=1):
            hits = index.search(query * 7)
            assert ids(hits) == nearest(vectors, query, 10)
            cosines = np.sort(vectors @ query)[::-1][:10]
            assert [hit.similarity for hit in hits] == pytest.approx(cosines, abs=1e-6)

    def test_without_rerank_the_order_is_by_shared_tokens(self, build):
        index, vectors = build(600, rerank=False, centre=False)
        query = clustered(1, seed=1)[0]
        counts = shared_counts(index, dict(zip(names(600), vectors, strict=True)), query)
        expected = sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:50]
        assert [(hit.id, hit.shared_tokens) for hit in index.search(query, 50)] == expected

    @pytest.mark.parametrize("rerank", [True, False])
    @pytest.mark.parametrize("count", [1, 2, 40])
    def test_a_tiny_index_returns_every_document(self, build, count, rerank):
        index, vectors = build(count, rerank=rerank, r=0.7)
        hits = index.search(vectors[0], k=100)
        assert sorted(ids(hits)) == sorted(names(count))
        assert hits[0].id == "d0"
        assert hits[0].shared_tokens > 0

    def test_the_threshold_drops_until_there_are_k_results(self, build):
        index, vectors = build(400, r=0.9)
        query = clustered(1, seed=1)[0]
        counts = shared_counts(index, dict(zip(names(400), vectors, strict=True)), query)
        assert len(counts) < 300
        hits = index.search(query, k=300, candidates=300, adaptive=False)
        assert len(set(ids(hits))) == 300
        assert [hit.shared_tokens for hit in hits] == [counts.get(hit.id, 0) for hit in hits]

    def test_a_query_unlike_all_that_pass_the_filter_gets_more_candidates(self, build):
        vectors = clustered(1500)
        far = np.argsort(vectors @ vectors[0])[:200]
        index, _ = build(1500, texts=["far" if row in far else "" for row in range(1500)], r=0.5)
        best = nearest(vectors, vectors[0], 10, far)
        assert ids(index.search(vectors[0], text="far", candidates=50, adaptive=False)) != best
        assert ids(index.search(vectors[0], text="far", candidates=50)) == best

    def test_pages_join_up(self, build):
        index, vectors = build(2000)
        pages = [index.search(vectors[3], 25, offset=offset) for offset in range(0, 100, 25)]
        assert [hit for page in pages for hit in page] == index.search(vectors[3], 100)
        assert index.search(vectors[3], 5, offset=2000) == []

    @pytest.mark.parametrize("depth", [700, 1500])
    @pytest.mark.parametrize("created", [{}, {"candidates": 20}, {"rerank": False}])
    def test_pages_to_a_stable_depth_are_slices_of_one_ranking(self, build, created, depth):
        index, vectors = build(2500, r=0.5, **created)
        options = {"stable_to": depth, "where": Filter(exclude=["d3", "d4"])}
        whole = index.search(vectors[3], 2000, **options)
        assert len(whole) == depth
        for offset in (0, 300, depth - 10, depth + 10):
            assert index.search(vectors[3], 30, offset=offset, **options) == whole[offset:][:30]
        assert (index.method == "counting") >= bool(created)

    def test_adding_an_id_again_replaces_all_of_it(self, build):
        index, vectors = build(20, texts=["old"] * 20, tags=[["a"]] * 20)
        with index:
            index.add(["d0"], vectors[5], ["new"])
        assert len(index) == 20
        assert ids(index.search(vectors[5], 2)) == ["d0", "d5"]
        assert index.find("new") == ["d0"]
        assert "d0" not in index.find("old", 20) + index.find("", 20, where=Filter(tags=["a"]))

    def test_deleted_documents_are_gone_everywhere(self, build):
        index, vectors = build(20, texts=["word"] * 20)
        with index:
            index.delete(["d0", "d1", "never added"])
        left = sorted(names(18, first=2))
        assert sorted(index.ids()) == sorted(index.find("word", 50)) == left
        assert sorted(ids(index.search(vectors[0], 50))) == left
        assert sorted(ids(index.search(vectors[0], 50, "word"))) == left

    def test_an_open_index_sees_the_commits_of_others(self, place):
        vectors = clustered(30)
        writer = Index.create(place(), DIM, **SMALL_MAP)
        reader = Index.open(place())
        writer.add(names(30), vectors)
        assert reader.search(vectors[4]) == []
        writer.commit()
        assert reader.search(vectors[4]) == writer.search(vectors[4])
        assert reader.search(vectors[4])[0].shared_tokens == len(writer.tokens(vectors[4]))

    def test_racing_writers_agree_on_one_centre_and_lose_nothing(self, place):
        Index.create(place(), DIM, **SMALL_MAP).close()
        vectors = clustered(80)

        def write(first):
            with Index.open(place()) as index:
                index.add(names(20, first), vectors[first : first + 20])

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(write, range(0, 80, 20)))
        index = Index.open(place())
        assert len(index) == 80
        for row in range(0, 80, 20):
            best = index.search(vectors[row], 1)[0]
            assert (best.id, best.shared_tokens) == (f"d{row}", len(index.tokens(vectors[row])))

    def test_words_apply_before_the_candidate_cut(self, build):
        vectors, query = clustered(1500), clustered(1, seed=1)[0]
        farthest = np.argsort(vectors @ query)[:12]
        texts = ["rare common" if row in farthest else "common" for row in range(1500)]
        index, _ = build(1500, texts=texts)
        hits = index.search(query, text="common RARE", candidates=20)
        assert ids(hits) == nearest(vectors, query, 10, farthest)
        assert index.search(query, text="rare absent") == []

    @pytest.mark.parametrize("text", ["CAFÉ", '"cafe', "(cafe*", "cafe^2", "[cafe]~", "2:café\0"])
    def test_query_syntax_is_only_text(self, build, text):
        index, vectors = build(3, texts=["Café_2.jpg", "cafeteria 2", None])
        assert ids(index.search(vectors[1], text=text)) == ["d0"]

    def test_tags_ordinals_and_exclusions_filter(self, build):
        tags = [["Even one"] if row % 2 == 0 else ["even one"] for row in range(300)]
        index, vectors = build(300, tags=tags, ordinals=range(-100, 200))
        where = Filter(tags=["Even one"], low=-50, high=50, exclude=["d100"])
        rows = [row for row in range(50, 151, 2) if row != 100]
        found = ids(index.search(vectors[100], 99, where=where))
        assert found == nearest(vectors, vectors[100], 99, rows)

    def test_a_minimum_similarity_cuts_the_list(self, build):
        index, vectors = build(300)
        hits = index.search(vectors[0], 300, min_similarity=0.8)
        assert len(hits) == (vectors @ vectors[0] >= 0.8).sum() < 300

    def test_words_alone_list_the_shortest_texts_first(self, build):
        index, _ = build(4, texts=["a red fox runs", "fox", "red fox", "hen"])
        assert index.find("fox") == ["d1", "d2", "d0"]
        assert index.find("fox red", k=1, offset=1) == ["d0"]

    @pytest.mark.parametrize("lam", [-1, 0.6, 0.9])
    def test_retrieval_returns_all_that_reach_mu(self, build, lam):
        index, vectors = build(1200, centre=False)
        tokens = index.mapping.encode(vectors)
        scores = (tokens @ tokens[7].T).toarray().ravel() / SMALL_MAP["m"]
        expected = {f"d{row}" for row in np.flatnonzero(scores >= theory.mu(lam, **SMALL_MAP))}
        assert len(expected) > 5
        assert sorted(ids(index.retrieve(vectors[7], lam))) == sorted(expected)

    def test_thousands_of_tokens_are_counted_exactly(self, build):
        index, vectors = build(60, m=16384, r=0.05)
        hits = index.search(vectors[0], 60, candidates=60)
        counts = shared_counts(index, dict(zip(names(60), vectors, strict=True)), vectors[0])
        assert counts["d0"] > 2000
        assert {hit.id: hit.shared_tokens for hit in hits if hit.shared_tokens} == counts

    def test_documents_come_back_as_they_were_stored(self, place):
        odd_ids = ["a/b?c#d", "Ünï 日本", " ", "_doc", "x" * 512]
        vectors, ordinals = clustered(5), [0, -(2**63), 2**63 - 1, 1, 0]
        mapping = GaussianMap(DIM, **SMALL_MAP)
        with Index.create(place(), DIM, mapping=mapping) as index:
            index.add(odd_ids, vectors, ["B a"] * 5, tags=[["t 1", "ü"]] * 5, ordinals=ordinals)
        index = Index.open(place())
        assert index.mapping.state() == mapping.state()
        rows = {name: (b, row) for b in index.batches() for row, name in enumerate(b.ids)}
        assert sorted(rows) == sorted(odd_ids)
        for name, vector, ordinal in zip(odd_ids, vectors, ordinals, strict=True):
            batch, row = rows[name]
            assert batch.vectors[row] == pytest.approx(vector, abs=1e-7)
            assert sorted(batch.tokens[row].indices) == index.tokens(vector).tolist()
            assert sorted(batch.words[row]) == ["a", "b", "~a", "~b"]
            assert sorted(batch.tags[row]) == ["t 1", "ü"]
            assert batch.ordinals[row] == ordinal
        stats = index.stats()
        assert stats.documents == 5
        assert stats.postings == sum(len(index.tokens(vector)) for vector in vectors)

    def test_a_destroyed_index_is_missing_and_can_be_made_again(self, build, place):
        index, vectors = build(5)
        index.search(vectors[0])
        place().destroy()
        place().destroy()
        with pytest.raises(IndexNotFoundError):
            index.search(vectors[0])
        assert len(Index.create(place(), DIM)) == 0

    def test_a_commit_of_several_batches_replaces_each_document(self, build, monkeypatch):
        index, vectors = build(30, texts=["old"] * 30)
        monkeypatch.setattr(pending, "MAX_BATCH", 20)
        with index:
            index.add(names(30), vectors, ["new"] * 30)
        assert sorted(index.ids()) == sorted(names(30))
        assert index.find("old") == []

    def test_names_stems_and_unspaced_scripts(self, build):
        index, _ = build(len(NAMES), texts=NAMES)
        found = {text: [NAMES[int(name[1:])] for name in index.find(text)] for text in FINDS}
        assert found == {text: [name] if name else [] for text, name in FINDS.items()}

    def test_prefixes_and_exclusions_apply_to_every_kind_of_query(self, build):
        texts = ["lighthouse red", "Lights old car", "light car", "flight", "red old", "東京の夜景"]
        index, vectors = build(6, texts=texts, centre=False)
        for options, rows in [
            ({"prefixes": ["LIGHT"]}, [0, 1, 2]),
            ({"prefixes": ["lighthouse"]}, [0]),
            ({"prefixes": ["light", "ca"]}, [1, 2]),
            ({"prefixes": ["cars ol"]}, [1]),
            ({"prefixes": ["?*"]}, []),
            ({"without": ["-"]}, [0, 1, 2, 3, 4, 5]),
            ({"without": ["light", "東京"]}, [0, 3, 4]),
            ({"without": ["old cars", "京東"]}, [0, 2, 3, 4, 5]),
            ({"without_prefixes": ["li"], "exclude": ["d3", "d0", "none"]}, [4, 5]),
            ({"prefixes": ["light"], "without": ["red"]}, [1, 2]),
        ]:
            where, expected = Filter(**options), [f"d{row}" for row in rows]
            assert sorted(index.find(where=where)) == expected, options
            assert sorted(ids(index.search(vectors[0], where=where))) == expected
            assert sorted(ids(index.retrieve(vectors[0], -1, where=where))) == expected
            assert index.count(where=where) == len(expected)
        assert index.find("lighth*") == []

    def test_listings_are_counted_and_ordered_across_commits(self, build):
        random = np.random.default_rng(0)
        ordinals = [-(2**63), 2**63 - 1, *random.integers(0, 9, 398).tolist()]
        texts = [("all", "all odd")[row % 2] for row in range(400)]
        index, vectors = build(350, texts=texts[:350], ordinals=ordinals[:350])
        with index:
            index.add(names(50, 350), vectors[:50], texts[350:], ordinals=ordinals[350:])
            index.delete(["d7"])
        rows = [row for row in range(400) if row != 7]
        newest = [f"d{row}" for row in sorted(rows, key=lambda row: (-ordinals[row], f"d{row}"))]
        shortest = [f"d{row}" for row in sorted(rows, key=lambda row: (row % 2, f"d{row}"))]
        for offset in (0, 60, 380):
            page = slice(offset, offset + 30)
            assert index.find(k=30, offset=offset, order="newest") == newest[page]
            assert index.find("all", 30, offset=offset) == shortest[page]
        assert [index.count(text) for text in (None, "odd", "absent")] == [399, 199, 0]

    def test_a_document_is_fetched_by_id(self, build):
        index, vectors = build(30, tags=[["z", f"t{row}"] for row in range(30)], ordinals=range(30))
        with index:
            index.add([7, "d1"], vectors[:2] * 3)
            index.delete("d2")
            assert 7 not in index
        stored = index.get("d9")
        assert (stored.id, stored.tags, stored.ordinal) == ("d9", ("t9", "z"), 9)
        assert stored.vector == pytest.approx(vectors[9], abs=1e-7)
        assert (index.get(np.int64(7)).id, index.get("d1").tags) == ("7", ())
        absent = ["d2", "manifest", "", "x" * 600, "\udc80"]
        assert [name for name in [7, "7", "d0", *absent] if name in index] == [7, "7", "d0"]

    def test_dates_are_ordinals_and_a_range_includes_its_last_day(self, build):
        taken = [
            date(1907, 3, 14),
            datetime(2020, 5, 1, 23, 59, tzinfo=UTC),
            np.datetime64("2020-05-02"),
        ]
        index, _ = build(3, ordinals=taken)
        assert index.find(order="newest") == ["d2", "d1", "d0"]
        for day in (date(2020, 5, 1), np.datetime64("2020-05-01")):
            assert index.find(where=Filter(low=day, high=day)) == ["d1"]

    @pytest.mark.parametrize(
        "options",
        [{}, {"text": "odd", "offset": 3}, {"candidates": 30}, {"where": Filter(exclude=["d1"])}],
    )
    def test_search_many_equals_search_on_each_row(self, build, options):
        index, vectors = build(400, texts=["even", "odd"] * 200)
        queries = np.asfortranarray(vectors[:9] * 3)
        expected = [index.search(query, 5, **options) for query in queries]
        assert index.search_many(queries, 5, **options) == expected
        assert index.search_many(queries.tolist(), 5, threads=1, **options) == expected
        assert index.search_many(queries[:0], **options) == []

    def test_overwriting_starts_afresh_and_old_handles_notice(self, build, place):
        old, vectors = build(30)
        old.search(vectors[0])
        with Index.create(place(), DIM, **SMALL_MAP, overwrite=True) as index:
            index.add(["new"], vectors[0])
        assert list(Index.open(place()).ids()) == ["new"]
        with pytest.raises(SparseSearchError):
            old.search(vectors[0])

    def test_a_pickled_index_opens_the_same_place(self, build):
        index, vectors = build(30)
        expected = index.search(vectors[0])
        assert pickle.loads(pickle.dumps(index)).search(vectors[0]) == expected
