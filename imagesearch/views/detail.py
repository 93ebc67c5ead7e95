"""One picture, why it matched the search that led to it, and its neighbours in the results."""

from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch.features import PREVIEW_SIDE
from imagesearch.histogram import unpack
from imagesearch.matching import documents
from imagesearch.models import Image
from imagesearch.paths import folders_above, to_readable
from imagesearch.search import SearchRequest
from imagesearch.search.query import GoneError
from imagesearch.tags import split_values
from imagesearch.views.along_board import along_board
from imagesearch.views.among_results import among_results
from imagesearch.views.cards import FROM_ALL_PICTURES, alt_text
from imagesearch.views.page import PageSearch

# Small pictures are shown enlarged, but not to a blur.
MOST_ENLARGEMENT = 1.75
MOST_IDENTICAL_LISTED = 10

Context = dict[str, Any]


@require_safe
def detail(request: HttpRequest, key: int) -> HttpResponse:
    image = Image.objects.select_related("source").defer("source__folders").filter(pk=key).first()
    if image is None:
        message = "That picture is not in the library. It may have been removed."
        return render(request, "404.html", {"message": message}, status=404)
    context = _picture_context(image)
    page = PageSearch(request)
    try:
        if page.asked.query_string or FROM_ALL_PICTURES in request.GET:
            context |= among_results(image, page)
    except GoneError as error:
        context["notice"] = f"{error.heading}, so there is nothing to compare with. {error.advice}"
    context |= along_board(request, image)
    context["problem"] = " ".join(page.problems)
    return render(request, "imagesearch/detail.html", context, status=400 if page.problems else 200)


def _picture_context(image: Image) -> Context:
    scale = min(MOST_ENLARGEMENT, PREVIEW_SIDE / max(image.width, image.height))
    same = documents.indexed().defer("source__folders").filter(digest=image.digest)
    others = list(
        same.exclude(pk=image.pk).exclude(digest="").order_by("pk")[: MOST_IDENTICAL_LISTED + 1]
    )
    return {
        "image": image,
        "alt_text": alt_text(image),
        "shares": unpack(image.soft),
        "preview_url": reverse("imagesearch:preview", args=[image.pk, image.rendition]),
        "size": tuple(max(1, round(side * scale)) for side in (image.width, image.height)),
        "source_host": _web_host(image.source_url),
        "folders": _folder_links(image),
        "camera_url": SearchRequest(camera=image.camera).url,
        "authors": [(name, SearchRequest(author=name).url) for name in split_values(image.author)],
        "media": [(name, SearchRequest(medium=name).url) for name in split_values(image.medium)],
        "people": [(name, SearchRequest(text=name).url) for name in image.people],
        "identical": [
            (other.pk, " / ".join([*(name for name, _ in _folder_links(other)), other.name]))
            for other in others[:MOST_IDENTICAL_LISTED]
        ],
        "has_more_identical": len(others) > MOST_IDENTICAL_LISTED,
    }


def _folder_links(image: Image) -> list[tuple[str, str]]:
    """Link each folder from the source down. The source's own path is not for visitors."""
    steps = [(image.source.name, str(image.source_id))] + [
        (to_readable(folder.rpartition("/")[2]), f"{image.source_id}/{folder}")
        for folder in folders_above(image.path)
    ]
    return [(name, SearchRequest(folder=folder).url) for name, folder in steps]


def _web_host(url: str) -> str | None:
    """Return the host of a web address, or None. A file's credits may hold any other kind."""
    with suppress(ValueError):
        if url.lower().startswith(("http://", "https://")):
            return urlsplit(url).hostname
    return None
