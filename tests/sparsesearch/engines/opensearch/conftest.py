import uuid
from contextlib import ExitStack
from functools import cache

import pytest

from sparsesearch import Index
from sparsesearch.engines.opensearch import OpenSearchEngine
from tests.sparsesearch.corpus import clustered, names
from tests.sparsesearch.engines.contract import DIM, SMALL_MAP
from tests.support import opensearch
from tests.support.proxy import Proxy

SETTINGS = {
    # One write runs and one waits, so a bulk request to more than two shards is partly refused.
    "thread_pool.write.size": 1,
    "thread_pool.write.queue_size": 1,
    # Searches check their time limit against the real clock, not a cached one.
    "thread_pool.estimated_time_interval": 0,
}


@pytest.fixture(scope="package")
def clusters():
    """Gives the cluster of a version, which starts when it is first asked for."""
    with ExitStack() as stack:

        @cache
        def cluster(version):
            opensearch.require(version)
            return stack.enter_context(opensearch.Cluster(settings=SETTINGS, version=version))

        yield cluster


@pytest.fixture(scope="module")
def version():
    """A module marked `opensearch.on_each_version` runs on the others too."""
    return opensearch.NEWEST


@pytest.fixture(scope="module")
def cluster(clusters, version):
    return clusters(version)


@pytest.fixture
def name(cluster):
    """A name for an index; all that start with it are removed afterwards."""
    name = f"test-{uuid.uuid4().hex}"
    yield name
    cluster.request("DELETE", f"/{name}*")


@pytest.fixture
def proxy(cluster):
    with Proxy(cluster.url) as proxy:
        yield proxy


@pytest.fixture
def fill(cluster, name):
    """Makes an index of `clustered(count)` and returns it open."""

    def fill(count, *, url=cluster.url, name=name, settings=None, **options):
        engine = OpenSearchEngine(url, name, **options)
        with Index.create(engine, DIM, **{**SMALL_MAP, **(settings or {})}) as index:
            index.add(names(count), clustered(count))
        return index

    return fill
