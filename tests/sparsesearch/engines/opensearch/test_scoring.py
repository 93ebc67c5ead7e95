"""Re-ranking on the server, and what happens where the cluster runs no script."""

import json

import numpy as np
import pytest

from sparsesearch import Filter, Index
from sparsesearch.engines.opensearch import OpenSearchEngine, layout
from sparsesearch.errors import EngineUnavailableError
from tests.sparsesearch.corpus import clustered, ids, names, nearest, shared_counts
from tests.sparsesearch.engines.contract import DIM
from tests.support.opensearch import on_each_version

pytestmark = on_each_version

COUNT = 6000
REFUSAL = {"type": "illegal_argument_exception", "reason": "cannot execute [inline] scripts"}


def fill(engine, order):
    vectors = clustered(COUNT)
    with Index.create(engine, DIM, centre=vectors.mean(axis=0)) as index:
        index.add([f"d{row}" for row in order], vectors[order], ordinals=order)
    return index


@pytest.fixture(scope="module")
def stored(cluster):
    index = fill(OpenSearchEngine(cluster.url, "scored", shards=2), np.arange(COUNT))
    yield index
    index.engine.destroy()


@pytest.fixture
def index(stored, proxy):
    return Index.open(OpenSearchEngine(proxy.url, "scored"))


def test_one_request_brings_only_the_best_vectors(index, proxy):
    vectors = clustered(COUNT)
    index.search(vectors[0])
    proxy.exchanges.clear()
    hits = index.search(vectors[1], candidates=300)
    ((_, _, answer),) = proxy.exchanges
    assert len(json.loads(answer)["hits"]["hits"]) < 30
    assert ids(hits) == nearest(vectors, vectors[1], 10)
    found = {hit.id: vectors[int(hit.id[1:])] for hit in hits}
    assert {hit.id: hit.shared_tokens for hit in hits} == shared_counts(index, found, vectors[1])


@pytest.mark.parametrize("candidates", [50, 300], ids=["fetched", "scored"])
def test_a_batch_takes_the_requests_of_its_longest_search(stored, index, proxy, candidates):
    batch, options = clustered(16, seed=1), {"candidates": candidates, "adaptive": False}

    def requests_for(vectors):
        proxy.exchanges.clear()
        index.search_many(vectors, threads=1, **options)
        return len(proxy.exchanges)

    expected = [stored.search(query, **options) for query in batch]
    index.search(batch[0])
    assert index.search_many(batch, threads=1, **options) == expected
    assert requests_for(batch) == max(requests_for([query]) for query in batch) <= 4


def test_a_batch_may_mix_queries_that_are_retried_with_others(stored):
    far = np.linalg.svd(clustered(COUNT), full_matrices=False)[2][-2:]
    batch = np.concatenate([clustered(2), far, clustered(2, seed=1)])
    assert stored.search_many(batch, threads=1) == list(map(stored.search, batch))


@pytest.mark.parametrize("status", [403, 413])
def test_where_batches_are_refused_each_query_is_sent_alone(stored, index, proxy, status):
    proxy.intercept = lambda ask: (status, b"{}") if "_msearch" in ask.path else proxy.forward(ask)
    batch = clustered(3, seed=1)
    assert index.search_many(batch, threads=1) == list(map(stored.search, batch))
    assert index.engine.scan_limit


@pytest.mark.parametrize(
    "fault", [{"timed_out": True}, {"status": 503, "error": {"type": "no_shard_available"}}]
)
def test_one_failed_search_fails_its_batch(index, proxy, fault):
    def spoil_the_second(request):
        status, answer = proxy.forward(request)
        if "responses" in (parsed := json.loads(answer)):
            parsed["responses"][1] |= fault
        return status, json.dumps(parsed).encode()

    proxy.intercept = spoil_the_second
    with pytest.raises(EngineUnavailableError):
        index.search_many(clustered(3, seed=1), threads=1)


def test_the_ranking_does_not_depend_on_the_order_of_storage(stored, cluster, name):
    """As between replicas. The deep ranks are where ties at the cut would show."""
    other = fill(OpenSearchEngine(cluster.url, name, shards=2), np.arange(COUNT)[::-1])
    for query in clustered(5, seed=1):
        options = {"k": 300, "candidates": 300, "adaptive": False}
        assert other.search(query, **options) == stored.search(query, **options)


@pytest.mark.parametrize("low", [0, 3000])
def test_a_query_far_from_every_document_finds_its_exact_neighbours(index, low):
    vectors = clustered(COUNT)
    main_axes = np.linalg.svd(vectors, full_matrices=False)[2]
    for query in main_axes[-3:]:
        hits = index.search(query, where=Filter(low=low))
        assert hits[0].similarity < 0.3
        assert ids(hits) == nearest(vectors, query, 10, range(low, COUNT))


def test_a_query_that_is_said_to_be_far_gets_the_exact_ranking(index):
    vectors = clustered(COUNT)
    query = np.where(np.arange(DIM) < DIM // 4, vectors[0], 0)
    options = {"k": 200, "candidates": 200, "adaptive": False}
    assert set(ids(index.search(query, **options))) != set(nearest(vectors, query, 200))
    assert set(ids(index.search(query, far=True, **options))) == set(nearest(vectors, query, 200))


def test_ties_past_the_first_answer_still_go_by_id(cluster, name):
    vectors = np.concatenate([clustered(1).repeat(200, axis=0), clustered(2000, seed=1)])
    with Index.create(OpenSearchEngine(cluster.url, name, shards=2), DIM) as index:
        index.add(names(2200)[::-1], vectors[::-1])
    assert ids(index.search(vectors[0])) == sorted(names(200))[:10]


def test_a_cluster_that_refuses_scripts_is_asked_once_and_still_answers(stored, index, proxy):
    def refuse_scripts(request):
        if b"script" in request.body:
            return 400, json.dumps({"error": REFUSAL, "status": 400}).encode()
        return proxy.forward(request)

    proxy.intercept = refuse_scripts
    for query in clustered(3, seed=1):
        assert index.search(query) == stored.search(query)
    assert sum(b"script" in request.body for request, _, _ in proxy.exchanges) == 1


def test_an_index_with_the_fields_of_format_2_is_searched_and_changed(cluster, name, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(layout, "_CONTENT_FIELDS", {})
        older.setattr(OpenSearchEngine, "stores_contents", False)
        Index.create(OpenSearchEngine(cluster.url, name), DIM).close()
    vectors = clustered(20)
    with Index.open(OpenSearchEngine(cluster.url, name)) as index:
        index.add(names(20), vectors, ["tulip", "rose"] * 10)
        index.commit()
        index.update(["d1"], tags=[["new"]])
    where = Filter(any_words=["roses", "lilies"], any_tags=["new"])
    assert index.format == 2
    for candidates in (None, 5):
        assert ids(index.search(vectors[0], where=where, candidates=candidates)) == ["d1"]
