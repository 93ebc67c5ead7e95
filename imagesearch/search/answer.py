"""The JSON that the API and the command answer a search with."""

from typing import Any

from imagesearch.matching.result import Result
from imagesearch.models import Image
from imagesearch.search.results import Page, Results


def to_json(results: Results, page: Page) -> dict[str, Any]:
    """Describe one page of a program's results."""
    resolved = results.main.resolved
    colours = resolved.query.colours if resolved.query else None
    is_empty = not (page or page.has_more or resolved.asked.offset)
    return {
        "query": {"histogram": colours and [round(share, 8) for share in colours.soft.tolist()]},
        "results": [_entry(result) for result in page],
        "has_more": page.has_more,
        "count": results.count(),
        "unmatched_words": results.main.pictures.unmatched_words() if is_empty else [],
        "notices": results.notices(),
    }


def taken_at_text(image: Image) -> str | None:
    """Write the capture time as ISO 8601 with no zone, since it is that of the camera's clock."""
    if image.taken_at is None:
        return None
    return image.taken_at.replace(tzinfo=None).isoformat(timespec="seconds")


def _entry(result: Result) -> dict[str, Any]:
    image = result.image
    return {
        "id": image.pk,
        "name": image.name,
        "similarity": None if result.similarity is None else round(result.similarity, 6),
        "shared_tokens": result.shared_tokens,
        "title": image.title,
        "source": image.source_id,
        "width": image.width,
        "height": image.height,
        "taken_at": taken_at_text(image),
        "date_text": image.date_text,
        "differences": list(result.differences),
        "box": result.box and [round(share, 4) for share in result.box],
        "query_box": result.query_box and [round(share, 4) for share in result.query_box],
        "identical": result.identical,
    }
