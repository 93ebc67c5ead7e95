"""Answers stay exact past the cluster's clause limit and result window."""

import json

import numpy as np
import pytest

from sparsesearch import Filter, Index
from sparsesearch.engines.opensearch import OpenSearchEngine
from sparsesearch.errors import EngineUnavailableError
from sparsesearch.filters import MAX_CONDITIONS
from tests.sparsesearch.corpus import clustered, ids, names, shared_counts
from tests.sparsesearch.engines.contract import DIM

PAST_THE_WINDOW = 11_000
COARSE_MAP = {"m": 64, "r": 0.1, "centre": False}


@pytest.fixture(scope="module")
def twins(cluster, tmp_path_factory):
    """The same documents in OpenSearch and in Whoosh."""
    places = OpenSearchEngine(cluster.url, "deep", shards=2), tmp_path_factory.mktemp("deep")
    indexes = [Index.create(place, DIM, **COARSE_MAP) for place in places]
    for index in indexes:
        index.add(names(PAST_THE_WINDOW), clustered(PAST_THE_WINDOW))
        index.commit()
    yield indexes
    places[0].destroy()


def test_a_page_past_the_result_window_is_the_same_as_in_whoosh(twins):
    query = clustered(1, seed=1)[0]
    ours, whooshs = (index.search(query, 20, offset=10_500) for index in twins)
    assert len(ours) == 20
    assert ours == whooshs
    ours, whooshs = (index.find("", 20, offset=10_500) for index in twins)
    assert len(ours) == 20
    assert ours == whooshs


def test_threshold_retrieval_returns_more_than_the_result_window(twins):
    ours, whooshs = (index.retrieve(clustered(1)[0], -1) for index in twins)
    assert len(ours) > 10_000
    assert ours == whooshs


def test_listing_goes_past_the_window_and_leaves_no_scroll_open(twins, cluster):
    assert sorted(twins[0].ids()) == sorted(names(PAST_THE_WINDOW))
    assert sum(map(len, twins[0].batches())) == PAST_THE_WINDOW
    abandoned = twins[0].ids()
    next(abandoned)
    abandoned.close()
    assert cluster.request("GET", "/deep/_stats")["_all"]["total"]["search"]["scroll_current"] == 0


def test_a_listing_that_lost_a_page_to_a_repeated_request_fails(twins, proxy):
    def lose_the_first_step(request):
        answer = proxy.forward(request)
        if request.path.startswith("/_search/scroll"):
            proxy.intercept = proxy.forward
            return 503, b"{}"
        return answer

    proxy.intercept = lose_the_first_step
    with pytest.raises(EngineUnavailableError, match="lost on the way"):
        list(OpenSearchEngine(proxy.url, "deep").ids())


def test_a_search_asks_for_a_constant_score_clause_per_token_and_no_stored_field(fill, proxy):
    index = fill(50, url=proxy.url)
    query = clustered(1)[0]
    index.search(query, candidates=50)
    request, _, answer = proxy.exchanges[-1]
    assert request.body.count(b"constant_score") == len(index.tokens(query, query=True))
    assert json.loads(request.body)["stored_fields"] == "_none_"
    assert json.loads(answer)["hits"]["hits"][0].keys() == {"_score", "fields", "sort"}


@pytest.mark.parametrize("r", [0.09, 0.11, 0.125, 0.14])
def test_counts_are_exact_on_both_sides_of_the_clause_limit(cluster, name, r):
    """About 1,500, 1,180, 980 and 810 tokens, with as many words as a search may have."""
    vectors, text = clustered(12), " ".join(f"w{number}" for number in range(MAX_CONDITIONS))
    with Index.create(OpenSearchEngine(cluster.url, name), DIM, r=r) as index:
        index.add(names(12), vectors, [text] * 11 + ["w1"], ordinals=range(12))
    counts = shared_counts(index, dict(zip(names(12), vectors, strict=True)), vectors[1])
    for words, rows in ((None, range(1, 12)), (text, range(1, 11))):
        hits = index.search(vectors[1], 12, words, where=Filter(low=1))
        expected = {f"d{row}": counts.get(f"d{row}", 0) for row in rows}
        assert {hit.id: hit.shared_tokens for hit in hits} == expected


def test_threshold_retrieval_with_thousands_of_tokens_is_the_same_as_in_whoosh(fill, tmp_path):
    settings = {"m": 16384, "r": 0.05, "centre": False}
    ours = fill(80, settings=settings)
    with Index.create(tmp_path / "whoosh", DIM, **settings) as whooshs:
        whooshs.add(names(80), clustered(80))
    query = np.sum(clustered(2), axis=0)
    assert len(ours.tokens(query)) > 2000
    assert 0 < len(ids(ours.retrieve(query, 0.6))) < 80
    assert ours.retrieve(query, 0.6) == whooshs.retrieve(query, 0.6)
