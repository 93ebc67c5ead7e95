"""One picture of a search's answer."""

from dataclasses import dataclass
from typing import Any

from imagesearch.features import Region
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


def taken_at_text(image: Image) -> str | None:
    """Write the capture time as ISO 8601 with no zone, since it is that of the camera's clock."""
    if image.taken_at is None:
        return None
    return image.taken_at.replace(tzinfo=None).isoformat(timespec="seconds")
