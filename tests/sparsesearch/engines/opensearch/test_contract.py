import pytest

from sparsesearch.engines.opensearch import OpenSearchEngine
from tests.sparsesearch.engines.contract import EngineContract


class TestOpenSearch(EngineContract):
    @pytest.fixture
    def place(self, cluster, name):
        return lambda: OpenSearchEngine(cluster.url, name, shards=2)
