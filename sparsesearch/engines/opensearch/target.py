"""What an engine remembers of the index that it works on."""

from dataclasses import dataclass

from sparsesearch.engines.base import bm25_k1
from sparsesearch.engines.opensearch.client import Json


@dataclass(frozen=True)
class Target:
    """One particular index.

    Each has a unique alias, its handle, that is never reused. Requests go to the handle, so
    tokens from one map cannot reach an index that has since taken over the name.
    """

    index: str
    handle: str
    dim: int
    m: int
    bm25_k1: float

    @staticmethod
    def of(stored: Json) -> "Target":
        record = stored["_source"]["index"]
        mapping = record["manifest"]["map"]
        return Target(
            stored["_index"],
            record["handle"],
            mapping["dim"],
            mapping["m"],
            bm25_k1(record["manifest"]),
        )
