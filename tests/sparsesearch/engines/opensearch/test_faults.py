"""A busy, slow or absent cluster gives the whole answer or an error, never a part."""

import json
import signal
from contextlib import closing
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from sparsesearch import Index
from sparsesearch.engines.opensearch import OpenSearchEngine, client, writing
from sparsesearch.errors import DocumentRefusedError, EngineUnavailableError, SparseSearchError
from tests.sparsesearch.corpus import clustered, names
from tests.support.opensearch import Cluster
from tests.support.proxy import Proxy
from tests.support.site import free_port

QUERY = clustered(1, seed=1)[0]


def test_only_the_items_that_a_full_queue_refused_are_sent_again(fill, proxy):
    index = fill(2000, url=proxy.url, shards=6)
    statuses = [
        [item["index"]["status"] for item in json.loads(answer)["items"]]
        for request, _, answer in proxy.exchanges
        if "/_bulk" in request.path
    ]
    assert 429 in statuses[0]
    assert len(statuses[1]) == statuses[0].count(429) < 2000
    assert sorted(index.ids()) == sorted(names(2000))


def test_whole_requests_that_get_429_are_sent_again(fill, proxy):
    turns = count()
    proxy.intercept = lambda request: proxy.forward(request) if next(turns) % 2 else (429, b"{}")
    assert len(fill(30, url=proxy.url).search(QUERY)) == 10


def test_requests_whose_answers_got_lost_are_safe_to_repeat(fill, proxy):
    turns = count()

    def lose_every_other_answer(request):
        answer = proxy.forward(request)
        return answer if next(turns) % 2 else (503, b"{}")

    proxy.intercept = lose_every_other_answer
    index = fill(30, url=proxy.url)
    assert len(index) == 30
    assert index.search(clustered(30)[4])[0].shared_tokens == len(index.tokens(clustered(30)[4]))


def test_a_full_disk_is_named_and_the_commit_can_be_repeated(fill, cluster, name, monkeypatch):
    monkeypatch.setattr(writing, "pauses", lambda seconds: iter([0, 0]))
    index = fill(5)
    # The block that the cluster itself sets at its flood-stage watermark.
    cluster.request("PUT", f"/{name}/_settings", {"index.blocks.read_only_allow_delete": True})
    index.add(["new"], QUERY)
    with pytest.raises(EngineUnavailableError, match="disk usage"):
        index.commit()
    cluster.request("PUT", f"/{name}/_settings", {"index.blocks.read_only_allow_delete": None})
    index.commit()
    assert index.search(QUERY)[0].id == "new"


def test_a_refused_document_is_named(fill):
    index = fill(2)
    (batch,) = index.batches()
    batch = replace(batch, ids=["fine", "guilty"], tags=[[], ["x" * 40_000]])
    with pytest.raises(SparseSearchError, match=r"'guilty'.*at most 32766") as caught:
        index.engine.write(iter([batch]), [])
    assert not isinstance(caught.value, EngineUnavailableError)


@pytest.mark.parametrize("partial", ["true", "false"])
def test_a_search_that_ran_out_of_time_is_an_error(fill, proxy, partial):
    """Also where a gateway drops the request not to be given partial results."""
    # Hundreds of tokens, so that the search outlasts one tick of the cluster's clock.
    index = fill(1500, url=proxy.url, settings={"m": 16384, "r": 0.15})

    def allow_no_time(request):
        body = json.loads(request.body)
        if body["size"]:
            request.body = json.dumps(body | {"timeout": "0ms"}).encode()
            request.path = request.path.replace("results=false", f"results={partial}")
        return proxy.forward(request)

    proxy.intercept = allow_no_time
    with pytest.raises(EngineUnavailableError, match=r"(?i)time"):
        index.search(QUERY)


def test_a_search_that_failed_slowly_is_not_tried_again(fill, proxy, monkeypatch):
    index = fill(3, url=proxy.url)
    clock = SimpleNamespace(monotonic=lambda: 27.0 * len(proxy.exchanges))
    monkeypatch.setattr(client, "time", clock)
    proxy.exchanges.clear()
    proxy.intercept = lambda request: (500, b"{}")
    with pytest.raises(EngineUnavailableError):
        len(index)
    assert len(proxy.exchanges) == 1


def test_a_node_that_hangs_is_given_up_on(fill, cluster, name):
    fill(3)
    cluster.nodes[0].process.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(EngineUnavailableError, match=r"within 0\.2 seconds"):
            Index.open(OpenSearchEngine(cluster.url, name, timeout=0.2))
    finally:
        cluster.nodes[0].process.send_signal(signal.SIGCONT)


def test_dead_nodes_in_the_list_are_passed_over(fill, cluster):
    dead = [f"http://127.0.0.1:{free_port()}" for _ in range(3)]
    index = fill(30, url=",".join([*dead, cluster.url]))
    assert all(len(index.search(QUERY)) == 10 for _ in range(5))


def test_a_node_that_failed_often_is_still_tried_when_the_other_dies(fill, cluster, proxy):
    with Proxy(cluster.url) as other:
        index = fill(3, url=f"{proxy.url},{other.url}")
        for down, up, rounds in ((proxy, other, 8), (other, proxy, 1)):
            down.intercept, up.intercept = lambda request: (502, b""), up.forward
            assert [len(index) for _ in range(rounds)] == [3] * rounds


def test_a_node_that_does_not_know_the_index_yet_is_not_believed(fill, proxy):
    index = fill(3, url=proxy.url)
    unknown = 404, b'{"error": {"type": "index_not_found_exception"}}'
    proxy.intercept = lambda ask: proxy.forward(ask) if "/_mapping" in ask.path else unknown
    for use in (index.check, lambda: index.search(QUERY)):
        with pytest.raises(EngineUnavailableError, match="not ready"):
            use()


def test_a_cluster_that_has_not_loaded_its_state_never_says_that_an_index_is_gone(cluster):
    waiting = Cluster(settings={"gateway.recover_after_data_nodes": 2})
    with closing(waiting):
        waiting.nodes[0].start()
        waiting.wait_for("red")
        with pytest.raises(EngineUnavailableError):
            OpenSearchEngine(waiting.url, "any").destroy()


def test_a_closed_index_is_an_outage_and_not_damage(fill, cluster, name):
    index = fill(3)
    cluster.request("POST", f"/{name}/_close")
    with pytest.raises(EngineUnavailableError, match="closed"):
        index.search(QUERY)


@pytest.mark.parametrize(
    "answer", [(200, b"<html>"), (200, b"[]"), (200, b'{"hello": 1}'), (404, b"<html>"), (302, b"")]
)
def test_a_server_that_is_not_opensearch_is_an_outage_and_not_damage(fill, proxy, answer):
    index = fill(3, url=proxy.url)
    proxy.intercept = lambda request: answer
    index.add(["new"], QUERY)
    for use in (index.check, index.commit, index.stats, index.engine.destroy):
        with pytest.raises(EngineUnavailableError, match="as OpenSearch does"):
            use()


def limit_requests(proxy, size):
    """Answer as nginx does past its client_max_body_size."""
    refusal = 413, b"<html>413 Request Entity Too Large</html>"
    proxy.intercept = lambda request: (
        refusal if len(request.body) > size else proxy.forward(request)
    )


def test_bulks_shrink_to_fit_a_gateway(fill, proxy):
    limit_requests(proxy, 30_000)
    index = fill(600, url=proxy.url)
    assert sorted(index.ids()) == sorted(names(600))
    assert 0 < [status for _, status, _ in proxy.exchanges].count(413) < 8


def test_a_document_too_large_for_a_gateway_is_refused_and_the_rest_stored(fill, proxy):
    limit_requests(proxy, 30_000)
    index = fill(0, url=proxy.url)
    texts = [" ".join(names(9000)) if row == 4 else "short" for row in range(9)]
    index.add(names(9), clustered(9), texts)
    with pytest.raises(DocumentRefusedError, match=r"'d4'.*too large") as caught:
        index.commit()
    assert list(caught.value.refused) == ["d4"]
    index.commit()
    assert sorted(index.ids()) == [name for name in names(9) if name != "d4"]


def test_a_manifest_too_large_for_a_gateway_leaves_no_index(fill, proxy):
    limit_requests(proxy, 30_000)
    with pytest.raises(SparseSearchError, match="too large"):
        fill(1, url=proxy.url, settings={"m": 2**20})
    assert len(fill(1, url=proxy.url)) == 1
