"""What a search returns."""

from dataclasses import dataclass, field
from typing import Any

from imagesearch.features import Region
from imagesearch.matching.query import ColourQuery
from imagesearch.models import Image


@dataclass(frozen=True)
class Result:
    """Words and filters alone give no similarity and no shared tokens."""

    image: Image
    similarity: float | None = None
    shared_tokens: int | None = None
    # How a copy differs from the query, and the parts of each that match unless all of it does.
    differences: tuple[str, ...] = ()
    box: Region | None = None
    query_box: Region | None = None
    # How many files of the library have this content. None unless they were collapsed.
    identical: int | None = None
    # The offset at which this result comes first.
    position: int = 0

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.image.pk,
            "name": self.image.name,
            "similarity": None if self.similarity is None else round(self.similarity, 6),
            "shared_tokens": self.shared_tokens,
            "title": self.image.title,
            "source": self.image.source_id,
            "width": self.image.width,
            "height": self.image.height,
            "taken_at": taken_at_text(self.image),
            "differences": list(self.differences),
            "box": self.box and [round(share, 4) for share in self.box],
            "query_box": self.query_box and [round(share, 4) for share in self.query_box],
            "identical": self.identical,
        }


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


def taken_at_text(image: Image) -> str | None:
    """Write the capture time as ISO 8601 with no zone, since it is that of the camera's clock."""
    if image.taken_at is None:
        return None
    return image.taken_at.replace(tzinfo=None).isoformat(timespec="seconds")
