"""What a search returns."""

from dataclasses import dataclass, field
from typing import Any

from imagesearch.matching.query import ColourQuery
from imagesearch.matching.result import Result


@dataclass(frozen=True)
class Results:
    query: ColourQuery | None
    results: list[Result]
    has_more: bool
    # How many pictures match in all. None for a ranking that simply goes on to the less similar.
    count: int | None = None
    # When nothing is found, the words that no picture has.
    unmatched_words: list[str] = field(default_factory=list)
    # What the person should know, such as that some pictures are not ready to be found.
    notices: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        histogram = None if self.query is None else [round(x, 8) for x in self.query.soft.tolist()]
        return {
            "query": {"histogram": histogram},
            "results": [result.to_json() for result in self.results],
            "has_more": self.has_more,
            "count": self.count,
            "unmatched_words": self.unmatched_words,
            "notices": self.notices,
        }
