"""Picture search, as the pages, the API and the command share it.

A search makes three stops. `request` reads its parameters, `query` loads what they name, and `run`
finds the results. Ranking by similarity belongs to `imagesearch.matching`.
"""

from imagesearch.matching import MAX_RESULTS
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.result import Result, taken_at_text
from imagesearch.models import ORIENTATIONS
from imagesearch.search.comparing import Match, compare
from imagesearch.search.filters import Filters
from imagesearch.search.request import MAX_OFFSET, SearchRequest
from imagesearch.search.results import Results
from imagesearch.search.run import search
from imagesearch.search.words import MAX_TEXT_LENGTH

__all__ = [
    "MAX_OFFSET",
    "MAX_RESULTS",
    "MAX_TEXT_LENGTH",
    "ORIENTATIONS",
    "ColourQuery",
    "Filters",
    "Match",
    "Result",
    "Results",
    "SearchRequest",
    "compare",
    "search",
    "taken_at_text",
]
