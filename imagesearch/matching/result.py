"""One picture of a search's answer."""

from dataclasses import dataclass

from imagesearch.features import Region
from imagesearch.models import Image


@dataclass(frozen=True)
class Result:
    """A picture's row, with what a way's `Found` says of it. Words and filters give no scores."""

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
    # Whether it was ranked by its shared tokens and not by its similarity.
    by_tokens: bool = False
