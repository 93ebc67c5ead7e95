"""How an index and its documents are stored in OpenSearch."""

import base64
import binascii
import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix

from sparsesearch.arrays import Floats
from sparsesearch.contents import NO_CONTENT, Content
from sparsesearch.engines.base import BM25_B, BM25_K1, DocumentBatch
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
_RANKED = {"index_options": "freqs", "norms": True, "similarity": "ranking"}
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
# Since format 3. A document has only those in which it has something.
_CONTENT_FIELDS = {
    "text": {"type": "binary"},
    "numbers": {"type": "binary"},
    "metadata": {"type": "binary", "doc_values": True},
    # Not a keyword field: from OpenSearch 3 on, those give every match the same score.
    "text_terms": {"type": "text", "analyzer": "keyword", **_RANKED},
    "number_terms": _TERMS,
}
# Release 1.2.0 made `text_terms` a keyword field. This mapping makes it rank on OpenSearch 3.
RANKED_KEYWORDS = {"properties": {"text_terms": {**_TERMS, **_RANKED, "use_similarity": True}}}


def definition(shards: int, replicas: int, handle: str) -> Json:
    """The body of the request that creates an index."""
    return {
        "settings": {
            "number_of_shards": shards,
            "number_of_replicas": replicas,
            "refresh_interval": -1,  # each write ends with a refresh of its own
            "max_result_window": RESULT_WINDOW,
            "max_terms_count": MAX_M,
            "similarity": {"ranking": {"type": "BM25", "k1": BM25_K1, "b": BM25_B}},
        },
        "aliases": {handle: {}},
        "mappings": {
            "_meta": {"sparsesearch": VERSION},
            "dynamic": "strict",
            "properties": {
                **_FIELDS,
                **_CONTENT_FIELDS,
                "index": {"type": "object", "enabled": False},
            },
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
            **_content_source(batch.contents[row] if batch.contents else NO_CONTENT),
        }


def _content_source(content: Content) -> Json:
    return {
        field: base64.b64encode(value).decode() if isinstance(value, bytes) else value
        for field, value in zip(Content._fields, content, strict=True)
        if value
    }


def _content(source: Json) -> Content:
    return Content(
        read_binary(source.get("text", "")),
        read_binary(source.get("numbers", "")),
        read_binary(source.get("metadata", "")),
        tuple(source.get("text_terms", ())),
        tuple(source.get("number_terms", ())),
    )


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
        contents=list(map(_content, sources)),
    )


def read_binary(encoded: str) -> bytes:
    # Some versions leave the padding off doc values; too much of it does no harm.
    return binascii.a2b_base64(encoded + "==")


def read_metadata(hit: Json) -> bytes:
    """The metadata of a hit from a search that asked for that doc value."""
    return read_binary(hit.get("fields", {}).get("metadata", [""])[0])


def read_vectors(encoded: Sequence[str], dim: int) -> Floats:
    packed = b"".join(map(read_binary, encoded))
    if len(packed) != 4 * dim * len(encoded):
        raise IndexDamagedError("A vector in the OpenSearch index is missing or has another size.")
    return np.frombuffer(packed, "<f4").astype(np.float32).reshape(len(encoded), dim)
