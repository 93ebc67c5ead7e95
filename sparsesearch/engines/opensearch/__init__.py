"""An index kept in an OpenSearch cluster. It needs no plugin and no script."""

from sparsesearch.engines.opensearch.engine import OpenSearchEngine

__all__ = ["OpenSearchEngine"]
