"""The engine and the name under which a generation is stored."""

import secrets

from sparsesearch.django.collections import all_collections
from sparsesearch.django.conf import data_dir, setting
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.django.models import Generation
from sparsesearch.engines.base import Engine
from sparsesearch.engines.whoosh import WhooshEngine


def configured_engine() -> Generation.Engine:
    """The engine that the next rebuild will write to."""
    if setting("SPARSESEARCH_OPENSEARCH_URL"):
        return Generation.Engine.OPENSEARCH
    return Generation.Engine.WHOOSH


def alias(collection: str) -> str:
    if configured_engine() == Generation.Engine.OPENSEARCH:
        return f"{setting('SPARSESEARCH_OPENSEARCH_PREFIX')}-{collection}"
    return collection


def new_name(collection: str) -> str:
    # Random, because a database restored from a backup would repeat a serial number.
    return f"{alias(collection)}-{secrets.token_hex(6)}"


def engine_for(generation: Generation) -> Engine:
    if generation.engine == Generation.Engine.WHOOSH:
        # An index may outlive the app that registered its collection.
        links = all(each.links for each in all_collections() if each.name == generation.collection)
        return WhooshEngine(data_dir() / "indexes" / generation.name, links=links)
    if not setting("SPARSESEARCH_OPENSEARCH_URL"):
        raise IndexUnavailableError(
            f"The {generation.collection} index is in OpenSearch, but OPENSEARCH_URL is not set. "
            "Set it, or run `sparsesearch reindex` to go back to Whoosh."
        )
    from sparsesearch.engines.opensearch import OpenSearchEngine  # An optional dependency.

    return OpenSearchEngine(
        setting("SPARSESEARCH_OPENSEARCH_URL"),
        generation.name,
        shards=setting("SPARSESEARCH_OPENSEARCH_SHARDS"),
        replicas=setting("SPARSESEARCH_OPENSEARCH_REPLICAS"),
        ca_certs=setting("SPARSESEARCH_OPENSEARCH_CA_CERTS"),
        verify_certs=setting("SPARSESEARCH_OPENSEARCH_VERIFY_CERTS"),
    )
