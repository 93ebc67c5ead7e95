"""What differs between OpenSearch 2 and 3, and the upgrade from one to the other."""

import time
from contextlib import contextmanager

import pytest

from sparsesearch import Index
from sparsesearch.engines.opensearch import OpenSearchEngine, layout
from sparsesearch.errors import EngineUnavailableError
from tests.sparsesearch.corpus import clustered, names
from tests.sparsesearch.engines.contract import DIM
from tests.sparsesearch.engines.contract_ranking import bm25, random_texts
from tests.support import opensearch
from tests.support.proxy import Proxy

QUERY = clustered(1, seed=1)[0]
TEXT_TERMS_OF_1_2 = {
    "type": "keyword",
    "doc_values": False,
    "index_options": "freqs",
    "norms": True,
    "similarity": "ranking",
}


def let_pass(seconds, monkeypatch):
    clock = time.time
    monkeypatch.setattr(time, "time", lambda: clock() + seconds)


@contextmanager
def setting(cluster, name, value):
    cluster.request("PUT", "/_cluster/settings", {"persistent": {name: value}})
    try:
        yield
    finally:
        cluster.request("PUT", "/_cluster/settings", {"persistent": {name: None}})


@pytest.mark.slow
def test_indexes_answer_as_before_when_their_node_is_upgraded(monkeypatch):
    for version in opensearch.VERSIONS:
        opensearch.require(version)
    texts = random_texts(300)
    scores = pytest.approx(bm25(dict(zip(names(300), texts, strict=True)), "qbc qdd"), rel=1e-5)

    def create(name):
        with Index.create(OpenSearchEngine(cluster.url, name), DIM) as index:
            index.add(names(300), clustered(300), texts)
        return index

    def text_scores(index):
        return {hit.id: hit.score for hit in index.text_search("qbc qdd", 300)}

    with opensearch.Cluster(version=opensearch.OLDEST) as cluster:
        with monkeypatch.context() as older:
            older.setitem(layout._CONTENT_FIELDS, "text_terms", TEXT_TERMS_OF_1_2)
            indexes = [create("released")]
        indexes.append(create("present"))
        nearest = [index.search(QUERY) for index in indexes]
        assert [text_scores(index) for index in indexes] == [scores, scores]

        cluster.kill()
        cluster.install(opensearch.NEWEST)
        cluster.start()
        assert cluster.request("GET", "/")["version"]["number"] == opensearch.NEWEST
        let_pass(61, monkeypatch)

        with Proxy(cluster.url) as gate:
            gate.intercept = lambda ask: (403, b"{}") if ask.method == "PUT" else gate.forward(ask)
            with pytest.raises(EngineUnavailableError, match="may change mappings"):
                text_scores(Index.open(OpenSearchEngine(gate.url, "released")))
        assert [text_scores(index) for index in indexes] == [scores, scores]
        assert [index.search(QUERY) for index in indexes] == nearest
        for index in indexes:
            index.add(["new"], QUERY, ["tulip"])
            index.commit()
            assert index.search(QUERY)[0].id == index.text_search("tulip")[0].id == "new"


@opensearch.on_each_version
def test_past_the_limit_on_compilations_scripts_are_tried_again_later(
    fill, cluster, proxy, monkeypatch, caplog
):
    index = fill(1500, url=proxy.url)
    expected = index.search(QUERY)

    def scripted_statuses():
        proxy.exchanges.clear()
        assert index.search(QUERY) == expected
        return {status for request, status, _ in proxy.exchanges if b"script" in request.body}

    # Changing the rate also empties the cache of compiled scripts.
    with setting(cluster, "script.context.score.max_compilations_rate", "0/1h"):
        assert 200 not in scripted_statuses()
        assert scripted_statuses() == set()
    assert caplog.text.count("limit on script compilations") == 1
    let_pass(61, monkeypatch)
    assert scripted_statuses() == {200}


@opensearch.on_each_version
def test_past_the_high_watermark_creating_an_index_names_the_disk(fill, cluster):
    # The block that the cluster itself sets when every node is past that watermark.
    with (
        setting(cluster, "cluster.blocks.create_index", True),
        pytest.raises(EngineUnavailableError, match="Free some disk space"),
    ):
        fill(1)
    assert len(fill(1)) == 1
