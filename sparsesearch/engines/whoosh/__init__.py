"""The default engine: a Whoosh index in a folder, searched through memory-mapped arrays."""

from sparsesearch.engines.whoosh.engine import WhooshEngine

__all__ = ["WhooshEngine"]
