import pytest

from sparsesearch import Index
from sparsesearch.engines.opensearch import OpenSearchEngine
from sparsesearch.errors import EngineUnavailableError
from tests.sparsesearch.corpus import clustered, names
from tests.support.proxy import Proxy


def test_a_shard_with_no_copy_left_is_an_outage_and_never_half_an_answer(cluster):
    cluster.wait_for("green")
    manager = cluster.manager()
    (follower,) = set(cluster.nodes) - {manager}
    vectors = clustered(100)
    with Proxy(manager.url) as proxy:
        with Index.create(OpenSearchEngine(proxy.url, "lossy", shards=2), 32) as index:
            index.add(names(100), vectors)
        assert (
            len({row["node"] for row in cluster.request("GET", "/_cat/shards/lossy?format=json")})
            == 2
        )
        expected = index.search(vectors[0])

        def allow_partial_results(request):
            request.path = request.path.replace("results=false", "results=true")
            return proxy.forward(request)

        follower.kill()
        try:
            cluster.wait_for("red")
            for use in (lambda: index.search(vectors[0]), lambda: list(index.ids()), index.check):
                with pytest.raises(EngineUnavailableError, match="complete answer"):
                    use()
            proxy.intercept = allow_partial_results
            with pytest.raises(EngineUnavailableError, match="Only 1 of 2"):
                index.search(vectors[0])
        finally:
            cluster.start()
        assert index.search(vectors[0]) == expected
        index.engine.destroy()
