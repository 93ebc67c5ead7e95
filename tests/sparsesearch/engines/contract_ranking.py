"""What every engine must do to rank by words, alone and with vectors. See `contract.py`."""

import math

import numpy as np
import pytest

from sparsesearch import Filter, Index
from tests.sparsesearch.corpus import ids, names


def random_texts(count):
    random = np.random.default_rng(0)
    words = [f"q{a}{b}" for a in "bcdfg" for b in "bcdfghjk"]
    shares = 1 / np.arange(1, len(words) + 1)
    lengths = random.integers(0, 12, count)
    return [" ".join(random.choice(words, n, p=shares / shares.sum())) for n in lengths]


def bm25(texts, query):
    """The textbook formula, for a dict of id to text. Returns the scores above 0."""
    documents = {name: text.split() for name, text in texts.items() if text}
    mean = np.mean([len(words) for words in documents.values()])
    scores = {}
    for term in query.split():
        holders = {name: words for name, words in documents.items() if term in words}
        rarity = math.log(1 + (len(documents) - len(holders) + 0.5) / (len(holders) + 0.5))
        for name, words in holders.items():
            count, norm = words.count(term), 2 * (0.25 + 0.75 * len(words) / mean)
            scores[name] = scores.get(name, 0) + rarity * count * 3 / (count + norm)
    return scores


def ndcg_at_10(rankings, relevant):
    gains, discounts = [], 1 / np.log2(np.arange(2, 12))
    for query, hits in enumerate(rankings):
        right = relevant[relevant[:, 0] == query, 1]
        found = np.isin([int(hit.id) for hit in hits], right)
        gains.append(discounts[: len(found)] @ found / discounts[: len(right)].sum())
    return np.mean(gains)


class RankingContract:
    @pytest.mark.parametrize("own", [True, False])
    def test_one_search_chooses_between_similarity_and_shared_tokens(self, build, own):
        index, vectors = build(300, rerank=own)
        query, tokens = vectors[7], index.tokens(vectors[7], query=True)
        shared = [len(np.intersect1d(tokens, index.tokens(vector))) for vector in vectors]
        units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        cosines = dict(zip(names(300), units @ units[7], strict=True))

        by_tokens = index.search(query, 20, rerank=False)
        assert [hit.shared_tokens for hit in by_tokens] == sorted(shared, reverse=True)[:20]
        assert [hit.similarity for hit in by_tokens] == pytest.approx(
            [cosines[hit.id] for hit in by_tokens], abs=1e-5
        )
        assert index.search(query, 6, offset=7, rerank=False) == by_tokens[7:13]
        assert index.search_many([query], 20, rerank=False) == [by_tokens]
        by_cosine = index.search(query, 20, rerank=True)
        assert ids(by_cosine) == sorted(cosines, key=cosines.get, reverse=True)[:20]
        assert ids(by_cosine) != ids(by_tokens)
        assert index.search(query, 20) == (by_cosine if own else by_tokens)

    @pytest.mark.parametrize("query", ["qbb", "qgk qbc absent", "qcb qcb qdd"])
    def test_text_search_scores_by_bm25_across_commits(self, build, query):
        texts = random_texts(400)
        index, vectors = build(350, texts=texts[:350])
        with index:
            index.add(names(50, 350), vectors[:50], texts[350:])
        hits = index.text_search(query, 400)
        expected = bm25(dict(zip(names(400), texts, strict=True)), query)
        assert {hit.id: hit.score for hit in hits} == pytest.approx(expected, rel=1e-5)
        assert hits == sorted(hits, key=lambda hit: (-hit.score, hit.id))
        for offset in (0, 7, 390):
            assert index.text_search(query, 7, offset=offset) == hits[offset : offset + 7]
        where = Filter(without=["qbd"], exclude=[hits[0].id])
        kept = [hit for hit in hits[1:] if "qbd" not in texts[int(hit.id[1:])]]
        assert index.text_search(query, 5, where=where) == kept[:5]

    def test_any_form_of_any_word_matches(self, build):
        texts = ["Reading XLS and ExcelFiles", "a spreadsheet", "京都の東山", "東京の夜景", None]
        index, _ = build(5, texts=texts)
        assert sorted(ids(index.text_search("read excel spreadsheets"))) == ["d0", "d1"]
        assert ids(index.text_search("東京タワー")) == ["d3"]
        assert ids(index.text_search("山")) == ["d2"]
        assert index.text_search("?!") == index.text_search("read", 0) == []

    def test_the_longest_query_works_with_the_most_conditions(self, build):
        index, _ = build(2, texts=["7", "other"])
        where = Filter(without=[str(number) for number in range(1000, 1256)])
        assert ids(index.text_search(" ".join(map(str, range(750))), where=where)) == ["d0"]

    def test_hybrid_hits_say_what_each_side_gave(self, build):
        index, vectors = build(300, texts=random_texts(300))
        by_text, by_vector = index.text_search("qbc qdd", 300), index.search(vectors[0], 300)
        hits = index.hybrid_search(vectors[0], "qbc qdd", 300, weight=0.7)
        assert sorted(ids(hits)) == sorted(names(300))
        assert hits == sorted(hits, key=lambda hit: (-hit.score, hit.id))
        assert hits[0].from_text > 0 < hits[0].from_vector
        for hit in hits:
            assert hit.score == hit.from_text + hit.from_vector
            if hit.text_rank:
                own = by_text[hit.text_rank - 1]
                assert (own.id, own.score) == (hit.id, hit.text_score)
                assert hit.from_text == pytest.approx(0.7 / (60 + hit.text_rank))
            if hit.vector_rank:
                own = by_vector[hit.vector_rank - 1]
                assert (own.id, own.similarity) == (hit.id, hit.similarity)
                assert hit.from_vector == pytest.approx(0.3 / (60 + hit.vector_rank))
        assert ids(index.hybrid_search(vectors[0], "qbc qdd", 300, weight=1)) == ids(by_text)
        assert ids(index.hybrid_search(vectors[0], "qbc qdd", 300, weight=0)) == ids(by_vector)
        assert ids(index.hybrid_search(vectors[0], "absent")) == ids(by_vector[:10])

    @pytest.mark.parametrize("weight", [0.1, 0.5, 0.9])
    def test_hybrid_pages_join_up(self, build, weight):
        index, vectors = build(400, texts=random_texts(400))
        pages = [
            index.hybrid_search(vectors[0], "qbb qbc", 20, offset=offset, weight=weight)
            for offset in range(0, 240, 20)
        ]
        whole = index.hybrid_search(vectors[0], "qbb qbc", 240, weight=weight)
        assert [hit for page in pages for hit in page] == whole

    @pytest.mark.slow
    def test_quality_on_the_cranfield_collection(self, place, shared_data):
        with np.load(shared_data / "cranfield.npz") as file:
            data = dict(file)
        with Index.create(place(), data["vectors"].shape[1]) as index:
            index.add(range(len(data["texts"])), data["vectors"], data["texts"])
        by_text = map(index.text_search, data["query_texts"])
        by_both = map(index.hybrid_search, data["query_vectors"], data["query_texts"])
        assert ndcg_at_10(by_text, data["relevant"]) >= 0.37
        assert ndcg_at_10(by_both, data["relevant"]) >= 0.42
