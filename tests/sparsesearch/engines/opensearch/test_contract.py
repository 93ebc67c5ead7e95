import pytest

from sparsesearch.engines.opensearch import OpenSearchEngine
from tests.sparsesearch.engines.contract import EngineContract
from tests.support.opensearch import on_each_version

pytestmark = on_each_version


class TestOpenSearch(EngineContract):
    @pytest.fixture
    def place(self, cluster, name):
        return lambda: OpenSearchEngine(cluster.url, name, shards=2)
