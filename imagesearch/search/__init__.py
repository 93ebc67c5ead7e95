"""Picture search, as the pages, the API and the command share it.

`request` reads and checks the parameters, and `query` loads what they name. `filtered` turns the
words and filters into an index filter, `section` ranks or lists the pictures that pass it, and
`results` cuts pages from that. Ranking by similarity belongs to `imagesearch.matching`.
"""

from imagesearch.matching import MAX_RESULTS
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.result import Result
from imagesearch.search.answer import taken_at_text
from imagesearch.search.comparing import compare
from imagesearch.search.request import SearchRequest
from imagesearch.search.results import Results, search
from imagesearch.search.words import MAX_TEXT_LENGTH

__all__ = [
    "MAX_RESULTS",
    "MAX_TEXT_LENGTH",
    "ColourQuery",
    "Result",
    "Results",
    "SearchRequest",
    "compare",
    "search",
    "taken_at_text",
]
