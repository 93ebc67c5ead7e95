"""Vector search inside a text engine, by the random maps of Donaldson, Gupta, Plan and Reimer."""

from sparsesearch import theory
from sparsesearch.engines.base import Document
from sparsesearch.errors import SparseSearchError
from sparsesearch.filters import Exact, Filter
from sparsesearch.hybrid import HybridHit, TextHit
from sparsesearch.index import Index
from sparsesearch.mapping import GaussianMap, StructuredMap
from sparsesearch.ranking import Hit

__version__ = "1.3.0"

__all__ = [
    "Document",
    "Exact",
    "Filter",
    "GaussianMap",
    "Hit",
    "HybridHit",
    "Index",
    "SparseSearchError",
    "StructuredMap",
    "TextHit",
    "theory",
]
