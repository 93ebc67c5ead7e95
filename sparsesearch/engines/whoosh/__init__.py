"""The default engine: a Whoosh index in a folder, searched through memory-mapped arrays."""

import warnings

with warnings.catch_warnings():
    # Whoosh's source draws harmless warnings where the installer did not byte-compile it.
    warnings.simplefilter("ignore", SyntaxWarning)
    from sparsesearch.engines.whoosh.engine import WhooshEngine

__all__ = ["WhooshEngine"]
