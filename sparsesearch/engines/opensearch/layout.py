"""How an index and its documents are stored in OpenSearch."""

import base64
import binascii
import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import DocumentBatch
from sparsesearch.engines.opensearch.client import Json
from sparsesearch.errors import IndexDamagedError
from sparsesearch.mapping import MAX_M, token_name

VERSION = 1
# A document holds the manifest, so that it is replicated and saved with the index, and can be
# read while the cluster has no manager.
MANIFEST_ID = "manifest"
RESULT_WINDOW = 10_000

_TERMS = {"type": "keyword", "doc_values": False}
_COUNT = {"type": "integer", "index": False}
_FIELDS = {
    "id": {"type": "keyword"},
    "tokens": _TERMS,
    "words": _TERMS,
    "tags": _TERMS,
    "ordinal": {"type": "long"},
    "token_count": _COUNT,
    "word_count": _COUNT,
    # Doc values are read without unpacking a block of stored fields for each hit.
    "vector": {"type": "binary", "doc_values": True},
}


def definition(shards: int, replicas: int, handle: str) -> Json:
    """The body of the request that creates an index."""
    return {
        "settings": {
            "number_of_shards": shards,
            "number_of_replicas": replicas,
            "refresh_interval": -1,  # each write ends with a refresh of its own
            "max_result_window": RESULT_WINDOW,
            "max_terms_count": MAX_M,
        },
        "aliases": {handle: {}},
        "mappings": {
            "_meta": {"sparsesearch": VERSION},
            "dynamic": "strict",
            "properties": {**_FIELDS, "index": {"type": "object", "enabled": False}},
        },
    }


def key(name: str) -> str:
    """A document's _id: short enough whatever its own id, and never the manifest's."""
    digest = hashlib.blake2b(name.encode(errors="surrogatepass"), digest_size=15).digest()
    return base64.urlsafe_b64encode(digest).decode()


def to_sources(batch: DocumentBatch) -> Iterator[Json]:
    names = {
        position: token_name(position) for position in np.unique(batch.tokens.indices).tolist()
    }
    starts = batch.tokens.indptr.tolist()
    vectors = batch.vectors.astype("<f4", copy=False)
    for row, name in enumerate(batch.ids):
        positions = batch.tokens.indices[starts[row] : starts[row + 1]].tolist()
        yield {
            "id": name,
            "tokens": [names[position] for position in positions],
            "words": list(batch.words[row]),
            "tags": list(batch.tags[row]),
            "ordinal": int(batch.ordinals[row]),
            "token_count": len(positions),
            "word_count": len(batch.words[row]),
            "vector": base64.b64encode(vectors[row].tobytes()).decode(),
        }


def from_sources(sources: Sequence[Json], dim: int, m: int) -> DocumentBatch:
    if not all(source.keys() >= _FIELDS.keys() for source in sources):
        raise IndexDamagedError("A document in the OpenSearch index lacks some of its fields.")
    positions = [int(token[1:]) for source in sources for token in source["tokens"]]
    starts = np.cumsum([0, *(len(source["tokens"]) for source in sources)])
    ones = np.ones(len(positions), np.int32)
    return DocumentBatch(
        ids=[source["id"] for source in sources],
        vectors=read_vectors([source["vector"] for source in sources], dim),
        tokens=csr_matrix((ones, positions, starts), shape=(len(sources), m)),
        words=[tuple(source["words"]) for source in sources],
        tags=[tuple(source["tags"]) for source in sources],
        ordinals=np.array([source["ordinal"] for source in sources], np.int64),
    )


def read_vectors(encoded: Sequence[str], dim: int) -> Floats:
    # Some versions leave the padding off doc values; too much of it does no harm.
    packed = b"".join([binascii.a2b_base64(text + "==") for text in encoded])
    if len(packed) != 4 * dim * len(encoded):
        raise IndexDamagedError("A vector in the OpenSearch index is missing or has another size.")
    return np.frombuffer(packed, "<f4").astype(np.float32).reshape(len(encoded), dim)
