import uuid

import pytest

from tests.support import opensearch, postgres


@pytest.fixture(scope="package")
def cluster():
    opensearch.require()
    with opensearch.Cluster(nodes=2) as cluster:
        yield cluster


@pytest.fixture(scope="package")
def new_database():
    """Makes an empty PostgreSQL database and returns its URL."""
    postgres.require()
    with postgres.Postgres() as server:
        yield lambda: server.create_database(f"site_{uuid.uuid4().hex}")


@pytest.fixture(scope="package")
def new_settings(cluster):
    """Makes the settings of an installation with its own names in the cluster."""
    return lambda: {
        "OPENSEARCH_URL": cluster.url,
        "SPARSESEARCH_OPENSEARCH_SHARDS": 2,
        "SPARSESEARCH_OPENSEARCH_REPLICAS": 1,
        "SPARSESEARCH_OPENSEARCH_PREFIX": f"site-{uuid.uuid4().hex[:8]}",
    }
